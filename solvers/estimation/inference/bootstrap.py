"""Parameters estimated again with errors that history might have had."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.estimation.fitting.estimator import Weights
from cesdemand.solvers.estimation.fitting.methods import settle, stages_of
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.inference.error_covariance import Errors
from cesdemand.solvers.estimation.inference.standard_errors import Inference

_HALF_LIFE = 10  # years, of a residual's weight in the variance of future drift


@dataclass(frozen=True)
class Sampling:
    """What the draws take from the fit."""

    weights: Weights
    errors: Errors | None = None  # as they move the estimates
    drift: Errors | None = None  # as they move the shares, outlying years included


class Bootstrap(ABC):
    """Draws of the parameters, which take the model's own values as the truth."""

    block = 1  # how many years are drawn together

    def __init__(self, model: EstimationProblem) -> None:
        self.model, self.truth = model, model.start[model.columns]
        start = model.point(self.truth)
        path = model.solver.follow(model.states, start, start)
        if not path.solved:
            raise SolveError(
                "the model's history has no solution, so there is nothing to resample."
            )
        self.fit, self._stages = path.z, stages_of(model)

    @abstractmethod
    def sampling(self, z: Floats, weights: Weights) -> Sampling:
        """From the best fit."""

    @abstractmethod
    def _drawn(self, rng: np.random.Generator, sampling: Sampling) -> tuple[Floats, Weights]:
        """A point to set out from, and what to minimise."""

    def draw(self, rng: np.random.Generator, sampling: Sampling) -> Floats:
        """θ from one draw, by the model's own method."""
        model, (z, weights) = self.model, self._drawn(rng, sampling)
        end = model.descend(z, weights, persist=True)
        if not end.converged:
            raise SolveError("the estimation did not converge")
        if self._stages:
            end = settle(model, self._stages, end, weights)
        return end.z[model.columns]


class ParametricBootstrap(Bootstrap):
    """Every term of the objective gets a normal error, the priors' included.

    Were the priors left where they are, each draw would be pulled towards them a second time, and
    the uncertainty about what they alone settle would be lost.
    """

    def sampling(self, z: Floats, weights: Weights) -> Sampling:
        model = self.model
        inference = Inference(model, z, weights, self._stages)
        residuals, drift = model.residuals(z), None
        if model.spec.drift:
            drift = _as_of_late(inference.errors_behind(residuals), residuals)
        return Sampling(inference.weights, inference.errors, drift)

    def _drawn(self, rng: np.random.Generator, sampling: Sampling) -> tuple[Floats, Weights]:
        model, weights = self.model, sampling.weights
        assert sampling.errors is not None
        centres = model.residuals(self.fit) + sampling.errors.draw(rng, len(model.years))
        std_devs = np.array([prior.std_dev > 0 for prior in model.priors]) / np.sqrt(weights.priors)
        means = model.prior_terms(self.fit) + std_devs * rng.normal(size=len(std_devs))
        means = np.where([prior.penalty for prior in model.priors], weights.means, means)
        return self.fit, replace(weights, centres=centres, means=np.nan_to_num(means, neginf=-5))


class ResidualBootstrap(Bootstrap):
    """A residual bootstrap."""

    def __init__(self, model: EstimationProblem) -> None:
        super().__init__(model)
        s = model.system
        residuals = model.residuals(self.fit)
        observations = len(residuals) * (len(s.goods) - 1)
        shrunk = 1 - model.degrees_of_freedom / observations  # by fitting, in variance
        self._errors = (residuals - residuals.mean(axis=0)) / np.sqrt(shrunk)
        self.block = _block_length(self._errors) if not dynamics_of(s.spec).in_changes else 1
        self._rebuild = model.rebuilding()
        shares = [consumer_of(s).weights[i].at(t) for t in model.years for i in s.goods]
        self._columns = model.program.columns(shares).reshape(residuals.shape)

    def years(self, rng: np.random.Generator) -> Ints:
        """Rows of the residuals, in blocks of whole years that wrap round the end."""
        count = len(self._errors)
        starts = rng.integers(count, size=-(-count // self.block))
        return (starts[:, None] + np.arange(self.block)).ravel()[:count] % count

    def history(self, rng: np.random.Generator) -> Floats:
        """A point whose observed shares come from the model and from drawn errors."""
        model, target = self.model, self.fit.copy()
        target[model.adds] = self._errors[self.years(rng)]
        path = model.solver.follow(self._rebuild, self.fit, target)
        if not path.solved:
            raise SolveError("the drawn history has no solution")
        z, handle = path.z.copy(), next(iter(consumer_of(model.system).weights.values()))
        weights = handle.to_user(z[self._columns])
        z[self._columns] = handle.to_model(weights / weights.sum(axis=1, keepdims=True))
        return z

    def sampling(self, z: Floats, weights: Weights) -> Sampling:
        return Sampling(weights)

    def _drawn(self, rng: np.random.Generator, sampling: Sampling) -> tuple[Floats, Weights]:
        return self.model.point(self.truth, self.history(rng)), sampling.weights


def _as_of_late(errors: Errors, residuals: Floats) -> Errors:
    """With the variances of recent years, since some decades are calmer than others."""
    if len(residuals) < _HALF_LIFE:
        return errors
    recency, squares = 0.5 ** (np.arange(len(residuals))[::-1] / _HALF_LIFE), residuals**2 + 1e-300
    scale = np.sqrt(np.average(squares, axis=0, weights=recency) / squares.mean(axis=0))
    return replace(errors, innovations=errors.innovations * np.outer(scale, scale))


def _block_length(errors: Floats) -> int:
    """The best for an AR(1) of the errors' mean persistence, but at most a third of history."""
    count, squares = len(errors), np.maximum((errors**2).sum(axis=0), 1e-300)
    rho = np.clip(((errors[1:] * errors[:-1]).sum(axis=0) / squares).mean(), 0, 0.95)
    best = (1.5 * count) ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3)
    return int(max(1, min(np.ceil(max(best, count ** (1 / 3))), count // 3)))
