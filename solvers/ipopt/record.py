"""What a run did, for `run.json`."""

import gc
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.translation.problem import Problem


class Stopwatch:
    """Seconds spent, by stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start

    def rounded(self) -> dict[str, float]:
        return {name: round(seconds, 4) for name, seconds in self.seconds.items()}


@contextmanager
def collector_paused() -> Iterator[None]:
    """Building a model makes many objects and no garbage, so collecting only costs time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def run_record(
    solver: Solver, problem: Problem, clock: Stopwatch, inputs: Mapping[Path, str], **facts: Any
) -> dict[str, Any]:
    """The facts that every run has, with `facts` added or in their place."""
    return {
        "cesdemand": version("cesdemand"),
        "objective": None,
        "max_residual": None,
        "solver": solver.ipopt.name,
        "solver_version": solver.backend.version,
        "sizes": dict(zip(("constraints", "unknowns"), problem.size, strict=True)),
        "iterations": solver.iterations,
        "timings": clock.rounded(),
        "seed": None,
        "inputs": {str(path): digest for path, digest in inputs.items()},
    } | facts
