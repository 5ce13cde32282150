"""Solves that keep to the regular solution, and say where and why they fail."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cesdemand.model.core.components import TIMELESS
from cesdemand.model.errors import SolveError, spans
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.solver import TOLERANCE, Path, Solver
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program

_NEAR_A_FOLD = 0.1  # a homotopy that stalls with R below this has run into R = 0


class Breakdown(SolveError):
    """A failure whose first year is known."""

    year: int
    reason: str


class Continuation:
    """Solves square problems. Its solver keeps the largest residual of any answer."""

    def __init__(
        self, program: Program, solver: Solver, regularity: Mapping[int, Any], recursive: int | None
    ) -> None:
        """`regularity` is R by year. From the year `recursive` on, no equation looks ahead."""
        self.solver = solver
        self._program, self._recursive = program, recursive
        self._years = list(regularity)
        self._regularity = Formulas(program, regularity.values())

    def solve(
        self, problem: Problem, years: range, origin: Floats, target: Floats, what: str
    ) -> Floats:
        """The regular solution at the target's fixed values, or a SolveError."""
        path = self._follow(problem, years, origin, target)
        if not path.solved and self._is_recursive(problem, years):
            start = self._year_by_year(problem, years, target, what)
            path = self._follow(problem, years, start, start)
        if not path.solved:
            raise SolveError(self._explain(problem, years, path, f"the {what} has no solution"))
        return self._accept(problem, path.z)

    def solve_plain(self, problem: Problem, origin: Floats, target: Floats, what: str) -> Floats:
        """The same for a problem without a fixed point, where regularity does not matter."""
        return self.solve(problem, range(0), origin, target, what)

    def verified(self, problem: Problem, years: range, z: Floats, what: str) -> Floats:
        """A point that was found some other way, if it is a regular solution."""
        if problem.max_residual(z) >= TOLERANCE or self._below(z, years, TOLERANCE):
            path = Path(False, z, z)
            raise SolveError(self._explain(problem, years, path, f"the {what} has no solution"))
        return self._accept(problem, z)

    def _accept(self, problem: Problem, z: Floats) -> Floats:
        self.solver.max_residual = max(self.solver.max_residual, problem.max_residual(z))
        return z

    def _follow(self, problem: Problem, years: range, origin: Floats, target: Floats) -> Path:
        def regular(z: Floats) -> bool:
            return not self._below(z, years, TOLERANCE)

        return self.solver.follow(problem, origin, target, regular)

    def regularity(self, z: Floats, years: range) -> dict[int, float]:
        """R by year, for a form that has it."""
        every = zip(self._years, self._regularity(z).tolist(), strict=True)
        return {t: r for t, r in every if t in years}

    def _below(self, z: Floats, years: range, limit: float) -> dict[int, float]:
        return {t: r for t, r in self.regularity(z, years).items() if r <= limit}

    def _is_recursive(self, problem: Problem, years: range) -> bool:
        """Whether each of these years depends on earlier ones alone."""
        timeless = self._program.variable_years[problem.unknown] == TIMELESS
        later = self._recursive is not None and bool(years) and years[0] >= self._recursive
        return later and not timeless.any()

    def _year_by_year(self, problem: Problem, years: range, target: Floats, what: str) -> Floats:
        """Year by year, to find the first year that fails, or else starting values for all."""
        z = target
        for t in years:
            year = range(t, t + 1)
            one = problem.within(year)
            path = self._follow(one, year, self._program.repeat_year(z, t - 1, year), z)
            if not path.solved:
                text = self._explain(one, year, path, f"the {what} has no solution from {t}")
                error = Breakdown(text)
                error.year, error.reason = t, f"the {what} has no solution"
                if self._below(path.z, year, _NEAR_A_FOLD):
                    error.reason = f"the {what} is not regular"
                raise error
            z = path.z
        return z

    def _explain(self, problem: Problem, years: range, path: Path, headline: str) -> str:
        converged = problem.max_residual(path.direct) < TOLERANCE
        if converged:
            low = self._below(path.direct, years, TOLERANCE)
        else:
            low = self._below(path.z, years, _NEAR_A_FOLD)
        lines = [f"{headline}."]
        if low:
            state = f"is {np.min(list(low.values())):.3g}" if converged else "falls to zero"
            lines.append(
                f"The model is not regular in {spans(low)}: R, the elasticity of cost with "
                f"respect to utility, {state} and must be positive. Lower the largest psi, or "
                "keep prices and the budget nearer to history."
            )
        if not converged:
            lines += [
                "The equations that are missed by most:",
                problem.worst(path.direct, TOLERANCE),
            ]
        return "\n".join(lines)
