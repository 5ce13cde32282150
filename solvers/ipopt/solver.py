"""Square systems, solved by IPOPT and judged by their own residuals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import WARM, Attempt, Options, SolverOptions
from cesdemand.solvers.translation.problem import Problem

TOLERANCE = 1e-9  # the largest residual of a solution

_SQUARE: Options = {
    "tol": 1e-11,
    "constr_viol_tol": 1e-11,
    "acceptable_iter": 3,
    "acceptable_tol": 1e-10,
    "acceptable_constr_viol_tol": 1e-10,
    "max_iter": 40,
    "nlp_scaling_method": "none",
    "constr_mult_init_max": 0.0,
    "bound_relax_factor": 0.0,
}
_NEAR, _MOST_CORRECTIONS = 3e-6, 5  # from so near, IPOPT needs one iteration
_MOST_STEPS = 80
_SHORTEST_STEP = 2.0**-11


@dataclass(frozen=True)
class Path:
    """How far a homotopy came."""

    solved: bool
    z: Floats  # the solution, or else the last point solved on the way to it
    direct: Floats  # where the direct attempt ended


class Solver:
    """A back end to IPOPT, and a count of the work done through it."""

    def __init__(self, ipopt: SolverOptions) -> None:
        self.ipopt, self.backend = ipopt, ipopt.open()
        self.iterations, self.max_residual = 0, 0.0

    def run(
        self, problem: Problem, z: Floats, options: Options = _SQUARE, duals: Floats | None = None
    ) -> Attempt:
        """One call of IPOPT. With the `duals` of an optimum nearby, it goes on from there."""
        if not problem.size[1] or np.isinf(problem.max_residual(z)):
            return Attempt(z, 0, False)
        options = options if duals is None else {**options, **WARM}
        attempt = self.backend.run(problem, z, options, duals)
        self.iterations += attempt.iterations
        return attempt

    def follow(
        self,
        problem: Problem,
        origin: Floats,
        target: Floats,
        accept: Callable[[Floats], bool] = lambda z: True,
    ) -> Path:
        """Solve at the target's fixed values, coming from a point that is solved or nearly so.

        The direct attempt comes first. If it fails, the fixed values move there in steps that
        halve on failure and double on success. `accept` can reject a root.
        """

        def step(z: Floats, part: float) -> tuple[Floats, bool]:
            wanted = target if part == 1 else origin + part * (target - origin)
            found = self.run(problem, predict(problem, z, wanted)).z
            return found, problem.max_residual(found) < TOLERANCE and accept(found)

        direct, solved = step(origin, 1)
        if solved:
            return Path(True, direct, direct)
        z, solved = step(origin, 0)
        if not solved:
            return Path(False, z, direct)
        done, length = 0.0, 0.5
        for _ in range(_MOST_STEPS):
            part = min(done + length, 1.0)
            found, solved = step(z, part)
            if solved:
                z, done, length = found, part, 2 * length
            else:
                length = (part - done) / 2
            if done == 1 or length < _SHORTEST_STEP:
                break
        return Path(done == 1, z, direct)


def predict(problem: Problem, z: Floats, wanted: Floats, near: float = _NEAR) -> Floats:
    """Starting values at the wanted fixed values, along the tangent of the solution at `z`."""
    x, nudge = z[problem.unknown], 1e-6
    unmoved = problem.with_unknowns(wanted, x)
    here = problem.residuals(z)
    nudged = problem.residuals(z + nudge * (unmoved - z))
    with np.errstate(invalid="ignore"):
        miss = here + (nudged - here) / nudge
    if not miss.any() or not np.isfinite(miss).all() or len(miss) != len(x):
        return unmoved
    moved = problem.with_unknowns(wanted, x - problem.linear_solve(z, miss))
    return _improved(problem, moved, near) if np.isfinite(problem.max_residual(moved)) else unmoved


def _improved(problem: Problem, z: Floats, near: float) -> Floats:
    """Better starting values: a few of Newton's steps, while they help and the residuals are large.

    Such a step costs a fraction of an iteration of IPOPT, whose linear system is twice the size.
    """
    for _ in range(_MOST_CORRECTIONS):
        if (miss := problem.max_residual(z)) < near:
            break
        step = problem.linear_solve(z, problem.residuals(z))
        trial = problem.with_unknowns(z, z[problem.unknown] - step)
        if not problem.max_residual(trial) < miss:
            break
        z = trial
    return z
