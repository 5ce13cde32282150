"""The commands that fit a model."""

from pathlib import Path
from typing import Annotated

import typer

import cesdemand as cd
from cesdemand.commands.options import Saving, Work


def estimate(
    model: Annotated[Path, typer.Argument(metavar="MODEL.toml")],
    saving: Saving,
    work: Work,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the random starts.")
    ] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="NEST", help="Trace the objective over this nest's sigma.")
    ] = None,
    holdout: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Also fit up to this year, and test the rest."),
    ] = None,
) -> None:
    """Fit a model to its history."""
    read = cd.Model.read(model)
    saving.check(cd.Fit, read._loaded.inputs)
    with work.keywords() as keywords:
        fit = cd.estimate(read, seed=seed, profile=profile, holdout=holdout, **keywords)
    saving.deliver(fit)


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
