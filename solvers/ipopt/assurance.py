"""What IPOPT's word does not cover in a user's model: a tiny objective, and dependent equations."""

from dataclasses import replace

import numpy as np

from cesdemand.model.errors import SolveError, listing
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.optimum import OPTIMISE, Optimiser
from cesdemand.solvers.translation.problem import Problem

_FLAT = 1e-4  # an objective with a smaller slope is scaled up, since IPOPT's tolerance is absolute
_MOST_ROUNDS = 4
_SINGULAR = 1e11  # by how much the inverse of the Jacobian may magnify a relative change
_MOST_NAMED = 1500  # equations; finding the dependent ones takes a dense matrix


def assured_optimum(optimiser: Optimiser, problem: Problem, z: Floats) -> Floats:
    """An optimum whatever the units of the objective, or a SolveError."""
    z, factor = optimiser.solve(problem, z), 1.0
    if not (problem.minimise and problem.size[1]):
        return z
    is_equation = problem.program.row_lower == problem.program.row_upper
    equations = replace(problem, active=problem.active & is_equation)
    if equations.size[0] == problem.size[1]:  # IPOPT then ignores the objective
        _require_independent(equations, z)
        return z
    for _ in range(_MOST_ROUNDS):
        if not 0 < factor * (slope := _slope(problem, z)) < _FLAT:
            break
        factor = 1 / slope
        z = optimiser.solve(problem, z, {**OPTIMISE, "obj_scaling_factor": factor})
    return z


def _slope(problem: Problem, z: Floats) -> float:
    """The objective's steepest, here or where a variable has moved by its own size."""
    weights = np.append(np.zeros(problem.size[0]), 1.0)
    sizes = np.maximum(np.abs(z[problem.unknown]), 1.0)
    bends = problem.functions.hessian(z, weights).largest(sizes)
    return float(max(np.abs(problem.functions.gradient(z)).max(), bends.max(initial=0.0)))


def _require_independent(equations: Problem, z: Floats) -> None:
    sizes, jacobian = np.maximum(np.abs(z[equations.unknown]), 1.0), equations.functions.jacobian(z)
    terms = jacobian.largest(sizes)
    nudge = terms * np.random.default_rng(0).uniform(1, 2, len(terms))
    if (np.abs(equations.linear_solve(z, nudge)) < _SINGULAR * sizes).all():
        return
    names = ""
    if len(terms) <= _MOST_NAMED:
        scaled = np.nan_to_num(jacobian.dense() * sizes / np.where(terms, terms, 1.0)[:, None])
        involved = np.abs(np.linalg.svd(scaled)[0][:, -1]) > 1e-6
        rows = np.flatnonzero(equations.active)[involved]
        names = f": {listing(equations.program.constraints[k].name for k in rows)}"
    raise SolveError(
        f"the equations are as many as the free variables, but not independent{names}. IPOPT "
        "would ignore the objective. Deactivate the equation that follows from the others."
    )
