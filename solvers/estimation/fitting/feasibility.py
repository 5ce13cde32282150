"""Checks that an estimation can work, made before the multistart begins."""

from dataclasses import replace
from typing import Any

import numpy as np

from cesdemand.model.core.components import TIMELESS
from cesdemand.model.core.system import System
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.specification.patterns import by_name
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.translation.problem import Problem

_FIND_ANY = {"tol": 1e-10, "constr_viol_tol": 1e-10, "bound_relax_factor": 0.0, "max_iter": 200}
# Without an objective the true Hessian is next to singular, and a step can go anywhere.
_SHORT_STEPS = {**_FIND_ANY, "hessian_approximation": "limited-memory"}
_MET = 1e-7


class TooShort(InputError):
    """The history has too few observations for the model."""


def independent_restrictions(
    s: System, problem: Problem, restricting: list[Any], parameters: Ints, solver: Solver
) -> Problem:
    """The problem without restrictions that others imply. Contradictions are an InputError."""
    program, start = problem.program, problem.program.point()
    pure = np.zeros_like(problem.active)  # restrictions on the parameters alone
    pure[program.rows(restricting)] = True
    for shape in program.shapes:
        pure[shape.rows[(program.variable_years[shape.slots] != TIMELESS).any(axis=1)]] = False
    if not pure.any():
        return problem
    every = replace(problem, active=pure, minimise=False)
    anywhere = start + np.random.default_rng(0).uniform(0.1, 0.2, len(start)) * problem.free
    needed = np.zeros_like(pure)
    needed[np.flatnonzero(pure)[_independent(every.jacobian(parameters)(anywhere).dense())]] = True
    z, tries = start, []
    for options in (_SHORT_STEPS, _FIND_ANY):
        if every.max_residual(z) > _MET:
            tries.append(solver.run(replace(every, active=needed), start, options).z)
            z = min(tries, key=every.max_residual)  # the nearest tells which one is at fault
    if every.max_residual(z) > _MET:
        raise InputError(_contradiction(s, every, z))
    return replace(problem, active=problem.active & (needed | ~pure))


def _independent(matrix: Floats) -> list[int]:
    """The rows that are not combinations of earlier ones."""
    basis, rows = np.zeros((0, matrix.shape[1])), []
    for k, row in enumerate(matrix):
        rest = row - (basis @ row) @ basis
        if (size := np.linalg.norm(rest)) > 1e-9:
            basis = np.vstack([basis, rest / size])
            rows.append(k)
    return rows


def _contradiction(s: System, restrictions: Problem, z: Floats) -> str:
    program = restrictions.program
    missed = np.flatnonzero(restrictions.active)[np.abs(restrictions.residuals(z)) > _MET]
    involved = {
        int(column)
        for shape in program.shapes
        for column in shape.slots[np.isin(shape.rows, missed)].ravel()
    }
    culprits = []
    asked = by_name(s.spec.estimate.bounds, s.handles, "estimate.bounds", "a parameter")
    for name, handle in s.handles.items():
        if (k := program.position[id(handle.at())]) in involved:
            if name in asked:
                culprits.append(f"{name} is within {asked[name]}")
            elif not restrictions.free[k]:
                culprits.append(f"{name} is fixed at {handle.to_user(z[k]):.4g}")
    names = listing(program.constraints[row].name for row in missed)
    return (
        f"estimate: the restrictions contradict each other. {names} cannot hold while "
        f"{listing(culprits, 12) or 'the others do'}. Change `fixed`, `bounds` or `equal`."
    )


def require_observations(s: System, problem: Problem, years: int, priors: int) -> int:
    """The model's degrees of freedom. There must be more observations, or priors enough."""
    program, goods = problem.program, len(s.goods)
    equations = int((problem.active & (program.row_lower == program.row_upper)).sum())
    degrees, observations = problem.size[1] - equations, years * (goods - 1)
    enough = observations + priors >= degrees if priors else years and observations > degrees
    if not enough:
        free = dict.fromkeys(p.key for n, p in s.parameters.items() if not s.handles[n].at().fixed)
        raise TooShort(
            f"too few observations: {spans(s.history.sample)} gives {observations} independent "
            f"shares{f' and {priors} priors' if priors else ''} for {degrees} free parameters "
            f"({listing(free, 12)}). Use more years, or under [estimate] name some parameters in "
            "`fixed` or set standard_priors = true."
        )
    return degrees
