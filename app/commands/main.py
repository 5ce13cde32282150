"""The command line: arguments in, exit status out. The work is imported when it is needed."""

import atexit
import gc
import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from cesdemand.commands.progress import progress_bar
from cesdemand.model.errors import InputError, SolveError

app = typer.Typer(
    help="Nested CES consumer demand with true price indices.\n\n"
    "Exit status: 0 done, 2 bad input, 3 no solution.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
SolverName = Annotated[
    str | None,
    typer.Option(metavar="ROUTE", help="IPOPT from: bundled (the default), cyipopt or executable."),
]
IpoptPath = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The IPOPT program, for the executable route.")
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of the search for a fit.")]
WorkerCount = Annotated[
    int | None, typer.Option(metavar="N", help="How many processes to use. Default: all cores.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
]
Xlsx = Annotated[bool, typer.Option("--xlsx", help="Also write all tables to results.xlsx.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip report.html.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from cesdemand import __version__

        print(f"cesdemand {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def simulate(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO.toml...")],
    out: Out = Path("results"),
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    xlsx: Xlsx = False,
    no_report: NoReport = False,
) -> None:
    """Solve a scenario and its baseline, or set several side by side."""
    import cesdemand as cd

    read = [cd.Scenario.read(path) for path in scenarios]
    kind = cd.Simulations if read[1:] else cd.Simulation
    kind._check_folder(out, [path for one in read for path in one._loaded.inputs])
    with progress_bar() as progress:
        result = cd.simulate(
            read if read[1:] else read[0],
            solver=solver,
            ipopt_path=ipopt_path,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    _deliver(result, out, no_report, xlsx)


@app.command()
def estimate(
    model: Annotated[Path, typer.Argument(metavar="MODEL.toml")],
    out: Out = Path("results"),
    seed: Seed = None,
    profile: Annotated[
        str | None, typer.Option(metavar="NEST", help="Trace the objective over this nest's sigma.")
    ] = None,
    holdout: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Also fit up to this year, and test the rest."),
    ] = None,
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    xlsx: Xlsx = False,
    no_report: NoReport = False,
) -> None:
    """Fit a model to its history."""
    import cesdemand as cd

    read = cd.Model.read(model)
    cd.Fit._check_folder(out, read._loaded.inputs)
    with progress_bar() as progress:
        fit = cd.estimate(
            read,
            seed=seed,
            profile=profile,
            holdout=holdout,
            solver=solver,
            ipopt_path=ipopt_path,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    _deliver(fit, out, no_report, xlsx)


@app.command()
def compare(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")],
    out: Out = Path("results"),
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    xlsx: Xlsx = False,
    no_report: NoReport = False,
) -> None:
    """Set exact prices beside chain indices and rival systems."""
    import cesdemand as cd

    read = cd.Scenario.read(scenario)
    cd.Comparison._check_folder(out, read._loaded.inputs)
    with progress_bar() as progress:
        comparison = cd.compare(
            read,
            solver=solver,
            ipopt_path=ipopt_path,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    _deliver(comparison, out, no_report, xlsx)


@app.command()
def run(
    scenario: Annotated[Path | None, typer.Argument(metavar="[SCENARIO.toml]")] = None,
    out: Out = Path("results"),
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    xlsx: Xlsx = False,
    no_report: NoReport = False,
) -> None:
    """Estimate, simulate and compare. Without a file, run the bundled example."""
    from cesdemand.results.study import Study, study
    from cesdemand.scenarios.examples.bundled import example_scenario
    from cesdemand.scenarios.planning.file import read_scenario
    from cesdemand.solvers.ipopt.routes import Choice
    from cesdemand.solvers.workers.cluster import open_workers

    read = read_scenario(scenario) if scenario else example_scenario()
    Study._check_folder(out, read.inputs)
    with progress_bar() as progress, open_workers(workers, scheduler, progress) as pool:
        result = study(read, Choice.of(solver, ipopt_path), pool)
    _deliver(result, out, no_report, xlsx)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="ces (the default), adam-2009, adam-2017, adam-2023 or adam-groups.",
        ),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Propose a model for this table's columns.")
    ] = None,
) -> None:
    """Write a commented model and scenario to start from."""
    from cesdemand.commands.init import start_project

    print(start_project(folder, example, data))


@app.command()
def check(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None,
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
) -> None:
    """Validate a model, scenario or recipe. Without one, try each route to IPOPT."""
    from cesdemand.commands.check import check_file, check_routes

    if file:
        print(check_file(file))
    else:
        check_routes(solver, ipopt_path, print)


@app.command()
def group(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV to write.")] = Path(
        "history.csv"
    ),
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In place of the recipe's data file.")
    ] = None,
) -> None:
    """Sum detailed statistics to a model's goods, and chain their prices."""
    from cesdemand.commands.group import group_file

    print(group_file(recipe, out, data))


@app.command()
def export(
    file: Annotated[Path, typer.Argument(metavar="MODEL.toml")],
    out: Out = Path("results"),
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
) -> None:
    """Write FRML equations and a databank for Gekko. A scenario file adds its projection."""
    from cesdemand.commands.export import export_to
    from cesdemand.solvers.ipopt.routes import Choice

    print(export_to(file, out, Choice.of(solver, ipopt_path)))


@app.command()
def frml(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    data: Annotated[Path, typer.Option(metavar="BANK", help="The databank: any table.")],
    years: Annotated[tuple[int, int], typer.Option(metavar="FIRST LAST", help="To solve.")],
    out: Out = Path("results"),
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The bank's decimal mark, if it is in doubt.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The bank's sheet.")] = None,
    solver: SolverName = None,
    ipopt_path: IpoptPath = None,
    xlsx: Xlsx = False,
    no_report: NoReport = False,
) -> None:
    """Solve a block of FRML equations over all years at once."""
    from cesdemand.data.tables.table import TableOptions
    from cesdemand.results.solution import Solution
    from cesdemand.scenarios.gekko.block import solve_frml
    from cesdemand.solvers.ipopt.routes import Choice

    Solution._check_folder(out, [file, data])
    options, span = (
        TableOptions.parse({"decimal": decimal, "sheet": sheet}),
        range(years[0], years[1] + 1),
    )
    solved = solve_frml(file, data, options, span, Choice.of(solver, ipopt_path))
    _deliver(Solution(solved), out, no_report, xlsx)


def _deliver(result: Any, out: Path, no_report: bool, xlsx: bool) -> None:
    written = result.save(out, report=not no_report, xlsx=xlsx)
    print(result.summary())
    names = dict.fromkeys(path.relative_to(out).parts[0] for path in written)
    print(f"\nWrote to {out}: {', '.join(names)}")


def main() -> None:
    """Run a command, and turn its errors into a message and an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack σ or æ
    try:
        app(prog_name="cesdemand")
    except (InputError, SolveError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)


def launch() -> None:
    """`main`, in a process of its own: imports and models make many objects and little garbage."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # so that the interpreter does not search them all as it exits
    main()
