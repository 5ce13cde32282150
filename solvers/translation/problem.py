"""A choice of free variables and active constraints in a translated model."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from cesdemand.model.core.components import TIMELESS, index_of
from cesdemand.model.errors import SolveError, spans
from cesdemand.solvers.arrays import Floats, Ints, Mask
from cesdemand.solvers.translation.assembly import Derivatives, Values, numbered
from cesdemand.solvers.translation.program import Program, places_of
from cesdemand.solvers.translation.sparse import Inverse, Sparse


@dataclass(frozen=True, eq=False)
class Problem:
    """What IPOPT is given. Each method that changes it returns a new one."""

    program: Program
    free: Mask
    active: Mask
    minimise: bool = False
    far: float = np.inf  # the miss at which IPOPT gets half of the constraints' curvature

    @classmethod
    def as_stated(cls, program: Program) -> Self:
        """With the variables fixed and the constraints active as they are in the Pyomo model."""
        free = np.array([not variable.fixed for variable in program.variables], dtype=bool)
        active = np.array([constraint.active for constraint in program.constraints], dtype=bool)
        return cls(program, free, active, program.objective is not None)

    def state(self, z: Floats) -> None:
        """Make the Pyomo model this problem, at this point."""
        program = self.program
        program.store(z)
        for variable, free in zip(program.variables, self.free.tolist(), strict=True):
            variable.fixed = not free
        switches = list(zip(program.constraints, self.active.tolist(), strict=True))
        if program.objective is not None:
            switches.append((program.objective, self.minimise))
        for component, active in switches:
            if active:
                component.activate()
            else:
                component.deactivate()

    def within(self, years: range, timeless: bool = False) -> Self:
        """Only some years, with all others held as they are."""

        def inside(when: Ints) -> Mask:
            return (when >= years.start) & (when < years.stop) | (when == TIMELESS) & timeless

        free = self.free & inside(self.program.variable_years)
        return replace(self, free=free, active=self.active & inside(self.program.row_years))

    def only(self, *parts: Any) -> Self:
        """Only the variables and constraints of some components."""
        free, active = np.zeros_like(self.free), np.zeros_like(self.active)
        free[self.program.columns(parts)] = active[self.program.rows(parts)] = True
        return replace(self, free=self.free & free, active=self.active & active)

    def joined(self, other: "Problem") -> Self:
        """With another's variables and constraints too."""
        return replace(self, free=self.free | other.free, active=self.active | other.active)

    def swap(self, fix: Any = (), free: Any = (), drop: Any = (), add: Any = ()) -> Self:
        """Fix or free variables, and drop or add constraints."""
        program, now_free, active = self.program, self.free.copy(), self.active.copy()
        now_free[program.columns(fix)], now_free[program.columns(free)] = False, True
        active[program.rows(drop)], active[program.rows(add)] = False, True
        return replace(self, free=now_free, active=active)

    @cached_property
    def unknown(self) -> Mask:
        """The free variables that occur in the active constraints or the objective."""
        return self.free & self.used

    @cached_property
    def used(self) -> Mask:
        """The same for all variables."""
        occurs = np.zeros_like(self.free)
        for shape in self.program.shapes:
            occurs[shape.slots[self.active[shape.rows]]] = True
        for shape in self.program.objective_shapes if self.minimise else ():
            occurs[shape.slots] = True
        return occurs

    @cached_property
    def size(self) -> tuple[int, int]:
        """The numbers of constraints and of unknowns."""
        return int(self.active.sum()), int(self.unknown.sum())

    def require_square(self, what: str) -> None:
        """Refuse a model that has not one equation for each unknown, as a new block may leave."""
        program = self.program
        equations = program.row_years[self.active & (program.row_lower == program.row_upper)]
        if len(equations) != self.size[1]:
            excess = Counter(equations.tolist())
            excess.subtract(program.variable_years[self.unknown].tolist())
            raise SolveError(
                f"{what} has {len(equations)} equations for {self.size[1]} unknowns. Their numbers "
                f"differ in {spans(t for t in excess if excess[t] and t != TIMELESS)}."
            )

    def forbid(self, variables: Mask, message: str) -> None:
        """Refuse to read any of these. The message has a `{}` for the name of one."""
        if len(read := np.flatnonzero(self.used & variables)):
            raise SolveError(message.format(self.program.variables[read[0]].name))

    @cached_property
    def functions(self) -> "Functions":
        return Functions(self)

    def jacobian(self, columns: Ints) -> Derivatives:
        """The active constraints' derivatives with respect to any variables, in the order given."""
        rows = [(self.program.shapes, numbered(self.active))]
        return Derivatives(rows, self.size[0], places_of(columns, len(self.free)), 1)

    def with_unknowns(self, z: Floats, x: Floats) -> Floats:
        """The point with new values of the unknowns."""
        z = z.copy()
        z[self.unknown] = x
        return z

    def linear_solve(self, z: Floats, b: Floats) -> Floats:
        """J⁻¹ b for the Jacobian at `z`, and a vector or a matrix b; NaN if J is singular."""
        return self._inverse(self.functions.jacobian(z).values, b)

    @cached_property
    def _inverse(self) -> Inverse:
        # Sorted by year, the matrix is block triangular, and its factors stay sparse and accurate.
        program = self.program
        rows, columns = (
            np.argsort(np.where(years == TIMELESS, np.inf, years), kind="stable")
            for years in (program.row_years[self.active], program.variable_years[self.unknown])
        )
        return Inverse(self.functions.jacobian.pattern, rows, columns)

    def residuals(self, z: Floats) -> Floats:
        """By how much each active constraint is missed."""
        return self.functions.residuals(z)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """Of the unknowns."""
        return self.program.lower[self.unknown], self.program.upper[self.unknown]

    @cached_property
    def row_bounds(self) -> tuple[Floats, Floats]:
        return self.program.row_lower[self.active], self.program.row_upper[self.active]

    def max_residual(self, z: Floats) -> float:
        """The largest miss, relative to a row's size only if the program has been `scaled`.

        It is infinite where an equation cannot be evaluated.
        """
        largest = np.abs(self.residuals(z)).max(initial=0.0)
        return float(largest) if np.isfinite(largest) else np.inf

    def worst(self, z: Floats, above: float) -> str:
        """The equations that are missed by most, a line for each good or nest."""
        residuals = np.nan_to_num(np.abs(self.residuals(z)), nan=np.inf, posinf=np.inf)
        rows = np.flatnonzero(self.active)
        found: dict[str, list[tuple[float, int]]] = {}
        for k in np.argsort(-residuals, kind="stable")[: int((residuals > above).sum())]:
            constraint, year = self.program.constraints[rows[k]], self.program.row_years[rows[k]]
            keys = ", ".join(key for key in index_of(constraint) if isinstance(key, str))
            name = constraint.parent_component().name + (f" for {keys}" if keys else "")
            found.setdefault(name, []).append((residuals[k], year))
        lines = []
        for name, cases in list(found.items())[:5]:
            miss, year = cases[0]
            text = f"is off by {miss:.2g}" if np.isfinite(miss) else "cannot be evaluated"
            when = "" if year == TIMELESS else f" in {year}"
            others = f" (also missed in {spans(y for _, y in cases[1:])})" if cases[1:] else ""
            lines.append(f"  {name} {text}{when}{others}")
        return "\n".join(lines)


