"""Estimation as one IPOPT problem: the model's equations, with the parameters set free."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from cesdemand.model.assembly import build_system
from cesdemand.model.blocks.demand import AddingUp, Adjustment, Demand, consumer_of
from cesdemand.model.core.components import new_components
from cesdemand.model.core.setting import Horizon
from cesdemand.model.dynamics import dynamics_of, fits_changes
from cesdemand.model.estimation.elasticities import add_elasticities
from cesdemand.model.estimation.freeing import options_of, set_free
from cesdemand.model.estimation.objective import add_residuals, believed
from cesdemand.model.forms import form_of
from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Estimator, Minimum, Weights
from cesdemand.solvers.estimation.fitting.feasibility import (
    independent_restrictions,
    require_observations,
)
from cesdemand.solvers.ipopt.backends import HASTY, Options, SolverOptions
from cesdemand.solvers.ipopt.record import collector_paused
from cesdemand.solvers.ipopt.solver import TOLERANCE, Solver, predict
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program

# The barrier must be small beside the objective, or it drags every start to the middle of the
# bounds. So the objective is scaled to be this large for a model of constant shares.
_CONSTANT_SHARES = 50.0
_DESCEND: Options = {
    "tol": 1e-7,
    "constr_viol_tol": 1e-10,
    "acceptable_constr_viol_tol": 1e-10,
    "max_iter": 100,
    "mu_init": 1e-2,
    "mu_linear_decrease_factor": 0.05,
    "mu_superlinear_decrease_power": 1.9,
    "barrier_tol_factor": 100.0,
    "first_hessian_perturbation": 0.3,  # about what a start needs; each try costs a factorisation
    "max_soc": 0,
    HASTY: "yes",
    "constr_mult_init_max": 0.0,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
}
_PERSIST: Options = {**_DESCEND, "max_iter": 1000}
_POLISH: Options = {
    **_DESCEND,
    "tol": 1e-10,
    HASTY: "no",
    "acceptable_tol": 1e-7,
    "acceptable_iter": 5,
    "mu_init": 1e-7,
    "bound_push": 1e-8,
    "bound_frac": 1e-8,
    "constr_mult_init_max": 1e10,
}
_FOLLOW: Options = {**_POLISH, HASTY: "yes", "tol": 1e-7, "max_iter": 15}
_FAR = 0.1  # for `Problem.far`, as a miss in a log share or price
AT_BOUND = 1e-6


class EstimationProblem:
    """The model of history, translated once. θ is the free parameters, in the model's own units."""

    def __init__(
        self, spec: Spec, history: History, ipopt: SolverOptions, estimator: Estimator
    ) -> None:
        self.solver, self.estimator, method = Solver(ipopt), estimator, spec.estimate.method
        if estimator.reweights and len(history.years) == 1:
            history = history.with_lead_in()
        horizon = Horizon(
            history.years[-1],
            own_trends=True,
            passes=spec.estimate.passes if method == "substitution" else 0,
            first_step=method == "first-step",
        )
        self.spec, self.history = spec, history
        self.restrictions, self.priors = options_of(spec, history)
        with collector_paused():
            s = self.system = build_system(spec, history, horizon, only=AddingUp)
            restricting = set_free(s, self.restrictions)
            seldom_binding = form_of(spec).add_yearly_restriction(consumer_of(s))
            with new_components(s.m) as elasticities:
                add_elasticities(s, {p.name: p.elasticity for p in self.priors if p.elasticity})
            add_residuals(s)
            estimator.add_objective(s, self.priors)
            program = self.program = Program(s.m)
        self.names = list(self.restrictions.free)
        self.columns = program.columns([s.handles[name].at() for name in self.names])
        self.start = program.point()
        self.years = list(s.m.counted)  # those with a residual
        self._shape = len(self.years), len(s.goods)
        adds = program.columns([s.m.add[i, t] for t in self.years for i in s.goods])
        self.adds = adds.reshape(self._shape)
        self.residual_terms = Formulas(program, list(s.m.residual.values()))
        self.prior_terms = Formulas(program, [believed(s, prior) for prior in self.priors])
        self.whole = Problem.as_stated(program)
        stated = self.whole.only(s.components(Demand, Adjustment), elasticities)
        self.states = replace(stated, minimise=False)
        self.problem = independent_restrictions(
            s, self.whole.swap(drop=s.components(AddingUp)), restricting, self.columns, self.solver
        )
        self.degrees_of_freedom = require_observations(
            s, self.problem, len(self.years), len(self.priors)
        )
        self._weights = program.columns(s.m.weighting, s.m.centre)
        self._observed = program.columns(
            [consumer_of(s).weights[i].at(t) for t in history.sample for i in s.goods]
        ).reshape(-1, len(s.goods))
        self._lenient = self.problem.swap(drop=seldom_binding) if seldom_binding else self.problem
        self._held: dict[str, Problem] = {}
        self._leaning = cache(partial(replace, far=_FAR))

    def residuals(self, z: Floats) -> Floats:
        """By year and good."""
        return self.residual_terms(z).reshape(self._shape)

    def rebuilding(self) -> Problem:
        """History the other way round: the shares that follow from given add factors."""
        s = self.system
        years = s.years[1:] if dynamics_of(s.spec).in_changes else s.years
        shares = [consumer_of(s).weights[i].at(t) for t in years for i in s.goods]
        return self.states.swap(fix=s.m.add, free=shares)

    def objective(self, z: Floats, weights: Weights) -> float:
        return float(self.problem.functions.objective(self._weighted(z, weights, 1.0))[0])

    def _weighted(self, z: Floats, weights: Weights, scale: float) -> Floats:
        """The point with the objective's weights and centres in it."""
        z, (factors, centres) = z.copy(), self.estimator.in_order(weights, self)
        z[self._weights] = np.append(scale * factors, centres)
        return z

    def of_constant_shares(self, z: Floats) -> Floats:
        """The residuals of a model without parameters."""
        b, spec = z[self._observed], self.system.spec
        return np.diff(b, axis=0) if fits_changes(spec) else b - b.mean(axis=0)

    def yardstick(self, z: Floats, weights: Weights) -> float:
        """The objective of constant shares, to which all tolerances are relative."""
        j, w = self.of_constant_shares(z), weights.goods
        return max(float(np.sum(j @ w * j)), 1e-8 * float(np.trace(w)), len(self.priors))

    def point(self, theta: Floats, z: Floats | None = None) -> Floats:
        """Starting values: θ, and a few Newton steps on the equations of history.

        They set out from the solved point `z`, or else from a history that stands still.
        """
        s, states = self.system, self.states
        target = (self.start if z is None else z).copy()
        target[self.columns] = theta
        origin = self.program.repeat_year(target, s.base, s.years) if z is None else z
        return predict(states, origin, target, 1e-5 if z is None else 1e-12)

    def tame_point(self, theta: Floats) -> Floats:
        """The same, with the free psis shrunk if history is far from solved at θ."""
        psi = np.array([self.system.parameters[name].key == "psi" for name in self.names])
        for factor in (1, 0.6, 0.3, 0) if psi.any() else (1,):
            z = self.point(np.where(psi, factor * theta, theta))
            if self.states.max_residual(z) < 1e-3:
                break
        return z

    def holding(self, name: str) -> Problem:
        """The problem with one more parameter fixed."""
        if name not in self._held:
            self._held[name] = self.problem.swap(fix=self.system.handles[name].at())
        return self._held[name]

    def descend(
        self,
        z: Floats,
        weights: Weights,
        problem: Problem | None = None,
        persist: bool = False,
        lean: bool = False,
    ) -> Minimum:
        """To the nearest minimum. Regularity seldom binds, so a try without it comes first.

        To `lean` to Gauss-Newton is quicker from afar, but may lead to another minimum.
        """
        scale = _CONSTANT_SHARES / self.yardstick(z, weights)

        def run(problem: Problem, options: Options) -> Minimum:
            return self._run(
                self._leaning(problem) if lean else problem, z, weights, scale, options
            )

        spent = 0
        if problem is None and self._lenient is not self.problem:
            end = run(self._lenient, {**_DESCEND, "max_iter": 40})
            if self._stands(end):
                return end
            spent = end.iterations
        end = run(problem or self.problem, _PERSIST if persist else _DESCEND)
        return replace(end, iterations=spent + end.iterations)

    def follow(self, near: Minimum, weights: Weights) -> Minimum:
        """From a minimum under weights that were nearly the same."""
        scale = _CONSTANT_SHARES / self.yardstick(near.z, weights)
        end = self._resume(near, weights, scale, _FOLLOW)
        return end if end.converged else self.descend(near.z, weights, persist=True)

    def polish(self, found: Minimum, weights: Weights, problem: Problem | None = None) -> Minimum:
        """The same minimum to full precision, with parameters at a bound exactly on it."""
        floor = 1e-7 * self.yardstick(found.z, weights)
        scale = _CONSTANT_SHARES / max(self.objective(found.z, weights), floor)
        if problem is None:
            finer = self._resume(found, weights, scale, _POLISH)
        else:
            finer = self._run(problem, found.z, weights, scale, _POLISH)
        if finer.objective <= found.objective * (1 + 1e-9):
            found = replace(finer, converged=found.converged or finer.converged)
        if problem is not None:
            return found
        theta = found.z[self.columns]
        for bound in (self.program.lower[self.columns], self.program.upper[self.columns]):
            theta = np.where(np.abs(theta - bound) < AT_BOUND / 10, bound, theta)
        z = self.point(theta, found.z)
        if self.problem.max_residual(z) < TOLERANCE / 10:
            return replace(found, z=z, objective=self.objective(z, weights))
        return found

    def _resume(self, near: Minimum, weights: Weights, scale: float, options: Options) -> Minimum:
        """First from the minimum's duals, with or without regularity as it was found."""
        if near.duals is not None:
            problem = self.problem if len(near.duals) == sum(self.problem.size) else self._lenient
            end = self._run(problem, near, weights, scale, options)
            if self._stands(end):
                return end
        return self._run(self.problem, near.z, weights, scale, options)

    def _stands(self, end: Minimum) -> bool:
        return end.converged and self.problem.max_residual(end.z) < TOLERANCE

    def _run(
        self,
        problem: Problem,
        start: Floats | Minimum,
        weights: Weights,
        scale: float,
        how: Options,
    ) -> Minimum:
        z, duals = (start.z, start.duals) if isinstance(start, Minimum) else (start, None)
        z, duals = self._weighted(z, weights, scale), None if duals is None else scale * duals
        attempt = self.solver.run(problem, z, how, duals)
        feasible = problem.max_residual(attempt.z) < TOLERANCE
        objective = self.objective(attempt.z, weights) if feasible else np.inf
        end = Minimum(objective, attempt.z, attempt.optimal and feasible, attempt.iterations)
        # A plain fit is seldom repeated, and may lie in a valley where the start decides.
        resumable = self.estimator.reweights and problem in (self.problem, self._lenient)
        if resumable and end.converged and attempt.duals is not None:
            return replace(end, duals=attempt.duals / scale)
        return end
