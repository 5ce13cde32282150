"""`cesdemand export`."""

from pathlib import Path
from typing import Annotated

import typer

from cesdemand.commands.options import RESULTS, Out, SolverFlags


def export(
    file: Annotated[Path, typer.Argument(metavar="MODEL.toml")],
    flags: SolverFlags,
    out: Out = RESULTS,
) -> None:
    """Write FRML equations and a databank for Gekko. A scenario file adds its projection."""
    from cesdemand.actions.export import export_to

    print(export_to(file, out, flags.ipopt()))
