"""A model cut off at a year, and what it then makes of the years after."""

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.specification.history import History
from cesdemand.scenarios.planning.file import load_scenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.backends import SolverOptions


def shortened(model: LoadedModel, last: int) -> LoadedModel:
    """The model with its history cut off after a year."""
    history = model.history
    data = {**model.document.get("data", {}), "years": [history.years[0], last]}
    return model.changed(data=data, base_year=min(history.base_year, last))


def forecast(
    fitted: LoadedModel, actual: History, until: int, ipopt: SolverOptions
) -> pd.DataFrame:
    """Shares by year and good, at the actual prices, budget and other series."""
    first, goods = fitted.history.years.stop, actual.shares.columns
    fitted = fitted.demand_alone()
    scenario = load_scenario({"until": int(until)}, fitted, actual.series.loc[first:until])
    projector = Projector(make_plan(scenario), ipopt)
    table = projector.simulator.tables.results(projector.baseline()[0]).loc[first:]
    return table[[f"{good}_share" for good in goods]].set_axis(goods, axis=1)
