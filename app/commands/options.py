"""Options that several commands share. A command takes a group of them as one argument."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cesdemand.commands.terminal import progress_bar

if TYPE_CHECKING:
    from cesdemand.results.result import Result
    from cesdemand.solvers.ipopt.backends import SolverOptions

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
RESULTS = Path("results")
_MOST_LINES = 50  # that a command prints without --verbose


@dataclass(frozen=True)
class SolverFlags:
    """Where IPOPT comes from."""

    solver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="IPOPT: bundled (the default), cyipopt or executable."),
    ] = None
    ipopt_path: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The IPOPT program, for the executable back end."),
    ] = None

    def ipopt(self) -> "SolverOptions":
        from cesdemand.solvers.ipopt.backends import SolverOptions

        return SolverOptions.of(self.solver, self.ipopt_path)


@dataclass(frozen=True)
class Work(SolverFlags):
    """That, and who does the work."""

    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many processes to use. Default: all cores.")
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
    ] = None

    @contextmanager
    def keywords(self) -> Iterator[dict[str, Any]]:
        """For the library's functions, with a progress bar for as long as they are in use."""
        with progress_bar() as progress:
            yield asdict(self) | {"progress": progress}


@dataclass(frozen=True)
class Saving:
    """Where results go, and in which forms."""

    out: Out = RESULTS
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Also write all tables to results.xlsx.")] = (
        False
    )
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Print every table of the summary too.")
    ] = False

    def check(self, kind: "type[Result]", inputs: Iterable[Path]) -> None:
        """Refuse a folder before the work is done."""
        kind._check_folder(self.out, inputs)

    def deliver(self, result: "Result") -> None:
        """Save the result, and print its answers."""
        self.tell(result, result.save(self.out, report=not self.no_report, xlsx=self.xlsx))

    def tell(self, result: "Result", written: Iterable[Path]) -> None:
        from cesdemand.display import wrapped
        from cesdemand.report.terminal import opening

        names = list(dict.fromkeys(path.relative_to(self.out).parts[0] for path in written))
        lines = [f"Wrote to {self.out}: {', '.join(names)}"]
        if not self.verbose:
            main = "the tables" if self.no_report else "report.html and the tables"
            lines = [f"Wrote {main} to {self.out}. Add --verbose to print more of them here."]
        if others := sorted(path.name for path in self.out.glob("*-run.json")):
            lines.append(
                f"Earlier runs of other commands are kept there, as listed in {', '.join(others)}"
            )
        closing = "\n".join(map(wrapped, lines))
        room = _MOST_LINES - len(closing.splitlines()) - 1
        print(result.summary() if self.verbose else opening(result._shown, room))
        print(f"\n{closing}")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer wants it, with a parameter for each option of its groups."""
    given = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        n: p.annotation for n, p in given.items() if is_dataclass(p.annotation)
    }
    flat = [p for name, p in given.items() if name not in groups]
    flat += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

    @wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(*(values.pop(field.name) for field in fields(group)))
        command(**values)

    keywords = [p.replace(kind=p.KEYWORD_ONLY) for p in flat]
    vars(run)["__signature__"] = inspect.Signature(keywords)
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
