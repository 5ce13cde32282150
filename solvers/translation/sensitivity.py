"""Total derivatives of a solved square system, by the implicit function theorem."""

from typing import Any

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.problem import Problem


def tangents(problem: Problem, z: Floats, drivers: Ints) -> Floats:
    """How every variable moves with each of some fixed ones: a column for each driver."""
    from scipy.sparse.linalg import splu  # beside Pyomo, slower to import than a whole simulation

    unknown = np.flatnonzero(problem.unknown)
    moves = np.zeros((len(z), len(drivers)))
    moves[drivers, np.arange(len(drivers))] = 1
    try:
        factors = splu(jacobian(problem, z, unknown))
    except RuntimeError:
        raise SolveError(
            "the equations are singular at the solution, so it is not unique."
        ) from None
    moves[unknown] = -factors.solve(problem.slopes(drivers)(z))
    return moves


def jacobian(problem: Problem, z: Floats, columns: Ints) -> Any:
    """The active constraints' derivatives, as a SciPy sparse matrix."""
    return problem.slopes(columns).symbolic(z).sparse()
