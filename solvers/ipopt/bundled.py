"""IPOPT from CasADi's wheel."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import casadi as ca
import numpy as np

from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import HASTY, Attempt, Options
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.sparse import Compiled

_QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}
# MUMPS's settings by the number of unknowns. A small system is quickest without a matching of rows
# to columns, and a large one with nested dissection (5) in place of minimum degree (6).
_MUMPS: dict[int, Options] = {
    0: {
        "mumps_pivot_order": 6,
        "mumps_permuting_scaling": 0,
        "min_refinement_steps": 0,
    },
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

    def run(
        self, problem: Problem, z: Floats, options: Options, duals: Floats | None = None
    ) -> Attempt:
        cache = problem.functions.cache
        if "bundled" not in cache:
            cache["bundled"] = _Solvers(problem)
        solver = cache["bundled"].at(z, options)
        duals = np.zeros(sum(problem.size)) if duals is None else duals
        with _interrupts_held():
            x, _, _, by_unknown, multipliers, _ = solver(
                z[problem.unknown],
                (),
                *problem.bounds,
                *problem.row_bounds,
                *np.split(duals, [problem.size[1]]),
            )
        stats = solver.stats()
        z, said = problem.with_unknowns(z, x), stats["return_status"].replace("_", " ")
        duals = np.append(by_unknown, multipliers)
        return Attempt(z, stats["iter_count"], stats["success"], said, multipliers, duals)


class _Solvers:
    """IPOPT on one problem, under any options. It calls back for the functions' values."""

    def __init__(self, problem: Problem) -> None:
        f, (rows, count) = problem.functions, problem.size
        self._z = z = np.zeros(len(problem.free))
        unknown = np.flatnonzero(problem.unknown)

        def at(x: Floats) -> Floats:
            z[unknown] = x
            return z

        x, none, one, by_row = (ca.Sparsity.dense(n, 1) for n in (count, 0, 1, rows))
        # IPOPT's wrapper wants f and g beside their derivatives, but never reads them.
        self._calls = calls = {
            "nlp_f": _Call([x, none], [one], lambda x, _: f.objective(at(x))),
            "nlp_g": _Call([x, none], [by_row], lambda x, _: f.constraints(at(x))),
            "grad_f": _Call([x, none], [one, x], lambda x, _: f.gradient(at(x))),
            "jac_g": _Call(
                [x, none],
                [by_row, f.jacobian.pattern.casadi],
                lambda x, _: f.jacobian(at(x)).values,
            ),
            "hess_lag": _Call(
                [x, none, one, by_row],
                [f.hessian.pattern.casadi],
                lambda x, _, weight, multipliers: f.curvature(at(x), multipliers, weight[0]).values,
            ),
        }
        symbols = [ca.MX.sym("x", x), ca.MX.sym("p", none)]
        outputs = [calls[name].call(symbols)[0] for name in ("nlp_f", "nlp_g")]
        self._nlp = ca.Function("nlp", symbols, outputs, ["x", "p"], ["f", "g"])
        self._mumps = _MUMPS[max(size for size in _MUMPS if size <= count)]
        self._made: dict[Any, Compiled] = {}

    def at(self, z: Floats, options: Options) -> Compiled:
        """The solver, with the fixed values of a point."""
        self._z[:] = z
        if (solver := self._made.get(key := tuple(options.items()))) is None:
            hasty = {"mumps_scaling": 0} if options.get(HASTY) == "yes" else {}
            settings = {name: self._calls[name] for name in ("grad_f", "jac_g", "hess_lag")} | {
                "no_nlp_grad": True,
                "calc_lam_p": False,
                "print_time": False,
                "show_eval_warnings": False,
                "ipopt": {**_QUIET, "mumps_mem_percent": 50, **self._mumps, **hasty, **options},
            }
            solver = Compiled(ca.nlpsol("ipopt", "ipopt", self._nlp, settings))
            if self._nlp.nnz_in(0) < max(_MUMPS):  # a large one would hold on to its factors
                self._made[key] = solver
        return solver


class _Call(ca.Callback):
    """A Python function that gives the last output, under the names that CasADi looks for."""

    def __init__(self, inputs: list[Any], outputs: list[Any], work: Callable[..., Floats]) -> None:
        ca.Callback.__init__(self)
        self._inputs, self._outputs, self._work = inputs, outputs, work
        self.construct("call", {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, k: int) -> Any:
        return self._inputs[k]

    def get_sparsity_out(self, k: int) -> Any:
        return self._outputs[k]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, inputs: Any, outputs: Any) -> int:
        if outputs[-1]:
            np.frombuffer(outputs[-1])[:] = self._work(*(np.frombuffer(x or b"") for x in inputs))
        return 0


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
