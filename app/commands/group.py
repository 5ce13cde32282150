"""`cesdemand group`."""

from pathlib import Path
from typing import Annotated

import typer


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
    from cesdemand.actions.group import group_file

    print(group_file(recipe, out, data))
