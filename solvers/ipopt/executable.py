"""An IPOPT program on disk. Pyomo writes the model for it."""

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
from typing import Any

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.core import minimize
from pyomo.repn.plugins.nl_writer import NLWriter

from cesdemand.model.errors import InputError, SolveError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import HASTY, Attempt, Options
from cesdemand.solvers.translation.problem import Problem

_HOW = (
    "Get one with `pip install idaes-pse` and `idaes get-extensions`, or with `conda install -c "
    "conda-forge ipopt`. Then put it on PATH, or name it with --ipopt-path."
)
_BAD_POINT = re.compile(r"EXIT: (?!Invalid option|Some unknown).*|.*(?:evaluating|evaluate).*")
_SOLVED = range(100)  # of AMPL's result codes
_versions: dict[tuple[str, int], str] = {}  # by program, and when it was changed


class Ipopt:
    def __init__(self, path: str | None = None) -> None:
        found = shutil.which(path) if path else _search()
        if found is None:
            where = f"at {path}" if path else "on PATH or in IDAES's folder"
            raise InputError(f"there is no IPOPT program {where}. {_HOW}")
        self._path = os.path.abspath(found)
        key = self._path, os.stat(self._path).st_mtime_ns
        if key not in _versions:
            _versions[key] = self._version(found)
        self.version = _versions[key]

    def _version(self, found: str) -> str:
        try:
            reply = self._call("-v", timeout=30)
        except (OSError, subprocess.SubprocessError) as error:
            raise InputError(f"{found} does not run as IPOPT: {error} {_HOW}") from None
        if reply.returncode:
            raise InputError(f"{found} does not run as IPOPT. {_last_words(reply)} {_HOW}")
        return reply.stdout.strip().partition("\n")[0]

    def run(
        self, problem: Problem, z: Floats, options: Options, duals: Floats | None = None
    ) -> Attempt:
        """Options go in a file, since a program before 3.14 takes few on its command line."""
        try:
            return self._run(problem, z, options)
        except OSError as error:
            raise InputError(
                f"{self._path} could not be run on its temporary files: {error.strerror or error}. "
                "Is the disk full?"
            ) from None

    def _run(self, problem: Problem, z: Floats, options: Options) -> Attempt:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                written = _write(problem, z, Path(folder, "model.nl"))
            except (InfeasibleConstraintException, ArithmeticError) as error:
                return Attempt(z, 0, False, str(error))
            except (AttributeError, RecursionError) as error:
                raise InputError(
                    f"Pyomo cannot write this model for an IPOPT program ({error}). Use the "
                    "bundled solver."
                ) from None
            lines = (f"{name} {x}\n" for name, x in options.items() if name != HASTY)
            Path(folder, "ipopt.opt").write_text("".join(lines), "ascii")
            reply = self._call("model.nl", "-AMPL", "option_file_name=ipopt.opt", cwd=folder)
            answer = _read(Path(folder, "model.sol"))
        said = _BAD_POINT.findall(reply.stdout)
        if answer is None or len(answer[1]) != len(written.variables):
            if said:
                return Attempt(z, 0, False, said[-1])
            raise SolveError(f"{self._path} gave no answer. {_last_words(reply)}")
        (duals, values, code), program = answer, problem.program
        z, multipliers = z.copy(), np.zeros(len(problem.active))
        z[program.columns(written.variables)] = values
        if len(duals):
            multipliers[program.rows(written.constraints)] = -duals
        counted = re.search(r"Number of Iterations\.*: *(\d+)", reply.stdout)
        iterations, last = int(counted[1]) if counted else 0, "".join(said[-1:])
        return Attempt(z, iterations, code in _SOLVED, last, multipliers[problem.active])

    def _call(self, *arguments: str, **settings: Any) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self._path, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            env={name: x for name, x in os.environ.items() if name.lower() != "ipopt_options"},
            **settings,
        )


def _search() -> str | None:
    """On PATH, or where `idaes get-extensions` puts it."""
    homes = [os.environ.get("IDAES_DATA"), Path.home() / ".idaes"]
    if "LOCALAPPDATA" in os.environ:
        homes.append(Path(os.environ["LOCALAPPDATA"], "idaes"))
    idaes = os.pathsep.join(str(Path(home, "bin")) for home in homes if home)
    return shutil.which("ipopt") or shutil.which("ipopt", path=idaes)


def _last_words(reply: subprocess.CompletedProcess[str]) -> str:
    text = reply.stdout.strip()
    text = text if len(text) <= 1200 else f"{text[:400]}\n...\n{text[-800:]}"
    return f"It ended with status {reply.returncode}, and said" + (
        f":\n{text}\n" if text else " nothing."
    )


def _write(problem: Problem, z: Floats, path: Path) -> Any:
    """The model in AMPL's format. Returns the order of its variables and constraints."""
    with (
        _stated(problem, z),
        path.open("w", encoding="utf-8", newline="") as file,
        LoggingIntercept(StringIO(), "pyomo", logging.WARNING),
    ):
        return NLWriter().write(
            problem.program.model, file, linear_presolve=False, scale_model=False
        )


def _read(path: Path) -> tuple[Floats, Floats, int] | None:
    """The duals, the variables and the result code in an answer of AMPL's format.

    Pyomo's reader would drop the point after "Search Direction is becoming Too Small", although
    it may be the solution.
    """
    try:
        text = path.read_text(errors="replace").rpartition("\nOptions")[2]
        numbers, _, rest = text.partition("objno")
        words = numbers.split()
        sizes = words[1 + int(words[0]) :]
        duals, count = int(sizes[1]), int(sizes[3])
        values = np.array(words[len(words) - duals - count :], dtype=float)
        return values[:duals], values[duals:], int(rest.split()[1])
    except (OSError, ValueError, IndexError):
        return None


@contextmanager
def _stated(problem: Problem, z: Floats) -> Iterator[None]:
    """Let the Pyomo model be this problem at this point, and then put it back.

    It always minimises, since versions differ on the sign of a maximum's duals.
    """
    program = problem.program
    before, values = Problem.as_stated(program), [v.value for v in program.variables]
    scaled = {k: program.constraints[k].expr for k in np.flatnonzero(program.row_sizes != 1)}
    goal = program.objective
    stated = None if goal is None else (goal.expr, goal.sense)
    try:
        problem.state(z)
        for k in scaled:
            parts = program.constraints[k].to_bounded_expression(True)
            size = float(program.row_sizes[k])
            program.constraints[k].set_value(tuple(x if x is None else x / size for x in parts))
        if stated:
            goal.expr, goal.sense = int(stated[1]) * stated[0], minimize
        yield
    finally:
        for k, expression in scaled.items():
            program.constraints[k].set_value(expression)
        if stated:
            goal.expr, goal.sense = stated
        before.state(z)
        for variable, value in zip(program.variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
