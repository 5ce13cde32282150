"""`cesdemand run`."""

from pathlib import Path
from typing import Annotated

import typer

from cesdemand.commands.options import Saving, Work
from cesdemand.commands.progress import progress_bar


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
