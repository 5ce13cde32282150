"""`cesdemand explain`."""

from pathlib import Path
from typing import Annotated

import typer

import cesdemand as cd
from cesdemand.commands.options import Saving, SolverFlags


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
