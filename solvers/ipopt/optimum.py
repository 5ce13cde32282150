"""Problems with room to choose: their optimum, and what their constraints cost."""

import casadi as ca
import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.routes import Options
from cesdemand.solvers.ipopt.tracking import Tracker
from cesdemand.solvers.translation.problem import Problem

OPTIMISE: Options = {
    "tol": 1e-10,
    "constr_viol_tol": 1e-11,
    "acceptable_constr_viol_tol": 1e-10,
    "bound_relax_factor": 0.0,
    "max_iter": 1000,
}
_STALLED = ("too small", "little progress")  # the routes' words for a step lost in rounding


class Optimiser:
    """Keeps the multipliers of its latest optimum."""

    def __init__(self, tracker: Tracker, years: range, what: str) -> None:
        self._tracker, self._years, self._what = tracker, years, what
        self.multipliers: Floats | None = None

    def solve(self, problem: Problem, z: Floats, options: Options = OPTIMISE) -> Floats:
        """A regular optimum, or a SolveError with IPOPT's own words."""
        attempt = self._tracker.solver.run(problem, z, options)
        said = f"\nIPOPT said: {attempt.said}" if attempt.said else ""
        try:
            z = self._tracker.verified(problem, self._years, attempt.z, self._what)
        except SolveError as error:
            raise SolveError(f"{error}{said}") from None
        self.multipliers = attempt.multipliers
        if (
            not attempt.optimal
            and problem.size[1]
            and not self._stalled_at_optimum(problem, z, said)
        ):
            raise SolveError(
                f"IPOPT met the constraints, but found no optimum. Is it bounded?{said}"
            )
        return z

    def _stalled_at_optimum(self, problem: Problem, z: Floats, said: str) -> bool:
        if self.multipliers is None or not any(w in said.lower() for w in _STALLED):
            return False
        program, x = problem.program, z[problem.unknown]
        reduced = marginal_values(problem, z, self.multipliers)[1]
        moved = np.clip(x - reduced, program.lower[problem.unknown], program.upper[problem.unknown])
        return bool(np.abs(moved - x).max() < 1e-6 * max(1.0, np.abs(_gradient(problem, z)).max()))


def marginal_values(
    problem: Problem, z: Floats, multipliers: Floats | None
) -> tuple[Floats, Floats]:
    """How the minimum moves with each active row's bound, in its own units, and each unknown's."""
    rows, count = problem.size
    if not problem.minimise or not count:
        return np.zeros(rows), np.zeros(count)
    gradient = _gradient(problem, z)
    jacobian = problem.functions.jacobian(z[problem.unknown], z)[1]
    program = problem.program
    if rows == count and (program.row_lower == program.row_upper)[problem.active].all():
        # IPOPT ignores the objective of a square problem.
        multipliers = ca.solve(jacobian.T, -gradient, "csparse").full().ravel()
    assert multipliers is not None
    reduced = gradient + (jacobian.T @ multipliers).full().ravel() if rows else gradient
    return -multipliers / program.row_sizes[problem.active], reduced


def _gradient(problem: Problem, z: Floats) -> Floats:
    return problem.functions.gradient(z[problem.unknown], z)[1].full().ravel()