class Functions:
    """A problem's functions of the whole point, as IPOPT needs them."""

    def __init__(self, problem: Problem) -> None:
        program, self._height = problem.program, problem.size[0]
        self._columns, self._minimise = numbered(problem.unknown), problem.minimise
        self._rows = program.shapes, numbered(problem.active)
        self._costs = program.objective_shapes if problem.minimise else []
        self._bounds, self._far = problem.row_bounds, problem.far
        self._latest = np.zeros(0), np.zeros(0)  # a point, and the constraints there
        self.cache: dict[Any, Any] = {}  # whatever a back end builds from these functions

    @cached_property
    def objective(self) -> Values:
        return Values([(self._costs, np.array([0]))], 1)

    def constraints(self, z: Floats) -> Floats:
        if not (z.size and np.array_equal(self._latest[0], z)):
            self._latest = z.copy(), self._constraints(z)
        return self._latest[1]

    @cached_property
    def _constraints(self) -> Values:
        return Values([self._rows], self._height)

    def residuals(self, z: Floats) -> Floats:
        body = self.constraints(z)
        with np.errstate(invalid="ignore"):
            return body - body.clip(*self._bounds)

    def gradient(self, z: Floats) -> Floats:
        return self._gradient(z).dense()[0]

    @cached_property
    def _gradient(self) -> Derivatives:
        return Derivatives([(self._costs, np.array([0]))], 1, self._columns, 1)

    @cached_property
    def jacobian(self) -> Derivatives:
        return Derivatives([self._rows], self._height, self._columns, 1)

    @cached_property
    def hessian(self) -> Derivatives:
        """Of the Lagrangian: its weights are the rows' multipliers, and then the objective's.

        A square system needs none, since its Newton step ignores it.
        """
        rows = [self._rows, (self._costs, np.array([self._height]))] if self._minimise else []
        return Derivatives(rows, self._height + 1, self._columns, 2)

    def curvature(self, z: Floats, multipliers: Floats, weight: float) -> Sparse:
        """The Hessian for IPOPT's steps. It is the exact one wherever the constraints hold.

        Far from them the multipliers are poor guesses, which make it indefinite and cost IPOPT
        further factorisations. So it leans there towards Gauss-Newton's, which does without them.
        """
        miss = np.abs(self.residuals(z)).max(initial=0.0) if self._far < np.inf else 0.0
        return self.hessian(z, np.append(multipliers / (1 + miss / self._far), weight))


def tangents(problem: Problem, z: Floats, drivers: Ints) -> Floats:
    """How every variable moves with each of some fixed ones: a column for each driver."""
    moves = np.zeros((len(z), len(drivers)))
    moves[drivers, np.arange(len(drivers))] = 1
    moves[problem.unknown] = -problem.linear_solve(z, problem.jacobian(drivers)(z).dense())
    if not np.isfinite(moves).all():
        raise SolveError("the equations are singular at the solution, so it is not unique.")
    return moves
