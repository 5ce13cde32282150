"""Problems with degrees of freedom: their optimum, and what their constraints cost."""

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import Options
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.sparse import Inverse

OPTIMISE: Options = {
    "tol": 1e-10,
    "constr_viol_tol": 1e-11,
    "acceptable_constr_viol_tol": 1e-10,
    "bound_relax_factor": 0.0,
    "max_iter": 1000,
}
_STALLED = ("too small", "little progress")  # the back ends' words for a step lost in rounding


class Optimiser:
    """Keeps the multipliers of its latest optimum."""

    def __init__(self, continuation: Continuation, years: range, what: str) -> None:
        self._continuation, self._years, self._what = continuation, years, what
        self.multipliers: Floats | None = None

    def solve(self, problem: Problem, z: Floats, options: Options = OPTIMISE) -> Floats:
        """A regular optimum, or a SolveError with IPOPT's own words."""
        attempt = self._continuation.solver.run(problem, z, options)
        said = f"\nIPOPT said: {attempt.said}" if attempt.said else ""
        try:
            z = self._continuation.verified(problem, self._years, attempt.z, self._what)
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
        x, reduced = z[problem.unknown], marginal_values(problem, z, self.multipliers)[1]
        steepest = np.abs(problem.functions.gradient(z)).max()
        return bool(
            np.abs(np.clip(x - reduced, *problem.bounds) - x).max() < 1e-6 * max(1.0, steepest)
        )


def marginal_values(
    problem: Problem, z: Floats, multipliers: Floats | None
) -> tuple[Floats, Floats]:
    """How the minimum moves with each active row's bound, in its own units, and each unknown's."""
    rows, count = problem.size
    if not problem.minimise or not count:
        return np.zeros(rows), np.zeros(count)
    gradient, across = problem.functions.gradient(z), problem.functions.jacobian(z).transposed()
    if rows == count and np.array_equal(*problem.row_bounds):
        # IPOPT ignores the objective of a square problem.
        order = np.arange(count)
        multipliers = Inverse(across.pattern, order, order)(across.values, -gradient)
    assert multipliers is not None
    reduced = gradient + (across @ multipliers[:, None])[:, 0]
    return -multipliers / problem.program.row_sizes[problem.active], reduced
