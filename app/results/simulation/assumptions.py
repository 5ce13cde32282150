"""What a baseline takes as given."""

import pandas as pd

from cesdemand.display import Grid, Item, amount, decimals
from cesdemand.model.dynamics import dynamics_of
from cesdemand.report.page import Section
from cesdemand.results.shared.taxes import taxes_in_the_data
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import describe_budget

_RECENT, _MOST_IN_A_SUMMARY = 10, 24


def assumptions(p: Projection, most: int | None = _MOST_IN_A_SUMMARY) -> Item:
    """Each exogenous series at both ends, and its growth beside that of recent history."""
    history, end = p.model.history, p.plan.horizon.until
    last = history.years[-1] if end > history.years[-1] else p.plan.year_before
    first = max(history.years[0], last - _RECENT)
    adds = [name for name in p.model.spec.add_factors if p.plan.paths[name].notna().any()]
    every = [*history.exogenous, *adds]
    # A series that is not a price is the likelier surprise, so those are the last to be cut.
    kept = set(sorted(every, key=lambda name: name.endswith("_price"))[:most])
    series = p.baseline[[name for name in every if name in kept]]

    growing = [*history.positive, *series.columns[series.loc[end] != series.loc[last]]]

    def growth(start: int, stop: int) -> pd.Series:
        ratio = (series.loc[stop] / series.loc[start]).where(
            series.columns.isin(growing) & (series.loc[start] > 0)
        )
        return (100 * (ratio ** (1 / (stop - start)) - 1)).map(decimals(1))

    columns = {str(year): series.loc[year].map(amount) for year in (last, end)}
    columns[f"% a year, {last}-{end}"] = growth(last, end)
    columns |= {f"{first}-{last}": growth(first, last)} if first < last else {}
    cut = f", for {len(kept)} of its {len(every)} series" if len(kept) < len(every) else ""
    return Grid.of(
        f"The baseline's assumptions{cut}, in the data's units and each year's prices",
        pd.DataFrame(columns),
    )


def excluded_start(p: Projection) -> list[str]:
    """A sentence if the baseline sets out from an excluded year."""
    history, dynamics = p.model.history, dynamics_of(p.model.spec)
    if (last := history.years[-1]) == (sample := history.sample[-1]) or p.plan.projected.empty:
        return []
    passing = "" if dynamics.is_static else " Its first volumes still answer to that year's swing."
    return [
        f"The baseline has the tastes of {sample}, but sets out from the budget and prices of "
        f"{last}, an excluded year. A rebound is in it only if you give one in its file.{passing}"
    ]


def assumptions_section(p: Projection) -> Section:
    """With what the budget leaves out."""
    spec = p.plan.scenario.spec
    guide = (
        "The model takes these as given. They are assumptions, not forecasts, and the last column "
        "shows how they moved in recent history."
    )
    frozen = "Tastes and living standards no longer move the shares after history."
    rules = [] if spec.trends else [frozen]
    return Section(
        "What is assumed",
        guide,
        [
            describe_budget(p.model),
            *excluded_start(p),
            *rules,
            assumptions(p, None),
            *taxes_in_the_data(p.model),
        ],
    )
