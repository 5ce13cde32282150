"""The Pyomo model of a scenario, handed to the user and taken back to be solved."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Expression

from cesdemand.model.errors import InputError, SolveError
from cesdemand.scenarios.planning.paths import shocked_paths
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.record import Stopwatch, collector_paused, run_record
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.ipopt.tracking import Tracker
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Program

_OPTIMISE = {"tol": 1e-10, "constr_viol_tol": 1e-11, "bound_relax_factor": 0.0, "max_iter": 1000}


@dataclass(frozen=True)
class _LastSolved:
    """What a model from `open_model` carries with it."""

    values: dict[tuple[str, Any], float]  # by variable name; a homotopy can set out from them
    regularity: Mapping[int, Any]

    @classmethod
    def of(cls, program: Program, z: Floats, regularity: Mapping[int, Any]) -> "_LastSolved":
        return cls(dict(zip(_keys(program), z.tolist(), strict=True)), regularity)

    def point(self, program: Program, default: Floats) -> Floats:
        pairs = zip(_keys(program), default.tolist(), strict=True)
        return np.array([self.values.get(key, value) for key, value in pairs])


def _keys(program: Program) -> list[tuple[str, Any]]:
    return [(v.parent_component().name, v.index()) for v in program.variables]


def open_model(plan: Plan, choice: Choice) -> Any:
    """With history fixed, the shocks applied, and the baseline as starting values."""
    projector = Projector(plan, choice)
    simulator, s = projector.simulator, projector.simulator.system
    baseline, paths = projector.baseline()
    shocked = shocked_paths(paths, plan.scenario.spec.shock)
    origin, target = simulator.shock_ends(baseline, shocked, projector.targets(baseline))
    simulator.shock_problem(plan.announced if s.looks_ahead else s.future[0]).state(target)
    s.m.result = Expression(list(s.results), s.m.years, rule=lambda _, name, t: s.results[name](t))
    s.m._last_solved = _LastSolved.of(simulator.program, origin, s.regularity)
    return s.m


def solve_model(model: Any, choice: Choice) -> dict[str, Any]:
    """Solve any Pyomo model in place. A failure leaves its values as they were."""
    solver, clock = Solver(choice), Stopwatch()
    with clock.stage("translate"), collector_paused():
        program = Program(model, active_only=True)
        problem, target = Problem.as_stated(program), program.point()
    if loose := [v.name for v in program.variables if not v.fixed and not v.is_continuous()]:
        raise InputError(f"IPOPT takes continuous variables only, and {loose[0]} is not one.")
    equations = int((program.row_lower == program.row_upper).sum())
    unknowns = problem.size[1]
    if equations > unknowns or (equations < unknowns and not problem.minimise):
        raise InputError(
            f"the model has {equations} equations and {unknowns} free variables. Fix a variable "
            "for each that you free, and free one for each equation that you add."
        )
    last: _LastSolved | None = getattr(model, "_last_solved", None)
    with clock.stage("solve"):
        z = _solution(solver, problem, target, last)
    program.store(z)
    if last:
        model._last_solved = _LastSolved.of(program, z, last.regularity)
    objective = program.objective() if program.objective is not None else None
    residual = problem.residual(z)
    return run_record(solver, problem, clock, {}, objective=objective, max_residual=residual)


def _solution(solver: Solver, problem: Problem, target: Floats, last: _LastSolved | None) -> Floats:
    program, regularity = problem.program, last.regularity if last else {}
    tracker, years = Tracker(program, solver, regularity, None), range(1, 10_000)
    if problem.size[0] == problem.size[1] and not problem.minimise:
        origin = last.point(program, target) if last else target
        return tracker.solve(problem, years, origin, target, "model")
    attempt = solver.run(problem, target, _OPTIMISE)
    z = tracker.verified(problem, years, attempt.z, "model")
    if not attempt.optimal:
        raise SolveError("IPOPT met the constraints, but found no optimum. Is it bounded?")
    return z
