"""The commands that write and check input files."""

from pathlib import Path
from typing import Annotated

import typer

from cesdemand.commands.options import SolverFlags
from cesdemand.model.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="ces (the default), carbon-tax, leisure, electricity, housing, adam-2009, "
            "adam-2017, adam-2023, "
            "adam-macro, adam-groups or adam-groups-2018.",
        ),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A download by purpose, or a table of your own goods."),
    ] = None,
    country: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Such as DEU or Germany. Without --data, its data are downloaded from the OECD.",
        ),
    ] = None,
    population: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table that has the population.")
    ] = None,
) -> None:
    """Write a commented model and scenario to start from."""
    from cesdemand.actions.init import start_from_data, start_from_example

    if (data, country, population) == (None, None, None):
        print(start_from_example(folder, example))
    elif example is None:
        print(start_from_data(folder, data, country, population))
    else:
        raise InputError("give --example or your own data, not both: an example has its own.")


def check(
    flags: SolverFlags, file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None
) -> None:
    """Validate a model, scenario or recipe. Without one, try each back end to IPOPT."""
    from cesdemand.actions.check import check_backends, check_file

    if file:
        print(check_file(file))
    else:
        check_backends(flags.solver, flags.ipopt_path, print)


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
