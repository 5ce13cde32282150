"""An IPOPT program on disk, through Pyomo's own interface."""

import logging
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.environ import SolverFactory, SolverStatus, check_optimal_termination

from cesdemand.model.errors import InputError, SolveError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.routes import Attempt, Options
from cesdemand.solvers.translation.problem import Problem

_HOW = (
    "Get one with `pip install idaes-pse` and `idaes get-extensions`, or with `conda install -c "
    "conda-forge ipopt`. Then put it on PATH, or name it with --ipopt-path."
)


class Ipopt:
    def __init__(self, path: str | None = None) -> None:
        found = shutil.which(os.path.expanduser(path)) if path else _search()
        if found is None:
            where = f"at {path}" if path else "on PATH or in IDAES's folder"
            raise InputError(f"there is no IPOPT program {where}. {_HOW}")
        self._path = os.path.abspath(found)
        try:
            reply = subprocess.run(
                [self._path, "-v"], capture_output=True, text=True, timeout=30, check=True
            )
        except (OSError, subprocess.SubprocessError) as error:
            raise InputError(f"{found} does not run as IPOPT: {error} {_HOW}") from None
        self.version = reply.stdout.strip().partition("\n")[0]

    def run(self, problem: Problem, z: Floats, options: Options) -> Attempt:
        model = problem.program.model
        with (
            _stated(problem, z),
            TemporaryDirectory() as folder,
            LoggingIntercept(StringIO(), "pyomo", logging.WARNING),
        ):
            log = Path(folder, "ipopt.log")
            solver = SolverFactory("ipopt", executable=self._path)
            try:
                results = solver.solve(
                    model, options=dict(options), load_solutions=False, logfile=str(log)
                )
            except (ApplicationError, OSError, ValueError) as error:
                said = log.read_text(errors="replace")[-400:].strip() if log.exists() else ""
                if "EXIT:" in said or "evaluating" in said:  # a bad point, not a bad program
                    return Attempt(z, 0, False)
                raise SolveError(f"{self._path} gave no answer: {error} {said}") from None
            optimal = check_optimal_termination(results)
            results.solver.status = SolverStatus.ok  # load the last point whatever it is
            model.solutions.load_from(results)
            counted = re.search(r"Number of Iterations\.*: *(\d+)", log.read_text(errors="replace"))
            return Attempt(problem.program.point(), int(counted[1]) if counted else 0, optimal)


def _search() -> str | None:
    """On PATH, or where `idaes get-extensions` puts it."""
    homes = [os.environ.get("IDAES_DATA"), Path.home() / ".idaes"]
    if "LOCALAPPDATA" in os.environ:
        homes.append(Path(os.environ["LOCALAPPDATA"], "idaes"))
    idaes = os.pathsep.join(str(Path(home, "bin")) for home in homes if home)
    return shutil.which("ipopt") or shutil.which("ipopt", path=idaes)


@contextmanager
def _stated(problem: Problem, z: Floats) -> Iterator[None]:
    """Let the Pyomo model be this problem at this point, and then put it back."""
    program = problem.program
    before, values = Problem.as_stated(program), program.point()
    problem.state(z)
    try:
        yield
    finally:
        before.state(values)
