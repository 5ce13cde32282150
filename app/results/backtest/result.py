"""`backtest` and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.display import Item
from cesdemand.inputs import Model, PathLike, loaded_model
from cesdemand.model.errors import InputError, with_likely_causes
from cesdemand.report.page import Page
from cesdemand.results.backtest.sections import backtest_sections
from cesdemand.results.backtest.text import backtest_findings, backtest_summary
from cesdemand.results.result import Result, table
from cesdemand.results.shared.names import listed, names_of
from cesdemand.scenarios.forecasts import scores
from cesdemand.scenarios.forecasts.backtest import Tested, backtest_models
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """How well one model or several predict years that they have not seen."""

    _tested: Tested

    _COMMAND = "backtest"
    _MAIN_CHARTS = ["price_elasticities"]

    @table
    def scores(self) -> pd.DataFrame:
        """`error`, `constant_shares`, their `ratio` and the largest `swing`, by model."""
        return scores.by_model(self._tested)

    @table
    def by_good(self) -> pd.DataFrame:
        """The same by model and good."""
        return scores.by_good(self._tested)

    @table
    def by_horizon(self) -> pd.DataFrame:
        """The errors by model and years ahead."""
        return scores.by_horizon(self._tested)

    @table
    def origins(self) -> pd.DataFrame:
        """Each fit's long-run budget and own-price elasticities."""
        return self._tested.origins

    @table
    def forecasts(self) -> pd.DataFrame:
        """Every predicted share beside the actual one."""
        return self._tested.forecasts

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know."""
        return self._tested.notes

    def _items(self) -> list[Item]:
        return backtest_summary(self._tested)

    def _page(self) -> Page:
        t, (first, *others) = self._tested, self._tested.models.values()
        title = "Consumer demand, predicted for years that the fit has not seen"
        return Page(
            title, None if others else first, backtest_findings(t), t.notes, backtest_sections(t)
        )

    def _record(self) -> dict[str, Any]:
        return self._tested.run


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

    By default there are up to five origins, four years apart. No year after `until` is used.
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
        return Backtest(backtest_models(named, years, until, ipopt, pool))
