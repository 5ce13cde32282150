"""The commands that solve. Each imports its work when it is called, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer

import cesdemand as cd
from cesdemand.commands.options import RESULTS, Out, Saving, SolverFlags, Work
from cesdemand.commands.terminal import progress_bar


def simulate(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO.toml...")],
    saving: Saving,
    work: Work,
) -> None:
    """Solve a scenario and its baseline, or set several side by side."""
    from cesdemand.actions.unused_fit import with_unused_fit
    from cesdemand.scenarios.planning.file import read_scenario

    read = [cd.Scenario(with_unused_fit(read_scenario(path), saving.out)) for path in scenarios]
    inputs = [path for one in read for path in one._loaded.inputs]
    saving.check(cd.Simulations if read[1:] else cd.Simulation, inputs)
    with work.keywords() as keywords:
        result = cd.simulate(read if read[1:] else read[0], **keywords)
    saving.deliver(result)


def explain(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")],
    saving: Saving,
    flags: SolverFlags,
) -> None:
    """Split each volume's change over prices, income and trends."""
    from cesdemand.actions.unused_fit import with_unused_fit

    read = with_unused_fit(cd.Scenario.read(scenario)._loaded, saving.out)
    saving.check(cd.Explanation, read.inputs)
    saving.deliver(cd.explain(cd.Scenario(read), solver=flags.solver, ipopt_path=flags.ipopt_path))


def compare(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")], saving: Saving, work: Work
) -> None:
    """Set exact prices beside chain indices and other demand systems."""
    read = cd.Scenario.read(scenario)
    saving.check(cd.Comparison, read._loaded.inputs)
    with work.keywords() as keywords:
        comparison = cd.compare(read, **keywords)
    saving.deliver(comparison)


def run(
    saving: Saving,
    work: Work,
    scenario: Annotated[Path | None, typer.Argument(metavar="[SCENARIO.toml]")] = None,
) -> None:
    """Estimate, simulate and compare. Without a file, run the bundled example."""
    from cesdemand.solvers.workers.cluster import open_workers
    from cesdemand.solvers.workers.local import Workers

    with progress_bar() as progress, open_workers(work.workers, work.scheduler, progress) as pool:
        pool.load("cesdemand.results.study")
        if not saving.no_report:
            pool.load("cesdemand.report.drawing")
        from cesdemand.results.study import Study, study
        from cesdemand.scenarios.examples.bundled import example_scenario
        from cesdemand.scenarios.planning.file import read_scenario

        read = read_scenario(scenario) if scenario else example_scenario()
        saving.check(Study, read.inputs)
        result = study(read, work.ipopt(), pool)
        near = Workers() if work.scheduler else pool  # which can share the charts
        written = result._save(saving.out, not saving.no_report, saving.xlsx, near)
    saving.tell(result, written)


def export(
    file: Annotated[Path, typer.Argument(metavar="MODEL.toml")],
    flags: SolverFlags,
    out: Out = RESULTS,
) -> None:
    """Write FRML equations and a databank for Gekko. A scenario file adds its projection."""
    from cesdemand.actions.export import export_to

    print(export_to(file, out, flags.ipopt()))


def frml(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    data: Annotated[Path, typer.Option(metavar="BANK", help="The databank: any table.")],
    years: Annotated[tuple[int, int], typer.Option(metavar="FIRST LAST", help="To solve.")],
    saving: Saving,
    flags: SolverFlags,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The bank's decimal mark, if it is in doubt.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The bank's sheet.")] = None,
    terminal: Annotated[
        str, typer.Option(metavar="RULE", help="What ends a lead: bank, or constant as in Gekko.")
    ] = "bank",
) -> None:
    """Solve a block of FRML equations over all years at once."""
    from cesdemand.data.tables.table import TableOptions
    from cesdemand.results.solution import Solution, as_solution
    from cesdemand.scenarios.gekko.block import solve_frml

    saving.check(Solution, [file, data])
    options = TableOptions.parse({"decimal": decimal, "sheet": sheet})
    solved = solve_frml(file, data, options, range(years[0], years[1] + 1), terminal, flags.ipopt())
    saving.deliver(as_solution(solved))
