"""`cesdemand compare`."""

from pathlib import Path
from typing import Annotated

import typer

import cesdemand as cd
from cesdemand.commands.options import Saving, Work


def compare(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")], saving: Saving, work: Work
) -> None:
    """Set exact prices beside chain indices and other demand systems."""
    read = cd.Scenario.read(scenario)
    saving.check(cd.Comparison, read._loaded.inputs)
    with work.keywords() as keywords:
        comparison = cd.compare(read, **keywords)
    saving.deliver(comparison)
