"""A test of a model on years that it was not fitted to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, spans
from cesdemand.scenarios.planning.file import load_scenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.estimation.estimate import estimate_model
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.workers.local import Workers


@dataclass(frozen=True)
class Holdout:
    """Root mean squared errors of volumes, in per cent, over the years after `last`."""

    last: int
    errors: pd.DataFrame


def shortened(model: LoadedModel, last: int) -> LoadedModel:
    """The model with its history cut off after a year."""
    years = model.history.years
    if last not in years[:-1]:
        raise InputError(
            f"holdout: give the last year to fit, inside the history {spans(years)} and before "
            f"its end, not {last}."
        )
    data = {**model.document.get("data", {}), "years": [years[0], last]}
    return model.changed(data=data, base_year=min(model.history.base_year, last))


def hold_out(model: LoadedModel, short: LoadedModel, choice: Choice, workers: Workers) -> Holdout:
    """Fit the short model, and project the rest of history at the actual prices and budget."""
    history, last = model.history, short.history.years[-1]
    fitted = estimate_model(short, choice, workers).model
    scenario = load_scenario({"until": history.years[-1]}, fitted, history.series.loc[last + 1 :])
    projector = Projector(make_plan(scenario), choice)
    table = projector.simulator.table(projector.baseline()[0]).loc[last + 1 :]
    actual = history.shares.loc[last + 1 :]
    guesses = {
        "model": table[[f"{good}_share" for good in actual]].set_axis(actual.columns, axis=1),
        "constant_shares": history.shares.loc[last],
    }
    errors = {name: 100 * np.sqrt(((g / actual - 1) ** 2).mean()) for name, g in guesses.items()}
    return Holdout(last, pd.DataFrame(errors).rename_axis("good"))
