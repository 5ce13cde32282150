"""Parameters estimated again on histories that the model might have had."""

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.estimation.fitting.least_squares import LeastSquares
from cesdemand.solvers.estimation.fitting.methods import settle, stages_of


class Resampler:
    """A residual bootstrap, which takes the model's own values as the truth."""

    def __init__(self, model: LeastSquares) -> None:
        self.model, s = model, model.system
        self.truth = model.start[model.columns]
        start = model.point(self.truth)
        path = model.solver.follow(model.states, start, start)
        if not path.solved:
            raise SolveError(
                "the model's history has no solution, so there is nothing to resample."
            )
        self.fit = path.z
        residuals = model.residuals(self.fit)
        observations = len(residuals) * (len(s.goods) - 1)
        shrunk = 1 - model.degrees_of_freedom / observations  # by fitting, in variance
        self._errors = (residuals - residuals.mean(axis=0)) / np.sqrt(shrunk)
        self.block = _block_length(self._errors) if s.spec.dynamics == "none" else 1
        self._weights = [s.weights[i].at(t) for t in model.years for i in s.goods]
        self._rebuild = model.states.swap(fix=s.m.add, free=self._weights)
        self._columns = model.program.columns(self._weights).reshape(residuals.shape)
        self._stages = stages_of(model)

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
        z, handle = path.z.copy(), next(iter(model.system.weights.values()))
        weights = handle.to_user(z[self._columns])
        z[self._columns] = handle.to_model(weights / weights.sum(axis=1, keepdims=True))
        return z

    def draw(self, rng: np.random.Generator, weights: Floats) -> Floats:
        """θ from one drawn history, by the model's own method, starting from the fit."""
        model = self.model
        end = model.descend(model.point(self.truth, self.history(rng)), weights, persist=True)
        if not end.converged:
            raise SolveError("the estimation did not converge")
        if self._stages:
            end = settle(model, self._stages, end, weights)
        return end.z[model.columns]


def _block_length(errors: Floats) -> int:
    """The best for an AR(1) of the errors' mean persistence, but at most a third of history."""
    count, squares = len(errors), np.maximum((errors**2).sum(axis=0), 1e-300)
    rho = np.clip(((errors[1:] * errors[:-1]).sum(axis=0) / squares).mean(), 0, 0.95)
    best = (1.5 * count) ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3)
    return int(max(1, min(np.ceil(max(best, count ** (1 / 3))), count // 3)))
