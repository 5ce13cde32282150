"""Standard errors: total derivatives through the fixed point, within the constraints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.specification.parameters import ECM_KEYS
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.least_squares import AT_BOUND, LeastSquares
from cesdemand.solvers.estimation.fitting.methods import Stage
from cesdemand.solvers.estimation.inference.error_covariance import fit_errors, widening
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.sensitivity import jacobian, tangents

_YEARLY = {"omega": 0.03, "growth": 0.03}  # the natural size of these; others are about 1
_FLAT = 1e-6  # a direction this much flatter than the steepest is not identified
_INVOLVED = 1e-3  # a quantity that moves this much along such a direction is not identified


@dataclass(frozen=True)
class Wald:
    """A test that some quantities have given values."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


class Inference:
    """The sampling distribution of a fit, with binding bounds and constraints taken as given."""

    def __init__(
        self, model: LeastSquares, z: Floats, weights: Floats, stages: Sequence[Stage] = ()
    ) -> None:
        self._model, self._z = model, z
        program, s = model.program, model.system
        self._sizes = np.array([_YEARLY.get(s.parameters[name].key, 1.0) for name in model.names])
        self._moves = tangents(model.states, z, model.columns) * self._sizes
        theta = z[model.columns]
        room = np.minimum(
            theta - program.lower[model.columns], program.upper[model.columns] - theta
        )
        self._at_bound = room < AT_BOUND
        binding = self._binding()
        self.binding_years = sorted(set(program.row_years[binding.active].tolist()) & set(s.years))
        every = np.arange(len(z))
        direct = jacobian(binding, z, every)
        restrictions = np.vstack([direct @ self._moves, np.eye(len(theta))[self._at_bound]])
        slopes = self._moves[model.adds]
        self._known, self._flat = _directions(slopes, weights, restrictions)
        noise = np.zeros((len(restrictions), model.adds.size))
        if s.spec.dynamics == "ecm":
            noise[: direct.shape[0]] = direct @ self._data_moves()
        blocks = [
            self._tests(stage, direct[stage.problem.active[binding.active]]) for stage in stages
        ]
        tests = np.concatenate(blocks, axis=2) if stages else slopes @ self._known
        influence = _influence(slopes, weights @ tests, self._known, restrictions, noise)
        errors = fit_errors(model.residuals(z), slopes, influence, s.spec.dynamics == "none")
        self._covariance = errors.covariance(influence)
        if s.spec.dynamics == "ecm":
            self._covariance *= np.outer(*[self._allowance_for_bias()] * 2)

    def _allowance_for_bias(self) -> Floats:
        """Factors on the standard errors of an error-correction model.

        In a short history gamma comes out too high, by about (1 + 3 (1 - gamma)) / T (Kendall).
        That adds to its own error. Long-run parameters' errors go with 1/gamma, so they are too
        small by as much, and as doubtful as gamma is.
        """
        model = self._model
        keys = np.array([model.system.parameters[name].key for name in model.names])
        factors, speeds = np.ones(len(keys)), (keys == "gamma") & ~self._at_bound
        if speeds.any():
            gamma = self._z[model.columns[speeds]]
            bias = np.clip((4 - 3 * gamma) / len(model.years), 0, gamma / 2)
            variance = np.maximum(np.diag(self._covariance)[speeds], 1e-300)
            factors[speeds] = np.sqrt(1 + np.minimum(bias**2 / variance, 1))
            doubt = widening(np.minimum(4 * variance / (gamma - bias) ** 2, 1))
            factors[~np.isin(keys, ECM_KEYS)] = np.mean(gamma / (gamma - bias) * np.sqrt(doubt))
        return factors

    def _binding(self) -> Problem:
        """The restrictions that hold with equality."""
        model = self._model
        rows = model.problem.active & ~model.states.active
        every = replace(model.problem, active=rows, minimise=False)
        body = every.functions.values(self._z[every.unknown], self._z)[1]
        active = rows.copy()
        active[rows] = body - model.program.row_lower[rows] < AT_BOUND
        return replace(every, active=active)

    def _tests(self, stage: Stage, restrictions: Any) -> Floats:
        """What one stage of a method made the errors orthogonal to."""
        model, moved = self._model, stage.moved
        moves = tangents(stage.states, self._z, model.columns[moved]) * self._sizes[moved]
        held = np.vstack([restrictions @ moves, np.eye(moved.sum())[self._at_bound[moved]]])
        slopes = stage.goods[:, None] * moves[model.adds]
        return slopes @ _directions(slopes, np.eye(len(stage.goods)), held)[0]

    def _data_moves(self) -> Floats:
        """How history would have differed with other errors, which the mean gaps depend on."""
        model, s = self._model, self._model.system
        observed = [s.weights[i].at(t) for i in s.goods for t in model.years]
        return tangents(model.states.swap(fix=s.m.add, free=observed), self._z, model.adds.ravel())

    def parameters(self) -> pd.DataFrame:
        """Every parameter's estimate, standard error and status."""
        model, s, rows = self._model, self._model.system, {}
        at = {name: k for k, name in enumerate(model.names)}
        for name, handle in s.handles.items():
            error, status = np.nan, "fixed"
            if name in model.freedom.fixed:
                rows[name] = model.freedom.fixed[name], error, status
                continue
            k = at[name]
            value = float(handle.to_user(self._z[model.columns[k]]))
            if self._at_bound[at[model.freedom.leader.get(name, name)]]:
                status = "at bound"
            elif np.linalg.norm(self._flat[k]) > _INVOLVED:
                status = "not identified"
            elif np.linalg.norm(self._known[k]) > 1e-9:  # else the restrictions leave it no room
                unit = self._sizes[k] * (value if handle.logged else handle.unit)
                error, status = unit * np.sqrt(max(self._covariance[k, k], 0)), "free"
            rows[name] = value, error, status
        table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error", "status"])
        return table.rename_axis("parameter")

    def errors_of(self, function: Callable[[Floats], Floats]) -> Floats:
        """The standard errors of a function of the point; NaN where it is not identified."""
        spread = np.linalg.norm(self._factor(function), axis=-1)
        drift = np.linalg.norm(self._slopes(function, self._flat), axis=-1)
        return np.where(drift > _INVOLVED, np.nan, spread)

    def wald(self, function: Callable[[Floats], Floats]) -> Wald | None:
        """The test that a vector function is zero. None if it has no sampling error."""
        from scipy.special import chdtrc

        axes, spreads, _ = np.linalg.svd(self._factor(function), full_matrices=False)
        kept = spreads > 1e-7 * max(1.0, spreads.max(initial=0))
        if not kept.any():
            return None
        statistic = float(np.sum((function(self._z) @ axes[:, kept] / spreads[kept]) ** 2))
        return Wald(statistic, int(kept.sum()), float(chdtrc(kept.sum(), statistic)))

    def _factor(self, function: Callable[[Floats], Floats]) -> Floats:
        """F, such that F F' is the function's covariance."""
        variances, axes = np.linalg.eigh(self._covariance)
        kept = variances > 1e-14 * variances.max()
        return self._slopes(function, axes[:, kept]) * np.sqrt(variances[kept])

    def _slopes(self, function: Callable[[Floats], Floats], directions: Floats) -> Floats:
        """Central differences along the tangents, so that no solve is needed."""
        step, slopes = 1e-5, np.zeros((*function(self._z).shape, directions.shape[1]))
        for k, move in enumerate(step * (self._moves @ directions).T):
            slopes[..., k] = (function(self._z + move) - function(self._z - move)) / (2 * step)
        return slopes


