"""`cesdemand init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="ces (the default), carbon-tax, housing, adam-2009, adam-2017, adam-2023, "
            "adam-macro, adam-groups or adam-groups-2018.",
        ),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Propose a model for this table's columns.")
    ] = None,
) -> None:
    """Write a commented model and scenario to start from."""
    from cesdemand.actions.init import start_project

    print(start_project(folder, example, data))
