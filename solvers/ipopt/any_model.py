"""Solving a Pyomo model that a user wrote or extended."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent

from cesdemand.model.errors import InputError, SolveError, listing
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.assurance import assured_optimum
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.optimum import Optimiser, marginal_values
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused, run_record
from cesdemand.solvers.ipopt.scaling import solve_in_scale
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Program

_ALL_YEARS = range(1, 10_000)
_RANDOM_STARTS = 5


@dataclass(frozen=True)
class LastSolved:
    """What a demand system carries with it in the user's hands, as `_last_solved`."""

    values: dict[tuple[str, Any], float]  # by variable name; a homotopy can set out from them
    regularity: Mapping[int, Any]

    @classmethod
    def of(cls, program: Program, z: Floats, regularity: Mapping[int, Any]) -> "LastSolved":
        return cls(dict(zip(_keys(program), z.tolist(), strict=True)), regularity)

    def point(self, program: Program, default: Floats) -> Floats:
        pairs = zip(_keys(program), default.tolist(), strict=True)
        return np.array([self.values.get(key, value) for key, value in pairs])


def _keys(program: Program) -> list[tuple[str, Any]]:
    return [(v.parent_component().name, v.index()) for v in program.variables]


def solve_model(model: Any, ipopt: SolverOptions) -> dict[str, Any]:
    """Solve any Pyomo model in place. A failure leaves its values as they were."""
    solver, clock = Solver(ipopt), Stopwatch()
    with clock.stage("translate"), collector_paused():
        stated = _translated(model)
    program, last = stated.program, getattr(model, "_last_solved", None)
    continuation = Continuation(program, solver, last.regularity if last else {}, None)
    optimiser = Optimiser(continuation, _ALL_YEARS, "model")
    square = stated.size[0] == stated.size[1] and not stated.minimise

    def solve(problem: Problem, z: Floats) -> Floats:
        if not square:
            return assured_optimum(optimiser, problem, z)
        return continuation.solve(
            problem, _ALL_YEARS, last.point(program, z) if last else z, z, "model"
        )

    failures = []
    with clock.stage("solve"):
        for start in _starts(stated):
            try:
                problem, z = solve_in_scale(stated, start, solve)
                break
            except SolveError as error:
                failures.append(error)
        else:
            raise failures[0]
    for k in np.flatnonzero(problem.unknown):
        program.variables[k].set_value(float(z[k]), skip_validation=True)
    _fill_suffixes(problem, z, optimiser.multipliers)
    if last:
        model._last_solved = LastSolved.of(program, z, last.regularity)
    objective = program.objective() if program.objective is not None else None
    residual = problem.max_residual(z)
    return run_record(solver, problem, clock, {}, objective=objective, max_residual=residual)


def _translated(model: Any) -> Problem:
    """Refuse whatever IPOPT would ignore or could not take."""
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError("solve takes a Pyomo ConcreteModel, such as `build` returns.")
    for item in model.component_objects(active=True):
        foreign = item.ctype not in (Block, Constraint, Objective, Suffix)
        if foreign and isinstance(item, ActiveComponent) and any(x.active for x in item.values()):
            raise InputError(
                f"IPOPT cannot honour {item.name}, which is a {item.ctype.__name__}. State it as "
                "smooth constraints, or deactivate it."
            )
    try:
        program = Program(model, active_only=True)
    except InputError:
        raise
    except RecursionError:
        raise InputError(
            "the model has an expression that is nested too deeply. Give some of its steps a "
            "variable and an equation of their own."
        ) from None
    except (ValueError, TypeError, ArithmeticError) as error:  # as from a Param without a value
        raise InputError(f"the model has a number that cannot be computed: {error}") from None
    problem = Problem.as_stated(program)
    for k, v in enumerate(program.variables):
        if problem.unknown[k] and not v.is_continuous():
            raise InputError(f"IPOPT takes continuous variables only, and {v.name} is not one.")
        if problem.used[k] and v.fixed and (v.value is None or not np.isfinite(v.value)):
            raise InputError(f"{v.name} is fixed, but has no value. Give it one, or unfix it.")
    crossed = [
        program.variables[k]
        for k in np.flatnonzero(problem.unknown & (program.lower > program.upper))
    ]
    crossed += [
        program.constraints[k] for k in np.flatnonzero(program.row_lower > program.row_upper)
    ]
    if crossed:
        raise InputError(
            f"the lower bound is above the upper for {listing(x.name for x in crossed)}."
        )
    equations, unknowns = int((program.row_lower == program.row_upper).sum()), problem.size[1]
    if equations > unknowns or (equations < unknowns and not problem.minimise):
        raise InputError(
            f"the model has {equations} equations and {unknowns} free variables. Fix a variable "
            "for each that you free, and free one for each equation that you add."
        )
    return problem


def _starts(problem: Problem) -> Iterator[Floats]:
    """The model's own values, within their bounds. Where it has none, 0, 1 and some others."""
    program, rng = problem.program, np.random.default_rng(0)
    given = np.array([v.value for v in program.variables], dtype=float)
    blank = problem.unknown & ~np.isfinite(given)
    guesses = [np.zeros(len(given))]
    if blank.any():
        guesses += [np.ones(len(given)), -np.ones(len(given))]
        guesses += [rng.lognormal(0, 2, len(given)) for _ in range(_RANDOM_STARTS)]
    room = np.minimum(0.01, (program.upper - program.lower) / 2)
    starts = []
    for guess in guesses:
        z = np.where(np.isfinite(given), given, np.where(blank, guess, 0.0))
        inside = np.clip(z, program.lower + room, program.upper - room)
        starts.append(
            z
            if np.isfinite(problem.max_residual(z) + problem.functions.objective(z)[0])
            else np.where(problem.unknown, inside, z)
        )
    usable = [z for z in starts if np.isfinite(problem.max_residual(z))]
    yield from usable or starts[:1]


def _fill_suffixes(problem: Problem, z: Floats, multipliers: Floats | None) -> None:
    """`dual`, `rc` and IPOPT's two for bounds, in Pyomo's signs, where the model asks for them."""
    program = problem.program
    asked = [s for s in program.model.component_objects(Suffix, active=True) if s.import_enabled()]
    if not asked:
        return
    duals, reduced = marginal_values(problem, z, multipliers)
    sense = 1 if program.objective is None else int(program.objective.sense)
    variables = [program.variables[k] for k in np.flatnonzero(problem.unknown)]
    known = {
        "dual": (program.constraints, duals),
        "rc": (variables, reduced),
        "ipopt_zL_out": (variables, np.maximum(reduced, 0)),
        "ipopt_zU_out": (variables, np.minimum(reduced, 0)),
    }
    for suffix in asked:
        if suffix.local_name in known:
            owners, values = known[suffix.local_name]
            suffix.clear_all_values()
            for owner, value in zip(owners, (sense * values + 0.0).tolist(), strict=True):
                suffix[owner] = value