def _free_of(restrictions: Floats) -> Floats:
    """A basis of the directions that the restrictions leave open."""
    from scipy.linalg import null_space

    if not restrictions.size:
        return np.eye(restrictions.shape[1])
    return np.asarray(null_space(restrictions, rcond=1e-10))


def _directions(slopes: Floats, weights: Floats, restrictions: Floats) -> tuple[Floats, Floats]:
    """The open directions in which the fit changes, and those in which it does not."""
    open_ = _free_of(restrictions)
    sizes, axes = np.linalg.eigh(weights)
    weighted = (axes * np.sqrt(np.maximum(sizes, 0))).T @ slopes @ open_
    rows = weighted.reshape(weighted.shape[0] * weighted.shape[1], -1)
    _, steepness, turn = np.linalg.svd(rows, full_matrices=False)
    known = steepness > _FLAT * steepness.max(initial=0)
    return open_ @ turn[known].T, open_ @ turn[~known].T


def _influence(
    slopes: Floats, tests: Floats, known: Floats, restrictions: Floats, noise: Floats
) -> Floats:
    """dθ/de, from tests'(slopes dθ + e) = 0 and restrictions dθ + noise e = 0."""
    years, goods, count = slopes.shape
    j, tests = slopes.reshape(years * goods, count), tests.reshape(years * goods, -1)
    forced = -np.linalg.pinv(restrictions, rcond=1e-10) @ noise
    basis = np.linalg.qr(tests)[0]
    chosen = -np.linalg.pinv(basis.T @ j @ known, rcond=1e-12) @ (basis.T + basis.T @ j @ forced)
    return np.asarray((forced + known @ chosen).T.reshape(years, goods, count))
