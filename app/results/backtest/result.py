"""`backtest` and its result."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.inputs import Model, PathLike, loaded_model
from cesdemand.model.errors import InputError, with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.report.page import Page, Section
from cesdemand.results.backtest import charts, text
from cesdemand.results.backtest.text import backtest_findings, backtest_summary
from cesdemand.results.result import Result, table
from cesdemand.results.shared.names import listed, names_of
from cesdemand.scenarios.forecasts.backtest import Tested, backtest_models
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress


class Backtest(Result):
    """How well models predict years that they have not seen. `backtest` makes one.

    Examples
    --------
    >>> tested = cd.backtest(cd.Model.read("model.toml"), origins=[2015])
    >>> list(tested.scores.columns[:3])
    ['error', 'constant_shares', 'ratio']
    """

    _COMMAND = "backtest"
    _MAIN_CHARTS = ["price_elasticities"]

    scores: pd.DataFrame = table("The error, that of constant shares, and their ratio, by model.")
    by_good: pd.DataFrame = table("The same by model and good.")
    by_horizon: pd.DataFrame = table("The same by model and years ahead.")
    origins: pd.DataFrame = table("Each fit's long-run budget and own-price elasticities.")
    forecasts: pd.DataFrame = table("Every predicted share beside the actual one.")


def _page(t: Tested) -> Page:
    title = "Consumer demand, predicted for years that the fit has not seen"
    opening = ["horizons", text.overall(t).title]
    page, (first, *others) = (
        Page(title, backtest_findings(t), t.notes, backtest_sections(t), opening=opening),
        t.models.values(),
    )
    return page if others else page.about(first)


@with_options_documented
def backtest(
    models: Model | Sequence[Model] | Mapping[str, Model],
    *,
    origins: Sequence[int] | None = None,
    until: int | None = None,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Backtest:
    """Fit each model up to each origin, and predict up to ten years at the actual prices.

    Parameters
    ----------
    models : Model, or a list or a dict of them
        Several are named by the dict's keys, or by their files.
    origins : list of int, optional
        The last year of each fit. By default there are up to five, four years apart.
    until : int, optional
        No later year is used.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> tested = cd.backtest(cd.Model.read("model.toml"), origins=[2015], until=2018)
    >>> tested.by_horizon.loc["model"].index.to_list()
    [1, 2, 3]
    """
    loaded = [loaded_model(model) for model in listed(models)]
    if not loaded:
        raise InputError("give at least one model.")
    years = [] if origins is None else np.ravel(origins).tolist()
    if not all(isinstance(year, Integral) for year in [*years, until or 0]):
        raise InputError("give `origins` as a list of whole years, and `until` as one.")
    named = dict(zip(names_of(models, (model.name for model in loaded)), loaded, strict=True))
    with (
        open_workers(workers, scheduler, progress) as pool,
        with_likely_causes(lambda: (d for model in loaded for d in model.warnings)),
    ):
        ipopt = SolverOptions.of(solver, ipopt_path)
        return Backtest._of(
            backtest_models(named, years, until, ipopt, pool), backtest_summary, _page
        )


def backtest_sections(t: Tested) -> list[Section]:
    """The errors, and then the elasticities."""
    errors = Section(
        "Errors in the years not seen",
        "Each model is fitted up to an origin, and then given the actual prices, budget and "
        "population. It is useful if it misses the budget shares by less than a forecast "
        "that keeps those of the origin.",
        [
            *text.designs(t),
            text.overall(t),
            *charts.horizons(t),
            text.by_horizon(t),
            *text.by_good(t),
        ],
    )
    story = Section(
        "Do the elasticities hold steady?",
        "A level line means that further years changed little. An elasticity that jumps from one "
        "origin to the next is not one to base a policy on.",
        [*charts.elasticities(t, "price"), *charts.elasticities(t, "budget")],
    )
    return [errors, story]
