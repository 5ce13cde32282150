"""Total derivatives of a solved square system, by the implicit function theorem."""

from typing import Any

import casadi as ca
import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.assembly import Compiled
from cesdemand.solvers.translation.problem import Problem


def tangents(problem: Problem, z: Floats, drivers: Ints) -> Floats:
    """How every variable moves with each of some fixed ones: a column for each driver."""
    moves = np.zeros((len(z), len(drivers)))
    moves[drivers, np.arange(len(drivers))] = 1
    moves[problem.unknown] = -problem.linear_solve(z, problem.slopes(drivers)(z))
    if not np.isfinite(moves).all():
        raise SolveError("the equations are singular at the solution, so it is not unique.")
    return moves


def times(matrix: Any, columns: Floats) -> Floats:
    """A sparse CasADi matrix times a dense one."""
    a, b = ca.MX.sym("a", matrix.sparsity()), ca.MX.sym("b", *columns.shape)
    product = Compiled(ca.Function("times", [a, b], [ca.densify(a @ b)]))
    return product(matrix.nonzeros(), columns.T)[0].reshape(columns.shape[1], -1).T


def jacobian(problem: Problem, z: Floats, columns: Ints) -> Any:
    """The active constraints' derivatives, as a SciPy sparse matrix."""
    return problem.slopes(columns).symbolic(z).sparse()
