"""Sandwich standard errors for constrained least squares (Newey and McFadden, 1994).

Var(θ) = A Ω A', with A = Z (Z'J'W J Z)⁻¹ Z'J'W. J is the Jacobian of the residuals through the
fixed point, W their weights, Ω the errors' covariance, and Z a basis of the directions that the
binding restrictions leave open. docs/estimation.md has the corrections and the references.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.dynamics import dynamics_of
from cesdemand.solvers.arrays import Floats, Mask
from cesdemand.solvers.estimation.fitting.estimator import Weights
from cesdemand.solvers.estimation.fitting.methods import Stage
from cesdemand.solvers.estimation.fitting.problem import AT_BOUND, EstimationProblem
from cesdemand.solvers.estimation.fitting.reweighting import as_least_squares
from cesdemand.solvers.estimation.inference.error_covariance import Errors, fit_errors, widening
from cesdemand.solvers.estimation.inference.linear import (
    Jacobian,
    chi_squared_tail,
    directions,
    influence,
)
from cesdemand.solvers.translation.problem import Problem, tangents
from cesdemand.solvers.translation.sparse import Sparse

_YEARLY = {"omega": 0.03, "growth": 0.03}  # the natural size of these; others are about 1
_INVOLVED = 1e-3  # a quantity that moves this much along such a direction is not identified
_DECIDED = 0.5  # a bound decides what keeps less than this of its standard error
# What is kept of a penalty's weight. In full it would pass for evidence on a σ that is near 1.
_FAINT = 1e-4
_FEWEST_YEARS = 8  # to measure the errors' covariance, where the weights offer one


@dataclass(frozen=True)
class Wald:
    """A test that some quantities have given values."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


