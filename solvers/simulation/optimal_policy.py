"""The optimal policy and its shadow prices, or how near any policy comes to the limits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cesdemand.model.core.system import System
from cesdemand.model.errors import SolveError, spans
from cesdemand.model.policy.controls import Controls, PolicyProblem
from cesdemand.model.policy.optimal import SCALE, last_budget, reach, welfare_terms
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.optimum import OPTIMISE, Optimiser
from cesdemand.solvers.translation.problem import Problem, tangents
from cesdemand.solvers.translation.program import Formulas

_OPTIONS = {**OPTIMISE, "tol": 1e-9, "max_iter": 150, "mu_init": 1e-2, "nlp_scaling_method": "none"}
# The weights of welfare, of missed limits, and of the size of the change.
_BEST, _NEAREST = (1.0, 0.0, 0.0), (0.0, 1e3, 1e-5)
_RESTRAINTS = (10.0,) * 4 + (3.0,) * 3 + (1.0,) * 3 + (0.3,) * 20  # the last of those, by round
_SETTLED = 1e-7  # a decision variable's move in one round
_MISSED = 1e-4  # of a limit's size
_FLAT = 1e-6  # a curvature, as a part of the largest
_BINDS = 1e-6  # a multiplier


@dataclass(frozen=True)
class Optimum:
    """The optimum. The arrays have a number for each limit."""

    z: Floats
    objective: float
    target_values: Floats
    values: Floats
    shadow_prices: Floats  # the objective's slope in the target
    unique: bool


class OptimalPolicy:
    """`square` is the scenario's problem with the policy's decision variables fixed."""

    def __init__(
        self,
        s: System,
        controls: Controls,
        policy_problem: PolicyProblem,
        square: Problem,
        continuation: Continuation,
    ) -> None:
        m, program = s.m, square.program
        self._system, self._limits, self._square = s, policy_problem.limits, square
        self._optimiser = Optimiser(continuation, s.future, "optimal policy")
        decisions = [m.decision[key] for key in policy_problem.decisions]
        chosen = square.swap(free=decisions, add=[m.limit, m.instrument_bounds])
        self.problem = replace(chosen, minimise=True)
        self._decisions = program.columns(decisions)
        self._reach = np.array([*reach(controls, policy_problem).values()])
        self._welfare = Formulas(program, welfare_terms(s, policy_problem))
        self._results = Formulas(
            program, [s.results[limit.series](t) for limit in self._limits for t in limit.years]
        )

    def yearly(self, z: Floats) -> list[Floats]:
        """Each limit's result in its years."""
        ends = np.cumsum([len(limit.years) for limit in self._limits], dtype=int)
        return np.split(self._results(z), ends)[:-1]

    def with_limits(self, z: Floats, target_values: Floats) -> Floats:
        """The point with the limits at their targets."""
        s, z, columns = self._system, z.copy(), self.problem.program.columns
        least = [s.sizes.get(limit.series, 0.0) * len(limit.years) for limit in self._limits]
        sizes = np.abs(np.array([target_values, self._values(z), least])).max(axis=0)
        z[columns(s.m.limit_target)] = target_values
        z[columns(s.m.limit_size)] = np.where(sizes, sizes, 1)
        return z

    def solve(self, start: Floats, target_values: Floats) -> Optimum:
        """From the scenario without the policy."""
        s, start = self._system, self.with_limits(start, target_values)
        try:
            z = self._run(self.problem, start, _BEST)
            unique = self._is_unique(z)
            z = z if unique else self._smallest(start)
        except SolveError as error:
            feasible = self._meeting_the_limits(start, target_values)
            try:
                z = self._smallest(feasible)
            except SolveError:
                raise SolveError(
                    f"{error}\nWelfare may rise without end, as it does with a subsidy that nobody "
                    "pays for. Add `recycle`, a limit on net_revenue, or `bounds`."
                ) from None
            unique = self._is_unique(z)
        program, multipliers = self.problem.program, np.zeros(len(self.problem.active))
        multipliers[self.problem.active] = self._optimiser.multipliers
        binding = multipliers[program.rows(s.m.limit)]
        signs = np.array([limit.sign for limit in self._limits])
        prices = signs * binding * last_budget(s) / SCALE / z[program.columns(s.m.limit_size)]
        prices = np.where(np.abs(binding) > _BINDS, prices, 0.0)
        return Optimum(
            z, float(self._welfare(z).sum()), target_values, self._values(z), prices, unique
        )

    def _values(self, z: Floats) -> Floats:
        return np.array([values.sum() for values in self.yearly(z)])

    def _run(self, problem: Problem, z: Floats, weights: tuple[float, ...]) -> Floats:
        z = z.copy()
        z[problem.program.columns(self._system.m.priority)] = weights
        return self._optimiser.solve(problem, z, _OPTIONS)

    def _smallest(self, z: Floats) -> Floats:
        """An optimum near the smallest change, in rounds that each have a cost on moving."""
        z, was = z.copy(), self.problem.program.columns(self._system.m.last_decision)
        for restraint in _RESTRAINTS:
            z = self._run(self.problem, z, (1.0, 0.0, restraint))
            if np.abs(z[self._decisions] - z[was]).max() < _SETTLED:
                return z
            z[was] = z[self._decisions]
        raise SolveError("the optimal policy does not settle.")

    @cached_property
    def _elastic(self) -> Problem:
        return self.problem.swap(free=self._system.m.miss)

    def _meeting_the_limits(self, start: Floats, target_values: Floats) -> Floats:
        """A point that does, or an error that says how near they came."""
        if not self._limits:
            return start
        z = self._run(self._elastic, start, _NEAREST)
        where = self.problem.program.columns(self._system.m.miss)
        values = self._values(z)
        lines = []
        for k in np.argsort(-z[where], kind="stable")[: (z[where] > _MISSED).sum()]:
            number, series, years, sign = self._limits[k]
            lines.append(
                f"  limit[{number}]: {series} in {spans(years)} must be at "
                f"{'most' if sign > 0 else 'least'} {target_values[k]:,.6g}, and came to "
                f"{values[k]:,.6g}"
            )
        if lines:
            more = [f"  and {len(lines) - 8} more"] if len(lines) > 8 else []
            advice = "Ease a limit, widen `bounds`, or add an instrument."
            raise SolveError(
                "\n".join(["the limits cannot be met. At the nearest:", *lines[:8], *more, advice])
            )
        z[where] = 0.0
        return z

    def _is_unique(self, z: Floats) -> bool:
        """Whether welfare falls in every direction that keeps the binding limits and bounds."""
        problem, multipliers = self.problem, self._optimiser.multipliers
        assert multipliers is not None
        moves = tangents(self._square, z, self._decisions)[problem.unknown] / np.sqrt(self._reach)
        upper = problem.functions.hessian(z, np.append(multipliers, 1.0))
        off_diagonal = upper.pattern.rows != upper.pattern.columns
        half = moves.T @ (
            replace(upper, values=upper.values * np.where(off_diagonal, 1, 0.5)) @ moves
        )
        curvature, equal = half + half.T, np.equal(*problem.row_bounds)
        held = ~self._square.active[problem.active] & (equal | (np.abs(multipliers) > _BINDS))
        jacobian = (problem.functions.jacobian(z) @ moves)[held]
        _, strengths, directions = np.linalg.svd(
            np.vstack([jacobian, np.zeros(len(self._decisions))])
        )
        free = directions[(strengths > 1e-9 * strengths.max()).sum() :].T
        least = np.linalg.eigvalsh(free.T @ curvature @ free).min(initial=np.inf)
        return bool(least > _FLAT * max(np.abs(curvature).max(), SCALE / 100))
