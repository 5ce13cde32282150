"""Equations in any units: each is judged against the size of its own terms."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.solver import TOLERANCE
from cesdemand.solvers.translation.problem import Problem

_LARGE = 1e3  # terms up to this size need no scaling: their rounding is far below the tolerance
_SMALL = 1e-3  # smaller terms are scaled up, or any point would seem to meet their equation
_NO_BOUND = 1e19  # as in IPOPT
_MOST_ROUNDS = 6


def sizer(problem: Problem) -> Callable[[Floats], Floats]:
    """What to divide each row of the program by, at a point."""
    jacobian = problem.jacobian(np.arange(len(problem.free)))
    # The farther of two bounds may be huge, to stand for none.
    bounds = np.abs([problem.program.row_lower, problem.program.row_upper]).min(axis=0)
    bounds[bounds >= _NO_BOUND] = 0.0

    def sizes_at(z: Floats) -> Floats:
        terms = bounds.copy()
        steepest = jacobian(z).largest(np.maximum(np.abs(z), 1.0))
        terms[problem.active] = np.maximum(terms[problem.active], steepest)
        is_small = problem.active & (terms > 0) & (terms < _SMALL)
        return np.where(is_small, terms / _SMALL, np.maximum(terms / _LARGE, 1.0))

    return sizes_at


def solve_in_scale(
    problem: Problem, start: Floats, solve: Callable[[Problem, Floats], Floats]
) -> tuple[Problem, Floats]:
    """A solution, and the scaled problem that it solves.

    The sizes are those at the start. If they are too large for the solution, it is solved again.
    """
    sizes_at = sizer(problem)
    z, sizes = start, sizes_at(start)
    for _ in range(_MOST_ROUNDS):
        scaled = replace(problem, program=problem.program.scaled(sizes))
        z = solve(scaled, z)
        residuals = np.abs(scaled.residuals(z)) * sizes[problem.active]
        sizes = sizes_at(z)
        if (residuals < TOLERANCE * sizes[problem.active] / 10).all():
            return scaled, z
        if (scaled.program.row_sizes <= sizes).all():
            return scaled, z
    raise SolveError("the solution does not settle. Give starting values nearer to it.")