class Inference:
    """The sampling distribution of a fit, with binding bounds and constraints taken as given."""

    def __init__(
        self, model: EstimationProblem, z: Floats, weights: Weights, stages: Sequence[Stage] = ()
    ) -> None:
        self._model, self._z = model, z
        program, s = model.program, model.system
        self._sizes = np.array([_YEARLY.get(s.parameters[name].key, 1.0) for name in model.names])
        self._moves = tangents(model.states, z, model.columns) * self._sizes
        theta = z[model.columns]
        distance = np.minimum(
            theta - program.lower[model.columns], program.upper[model.columns] - theta
        )
        self._at_bound = (distance < AT_BOUND) & ~np.isin(
            model.names, dynamics_of(s.spec).free_at_bound
        )
        binding = self._binding()
        self.binding_years = sorted(set(program.row_years[binding.active].tolist()) & set(s.years))
        every = np.arange(len(z))
        direct = binding.jacobian(every)(z)
        restrictions = np.vstack([direct @ self._moves, np.eye(len(theta))[self._at_bound]])
        self.weights, residuals = as_least_squares(weights, model.residuals(z))
        self._of_priors = weights.priors * [_FAINT if p.penalty else 1 for p in model.priors]
        self._terms = [
            terms.jacobian(every)(z) for terms in (model.residual_terms, model.prior_terms)
        ]
        jacobian, w = self._along(self._moves), self.weights.goods
        self._known, steepness, self._flat = directions(jacobian, w, restrictions)
        self._held = self._known / steepness
        known, steepness, _ = directions(jacobian, w, direct @ self._moves)
        self._released = known / steepness  # as `_held`, but without the bounds
        corrects = dynamics_of(s.spec).in_changes and not s.spec.drift
        noise = np.zeros((len(restrictions), residuals.size))
        if corrects and residuals.size:
            noise[: binding.size[0]] = direct @ tangents(model.rebuilding(), z, model.adds.ravel())
        blocks = [
            self._tests(stage, direct, stage.problem.active[binding.active]) for stage in stages
        ]
        tests = np.hstack([block.rows(w) for block in blocks or [jacobian @ self._known]])
        self._jacobian, self._persistent = jacobian, not corrects
        self._influence = influence(jacobian, tests, self._known, restrictions, noise)
        self.errors = self.errors_behind(residuals)
        of_priors = self._influence.priors[[prior.std_dev > 0 for prior in model.priors]]
        self._covariance = (
            self.errors.covariance(self._influence.residuals) + of_priors.T @ of_priors
        )
        if corrects and not model.estimator.reweights:
            self._covariance *= np.outer(*[self._allowance_for_bias()] * 2)

    def errors_behind(self, residuals: Floats) -> Errors:
        """The errors that would leave such residuals."""
        jacobian, moves = self._jacobian.residuals, self._influence.residuals
        used: float = jacobian.shape[2]
        if self._model.estimator.reweights:
            if len(residuals) < _FEWEST_YEARS:
                return Errors(
                    np.zeros(residuals.shape[1]), np.diag(1 / np.diag(self.weights.goods))
                )
            used = -float(np.sum(jacobian * moves))
        return fit_errors(residuals, jacobian, moves, self._persistent, used)

    def _along(self, moves: Floats) -> Jacobian:
        residuals, priors = (terms @ moves for terms in self._terms)
        shape = *self._model.adds.shape, moves.shape[1]
        return Jacobian(residuals.reshape(shape), np.sqrt(self._of_priors)[:, None] * priors)

    def _allowance_for_bias(self) -> Floats:
        """Factors on the standard errors of an error-correction model.

        In a short history gamma is too high, by about (1 + 3 (1 - gamma)) / T (Kendall, 1954).
        That adds to its own error. Long-run parameters' errors go with 1/gamma, so they are too
        small by as much, and as uncertain as gamma is.
        """
        model = self._model
        keys = np.array([model.system.parameters[name].key for name in model.names])
        factors, speeds = np.ones(len(keys)), (keys == "gamma") & ~self._at_bound
        if speeds.any():
            gamma = self._z[model.columns[speeds]]
            bias = np.clip((4 - 3 * gamma) / len(model.years), 0, gamma / 2)
            variance = np.maximum(np.diag(self._covariance)[speeds], 1e-300)
            factors[speeds] = np.sqrt(1 + np.minimum(bias**2 / variance, 1))
            uncertainty = widening(np.minimum(4 * variance / (gamma - bias) ** 2, 1))
            factors[~np.isin(keys, dynamics_of(model.spec).keys)] = np.mean(
                gamma / (gamma - bias) * np.sqrt(uncertainty)
            )
        return factors

    def _binding(self) -> Problem:
        """The restrictions that hold with equality."""
        model = self._model
        rows = model.problem.active & ~model.states.active
        every = replace(model.problem, active=rows, minimise=False)
        body = every.functions.constraints(self._z)
        active = rows.copy()
        active[rows] = body - model.program.row_lower[rows] < AT_BOUND
        return replace(every, active=active)

    def _tests(self, stage: Stage, restrictions: Sparse, own: Mask) -> Jacobian:
        """What one stage of a method made the errors orthogonal to."""
        model, moved = self._model, stage.moved
        moves = tangents(stage.states, self._z, model.columns[moved]) * self._sizes[moved]
        held = np.vstack([(restrictions @ moves)[own], np.eye(moved.sum())[self._at_bound[moved]]])
        jacobian = self._along(moves)
        jacobian = replace(jacobian, residuals=stage.goods[:, None] * jacobian.residuals)
        return jacobian @ directions(jacobian, np.eye(len(stage.goods)), held)[0]

    def parameters(self) -> pd.DataFrame:
        """Every parameter's estimate, standard error and status."""
        model, s, rows = self._model, self._model.system, {}
        at = {name: k for k, name in enumerate(model.names)}
        for name, handle in s.handles.items():
            error, status = np.nan, "fixed"
            if name in model.restrictions.fixed:
                rows[name] = model.restrictions.fixed[name], error, status
                continue
            k = at[name]
            value = float(handle.to_user(self._z[model.columns[k]]))
            if self._at_bound[at[model.restrictions.leader.get(name, name)]]:
                status = "at bound"
            elif np.linalg.norm(self._flat[k]) > _INVOLVED:
                status = "not identified"
            elif np.linalg.norm(self._known[k]) > 1e-9:  # else the restrictions leave it no room
                unit = self._sizes[k] * (value if handle.logged else handle.unit)
                error, status = unit * np.sqrt(max(self._covariance[k, k], 0)), "free"
            rows[name] = value, error, status
        table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error", "status"])
        return table.rename_axis("parameter")

    def errors_of(self, function: Callable[[Floats], Floats]) -> tuple[Floats, Any, Floats]:
        """Of a function of the point: the standard errors, why each that is NaN has none, and F,
        such that F F' is the covariance."""
        variances, axes = np.linalg.eigh(self._covariance)
        kept = variances > 1e-14 * variances.max()
        factor = self._derivatives(function, axes[:, kept]) * np.sqrt(variances[kept])
        std_dev = np.linalg.norm(factor, axis=-1)
        status = np.full(std_dev.shape, "free", dtype=object)
        if self._at_bound.any():
            held, released = (
                np.linalg.norm(self._derivatives(function, x / sizes) * sizes, axis=-1)
                for x in (self._held, self._released)
                for sizes in [np.linalg.norm(x, axis=0)]
            )
            status[held < _DECIDED * released] = "at bound"
        status[np.linalg.norm(self._derivatives(function, self._flat), axis=-1) > _INVOLVED] = (
            "not identified"
        )
        return np.where(status == "free", std_dev, np.nan), status, factor

    def of_priors(self) -> tuple[Floats, Floats]:
        """Each prior's quantity: its standard error, and the data's part in settling it."""
        jacobian = self._terms[1] @ self._moves
        variances = np.maximum(np.sum(jacobian @ self._covariance * jacobian, axis=1), 0)
        # The same under the objective's own weights, and the priors' part of that.
        whole, assumed = (
            np.sum((jacobian @ x) ** 2, axis=1) for x in (self._held, self._influence.priors.T)
        )
        from_data = np.clip(1 - assumed / np.maximum(whole, 1e-300), 0, 1)
        return np.sqrt(variances), np.where(whole > 1e-20, from_data, 0.0)

    def pooled_part(self, function: Callable[[Floats], Floats]) -> Floats:
        """Of a function of the point: the part of its precision that is from pooled priors.

        For one quantity with one prior, that is the prior mean's weight in the estimate.
        """
        basis = np.linalg.qr(self._known)[0]
        jacobian = self._derivatives(function, basis) @ basis.T
        pooled = self._influence.priors[[prior.pooled for prior in self._model.priors]]
        borrowed, whole = (np.sum((jacobian @ x) ** 2, axis=-1) for x in (pooled.T, self._held))
        return np.clip(borrowed / np.maximum(whole, 1e-20), 0, 1)

    def _derivatives(self, function: Callable[[Floats], Floats], directions: Floats) -> Floats:
        """Central differences along the tangents, so that no solve is needed."""
        step, jacobian = 1e-5, np.zeros((*function(self._z).shape, directions.shape[1]))
        for k, move in enumerate(step * (self._moves @ directions).T):
            jacobian[..., k] = (function(self._z + move) - function(self._z - move)) / (2 * step)
        return jacobian


def wald(values: Floats, factor: Floats) -> Wald | None:
    """The test that they are zero, given F of their covariance F F'. None if that is zero."""
    axes, std_devs, _ = np.linalg.svd(factor, full_matrices=False)
    kept = std_devs > 1e-7 * max(1.0, std_devs.max(initial=0))
    if not kept.any():
        return None
    statistic = float(np.sum((values @ axes[:, kept] / std_devs[kept]) ** 2))
    return Wald(statistic, int(kept.sum()), chi_squared_tail(int(kept.sum()), statistic))
