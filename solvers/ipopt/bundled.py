"""IPOPT from CasADi's wheel."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import casadi as ca
import numpy as np

from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.routes import Attempt, Options
from cesdemand.solvers.translation.assembly import Compiled
from cesdemand.solvers.translation.problem import Problem

_QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}
# MUMPS's settings by the number of unknowns. A small system is quickest without a matching of rows
# to columns, and a large one with nested dissection (5) in place of minimum degree (6).
_MUMPS: dict[int, Options] = {
    0: {"mumps_pivot_order": 6, "mumps_permuting_scaling": 0, "min_refinement_steps": 0},
    1_500: {"mumps_pivot_order": 6},
    10_000: {"mumps_pivot_order": 5},
}


class Ipopt:
    def __init__(self) -> None:
        if not ca.has_nlpsol("ipopt"):
            raise InputError(
                "this CasADi has no IPOPT. Install its wheel: pip install --force-reinstall casadi"
            )
        self.version = f"IPOPT in CasADi {ca.__version__}"

    def run(self, problem: Problem, z: Floats, options: Options) -> Attempt:
        cache, key = problem.functions.cache, ("bundled", *options.items())
        if key not in cache:
            cache[key] = _solver(problem, options)
        program, unknown, active = problem.program, problem.unknown, problem.active
        with _interrupts_held():
            x, _, _, _, multipliers, _ = cache[key](
                z[unknown],
                z,
                program.lower[unknown],
                program.upper[unknown],
                program.row_lower[active],
                program.row_upper[active],
                np.zeros(problem.size[1]),
                np.zeros(problem.size[0]),
            )
        stats = cache[key].stats()
        z, said = problem.with_unknowns(z, x), stats["return_status"].replace("_", " ")
        return Attempt(z, stats["iter_count"], stats["success"], said, multipliers)


def _solver(problem: Problem, options: Options) -> Compiled:
    functions = problem.functions
    nlp = {"x": functions.x, "p": functions.p, "f": functions.f, "g": functions.g}
    mumps = _MUMPS[max(size for size in _MUMPS if size <= problem.size[1])]
    settings = {
        "grad_f": functions.gradient,
        "jac_g": functions.jacobian,
        "hess_lag": functions.hessian,
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "show_eval_warnings": False,
        "ipopt": {**_QUIET, "mumps_mem_percent": 50, **mumps, **options},
    }
    return Compiled(ca.nlpsol("ipopt", "ipopt", nlp, settings))


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Deliver Ctrl-C after the call. CasADi would swallow it, or turn it into a SystemError."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught = []
    before = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if caught:
        signal.raise_signal(signal.SIGINT)
