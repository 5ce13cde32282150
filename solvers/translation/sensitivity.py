"""Total derivatives of a solved square system, by the implicit function theorem."""

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.problem import Problem


def tangents(problem: Problem, z: Floats, drivers: Ints) -> Floats:
    """How every variable moves with each of some fixed ones: a column for each driver."""
    moves = np.zeros((len(z), len(drivers)))
    moves[drivers, np.arange(len(drivers))] = 1
    moves[problem.unknown] = -problem.linear_solve(z, problem.jacobian(drivers)(z).dense())
    if not np.isfinite(moves).all():
        raise SolveError("the equations are singular at the solution, so it is not unique.")
    return moves
