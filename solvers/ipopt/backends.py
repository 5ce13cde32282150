"""The three ways to reach IPOPT, behind one interface."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

from cesdemand.model.errors import InputError, suggest
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem

Options = Mapping[str, Any]
BACKENDS = ("bundled", "cyipopt", "executable")
# An option that skips the check of each step. Some programs stall under it, and the executable
# back end, which spends its time on files, would gain nothing, so that back end leaves it out.
HASTY = "fast_step_computation"
_MARGINS = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
WARM: Options = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-8,
    **{f"warm_start_{name}": 1e-12 for name in _MARGINS},
}


@dataclass(frozen=True)
class Attempt:
    """Where IPOPT stopped. Whether that is a solution is for the caller to judge."""

    z: Floats
    iterations: int
    optimal: bool  # IPOPT's own opinion
    said: str = ""  # its closing words
    multipliers: Floats | None = None  # by active row: what a rise in its bound takes off the cost
    duals: Floats | None = None  # that by unknown and then by row, for a warm start


class Backend(Protocol):
    version: str

    def run(
        self, problem: Problem, z: Floats, options: Options, duals: Floats | None = None
    ) -> Attempt:
        """Call IPOPT once, from `z`, with options that every version of it knows.

        `duals` are those of an earlier attempt, and count under the options in `WARM`.
        """


@dataclass(frozen=True)
class SolverOptions:
    """A back end by name, in a form that can be sent to another process."""

    name: str = "bundled"
    path: str | None = None

    @classmethod
    def of(cls, solver: str | None, ipopt_path: str | os.PathLike[str] | None) -> "SolverOptions":
        name = solver or ("executable" if ipopt_path else "bundled")
        if name not in BACKENDS:
            raise InputError(f"there is no solver '{name}'. {suggest(name, BACKENDS)}")
        if ipopt_path and name != "executable":
            raise InputError(f"a path to IPOPT is for the executable solver, not for '{name}'.")
        path = os.path.expanduser(ipopt_path) if ipopt_path else None
        return cls(name, os.path.abspath(path) if path and os.path.isfile(path) else path)

    def open(self) -> Backend:
        """The back end, or an InputError that says how to get it."""
        module = import_module(f"cesdemand.solvers.ipopt.{self.name}")
        backend: Backend = module.Ipopt(*([self.path] if self.path else []))
        return backend
