"""`cesdemand backtest`."""

from pathlib import Path
from typing import Annotated

import typer

import cesdemand as cd
from cesdemand.commands.options import Saving, Work


def backtest(
    models: Annotated[list[Path], typer.Argument(metavar="MODEL.toml...")],
    saving: Saving,
    work: Work,
    origin: Annotated[
        list[int] | None,
        typer.Option(metavar="YEAR", help="Fit up to this year. Repeat it for several."),
    ] = None,
    until: Annotated[int | None, typer.Option(metavar="YEAR", help="Use no later year.")] = None,
) -> None:
    """Test one model or several on years that they have not seen."""
    read = [cd.Model.read(path) for path in models]
    saving.check(cd.Backtest, [path for model in read for path in model._loaded.inputs])
    with work.keywords() as keywords:
        result = cd.backtest(read, origins=origin, until=until, **keywords)
    saving.deliver(result)
