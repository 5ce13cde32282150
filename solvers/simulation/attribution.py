"""How much of a change each cause makes, along a straight line from one point to another."""

from collections.abc import Callable, Mapping

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas

_NODES = (4, 8, 16, 32, 64)  # of Gauss-Legendre, tried in turn
_GAP = 1e-10  # between the parts' sum and the whole


def attribute(
    continuation: Continuation,
    problem: Problem,
    years: range,
    end: Floats,
    causes: Mapping[str, Floats],
    results: Formulas,
) -> tuple[Floats, Floats]:
    """The results at the start, and a column of contributions for each cause.

    `end` is solved. Each cause is a move in the fixed variables, and `end` less them all is the
    start. A contribution is the integral of the slope in its cause, so no order is chosen.
    """
    moves = np.array(list(causes.values())).T
    whole, drivers = moves.sum(axis=1), np.flatnonzero(moves.any(axis=1))
    every = np.concatenate([drivers, np.flatnonzero(problem.unknown)])
    rows, outcomes = problem.jacobian(drivers), results.jacobian(every)

    def jacobian(z: Floats) -> Floats:
        follow = -problem.linear_solve(z, rows(z) @ moves[drivers])
        return outcomes(z) @ np.vstack([moves[drivers], follow])

    def at(z: Floats, part: float) -> Floats:
        return continuation.solve(
            problem, years, z, end - (1 - part) * whole, "path between the two"
        )

    return _integral(at, jacobian, end, results)


def _integral(
    at: Callable[[Floats, float], Floats],
    jacobian: Callable[[Floats], Floats],
    end: Floats,
    results: Formulas,
) -> tuple[Floats, Floats]:
    for count in _NODES:
        nodes, weights = np.polynomial.legendre.leggauss(count)
        z, parts = end, []
        for node, weight in zip(nodes[::-1], weights[::-1], strict=True):
            z = at(z, (node + 1) / 2)
            parts.append(weight / 2 * jacobian(z))
        start, total = results(at(z, 0.0)), np.sum(parts, axis=0)
        if (gap := np.abs(results(end) - start - total.sum(axis=1)).max()) < _GAP:
            break
    if not gap < 1e-4:  # a kink, as of max, leaves a little
        raise SolveError(f"the contributions miss the whole by {100 * gap:.2g} points.")
    return start, total
