"""A model cut off at a year, and what it then makes of the years after."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, spans
from cesdemand.model.specification.history import History
from cesdemand.scenarios.planning.file import load_scenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.estimation.estimate import estimate_model
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Workers


def shortened(model: LoadedModel, last: int) -> LoadedModel:
    """The model with its history cut off after a year. It has no taxes, which may need more."""
    history = model.history
    data = {**model.document.get("data", {}), "years": [history.years[0], last]}
    return model.demand_alone().changed(data=data, base_year=min(history.base_year, last))


def forecast(
    fitted: LoadedModel, actual: History, until: int, ipopt: SolverOptions
) -> pd.DataFrame:
    """Shares by year and good, at the actual prices, budget and other series."""
    first, goods = fitted.history.years.stop, actual.shares.columns
    fitted = fitted.demand_alone()
    scenario = load_scenario({"until": int(until)}, fitted, actual.series.loc[first:until])
    projector = Projector(make_plan(scenario), ipopt)
    table = projector.simulator.tables.results(projector.baseline()[0], ("_share",)).loc[first:]
    return table[[f"{good}_share" for good in goods]].set_axis(goods, axis=1)


@dataclass(frozen=True)
class Holdout:
    """Root mean squared errors of volumes, in per cent, over the years after `last`."""

    last: int
    errors: pd.DataFrame


def check_holdout(model: LoadedModel, last: int) -> None:
    """Refuse a year that leaves nothing to fit, or nothing to test."""
    history = model.history
    if last not in range(history.sample[0], history.sample[-1]):
        raise InputError(
            f"holdout: give the last year to fit, inside the history {spans(history.sample)} and "
            f"before its end, not {last}."
        )


def hold_out(model: LoadedModel, last: int, ipopt: SolverOptions, workers: Workers) -> Holdout:
    """Fit up to a year, and project the rest of history."""
    history = model.history
    fitted = estimate_model(shortened(model, last), ipopt, workers).model
    actual = history.shares.loc[[year for year in history.sample if year > last]]
    guesses = {
        "model": forecast(fitted, history, actual.index[-1], ipopt).loc[actual.index],
        "constant_shares": history.shares.loc[fitted.history.sample[-1]],
    }
    errors = {name: 100 * np.sqrt(((g / actual - 1) ** 2).mean()) for name, g in guesses.items()}
    return Holdout(last, pd.DataFrame(errors).rename_axis("good"))
