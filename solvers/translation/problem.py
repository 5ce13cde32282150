"""A choice of free variables and active constraints in a translated model."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import casadi as ca
import numpy as np

from cesdemand.model.equations.components import TIMELESS
from cesdemand.model.errors import spans
from cesdemand.solvers.arrays import Floats, Ints, Mask
from cesdemand.solvers.translation.assembly import Assembly, Compiled
from cesdemand.solvers.translation.program import Program, Slopes


@dataclass(frozen=True, eq=False)
class Problem:
    """What IPOPT is given. Each method that changes it returns a new one."""

    program: Program
    free: Mask
    active: Mask
    minimise: bool = False
    _latest: list[Any] = field(default_factory=list, init=False)  # a point, and its evaluation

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

    @cached_property
    def functions(self) -> "Functions":
        return Functions(self)

    def slopes(self, columns: Ints) -> Slopes:
        """The active constraints' derivatives with respect to any variables."""
        return Slopes(self.program.shapes, self.active, columns, len(self.free))

    def with_unknowns(self, z: Floats, x: Floats) -> Floats:
        """The point with new values of the unknowns."""
        z = z.copy()
        z[self.unknown] = x
        return z

    def linear_solve(self, z: Floats, b: Floats) -> Floats:
        """J⁻¹ b for the Jacobian at `z`, and a vector or a matrix b; NaN if J is singular."""
        count, cache = b.size // max(len(b), 1), self.functions.cache
        if ("inverse", count) not in cache:
            cache["inverse", count] = self._inverse_times(count)
        try:
            return cache["inverse", count](z[self.unknown], z, b.T)[0].reshape(b.T.shape).T
        except RuntimeError:
            return np.full(b.shape, np.nan)

    def _inverse_times(self, count: int) -> Compiled:
        # By CasADi, since importing SciPy beside Pyomo takes longer than a whole simulation.
        # Sorted by year, the matrix is block triangular and its factors stay sparse.
        program, functions = self.program, self.functions
        rows, columns = (
            np.argsort(np.where(years == TIMELESS, np.inf, years), kind="stable")
            for years in (program.row_years[self.active], program.variable_years[self.unknown])
        )
        b = ca.MX.sym("b", len(rows), count)
        jacobian = functions.jacobian(functions.x, functions.p)[1]
        y = ca.solve(jacobian[rows.tolist(), columns.tolist()], b[rows.tolist(), :], "csparse")
        inputs = [functions.x, functions.p, b]
        return Compiled(ca.Function("solve", inputs, [y[np.argsort(columns).tolist(), :]]))

    def evaluate(self, z: Floats) -> tuple[float, Floats]:
        """The objective, and by how much each active constraint is missed."""
        if not (self._latest and np.array_equal(self._latest[0], z)):
            objective, body = self.functions.values(z[self.unknown], z)
            lower, upper = self.program.row_lower[self.active], self.program.row_upper[self.active]
            with np.errstate(invalid="ignore"):
                self._latest[:] = z.copy(), float(objective[0]), body - np.clip(body, lower, upper)
        return self._latest[1], self._latest[2]

    def residual(self, z: Floats) -> float:
        """The largest miss, unscaled. It is infinite where an equation cannot be evaluated."""
        largest = np.abs(self.evaluate(z)[1]).max(initial=0.0)
        return float(largest) if np.isfinite(largest) else np.inf

    def worst(self, z: Floats, above: float, most: int = 5) -> str:
        """The equations that are missed by most, a line for each good or nest."""
        misses = np.nan_to_num(np.abs(self.evaluate(z)[1]), nan=np.inf, posinf=np.inf)
        rows = np.flatnonzero(self.active)
        found: dict[str, list[tuple[float, int]]] = {}
        for k in np.argsort(-misses, kind="stable")[: int((misses > above).sum())]:
            constraint, year = self.program.constraints[rows[k]], self.program.row_years[rows[k]]
            index = (
                constraint.index() if type(constraint.index()) is tuple else [constraint.index()]
            )
            keys = ", ".join(key for key in index if isinstance(key, str))
            name = constraint.parent_component().name + (f" for {keys}" if keys else "")
            found.setdefault(name, []).append((misses[k], year))
        lines = []
        for name, cases in list(found.items())[:most]:
            miss, year = cases[0]
            text = f"is off by {miss:.2g}" if np.isfinite(miss) else "cannot be evaluated"
            when = "" if year == TIMELESS else f" in {year}"
            others = f" (also missed in {spans(y for _, y in cases[1:])})" if cases[1:] else ""
            lines.append(f"  {name} {text}{when}{others}")
        return "\n".join(lines)


class Functions:
    """A problem's functions of the unknowns x and the whole point p, as IPOPT needs them."""

    def __init__(self, problem: Problem) -> None:
        program, unknown = problem.program, problem.unknown
        count = problem.size[1]
        self.x, self.p = ca.MX.sym("x", count), ca.MX.sym("p", len(unknown))
        source = ca.vertcat(self.x, self.p)
        where = np.where(unknown, np.cumsum(unknown) - 1, count + np.arange(len(unknown)))
        costs = program.objective_shapes if problem.minimise else []
        self._constraints = Assembly(program.shapes, problem.active, unknown, source, where)
        self._objective = Assembly(costs, np.array([True]), unknown, source, where)
        self._minimise = problem.minimise
        self.cache: dict[Any, Any] = {}  # whatever a route builds from these functions
        self.f, self.g = self._objective.values(), self._constraints.values()
        self.values = Compiled(ca.Function("values", [self.x, self.p], [self.f, self.g]))

    @cached_property
    def gradient(self) -> Any:
        gradient = ca.densify(self._objective.jacobian().T)
        return ca.Function("gradient", [self.x, self.p], [self.f, gradient])

    @cached_property
    def jacobian(self) -> Any:
        # IPOPT's wrapper wants g beside the Jacobian but never reads it, so it is not computed.
        unread = ca.MX.zeros(self.g.shape)
        return ca.Function("jacobian", [self.x, self.p], [unread, self._constraints.jacobian()])

    @cached_property
    def hessian(self) -> Any:
        """Of the Lagrangian. A square system needs none: its Newton step ignores it."""
        weight, multipliers = ca.MX.sym("weight"), ca.MX.sym("multipliers", self.g.shape[0])
        total = ca.MX(self.x.shape[0], self.x.shape[0])
        if self._minimise:
            total = self._objective.hessian(weight) + self._constraints.hessian(multipliers)
        return ca.Function("hessian", [self.x, self.p, weight, multipliers], [total])
