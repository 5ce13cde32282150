"""`cesdemand simulate`."""

from pathlib import Path
from typing import Annotated

import typer

import cesdemand as cd
from cesdemand.commands.options import Saving, Work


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
