"""The charts of a scenario against its baseline."""

import numpy as np
import pandas as pd

from cesdemand._chart import BLUE, GREY, RED, Chart, Lines, Rows, Trace
from cesdemand._simulation_text import headline_series, telling_years
from cesdemand.scenarios._projection import Projection


def shown_series(p: Projection) -> dict[str, str]:
    """The columns that get a panel or a row, and their titles."""
    return headline_series(p.plan.model) | {"price_index": "Price index"}


def _percent(p: Projection) -> pd.DataFrame:
    """From the last year of history, and without the solver's rounding noise."""
    return p.difference(percent=True).loc[p.plan.model.history.years[-1] :].round(6)


def effects(p: Projection) -> Chart:
    """Every good on one scale."""
    names = shown_series(p)
    change = _percent(p).loc[telling_years(p), list(names)]
    scale = list(change.fillna(0).to_numpy().ravel())
    panels = [
        Rows(f"In {year}", list(names.values()), [Trace("", row)], in_view=scale)
        for year, row in change.iterrows()
    ]
    unit = "Volumes and the price index, % from the baseline"
    return Chart("effects", "What the scenario changes", unit, panels)


def scenario(p: Projection) -> Chart:
    """Each good's path."""
    change = _percent(p)
    panels = [
        Lines(title, [Trace("", change[name])], reference=0)
        for name, title in shown_series(p).items()
    ]
    unit = "Volumes and the price index, % from the baseline. Each panel has its own scale."
    return Chart("scenario", "The scenario against the baseline, year by year", unit, panels, True)


def levels(p: Projection) -> Chart:
    """History, the baseline and, if there is one, the scenario."""
    years, panels = p.plan.model.history.years, []
    shocked, last = bool(p.plan.scenario.spec.changes), years[-1]
    for name, title in shown_series(p).items():
        scale = 100 / (p.baseline.loc[last, name] or np.nan)
        traces = [Trace("Baseline", scale * p.baseline[name], GREY if shocked else BLUE)]
        traces += [Trace("Scenario", scale * p.scenario.loc[last:, name])] * shocked
        panels.append(Lines(title, traces[::-1], shaded=(years[0], last)))
    unit = f"Volumes and the price index, {last} = 100." + " History is shaded." * (len(years) > 1)
    return Chart("levels", "History and projection", unit, panels, True)


def welfare(p: Projection) -> Chart | None:
    """Both money measures, as parts of the budget and as amounts."""
    if p.welfare is None:
        return None
    parts = (100 * p.welfare.div(p.baseline["budget"], axis=0)).loc[p.welfare.index].round(6)
    tables = {
        "% of the baseline budget": parts,
        "In the budget's units, at each year's prices": p.welfare.where(parts != 0, 0.0),
    }
    panels = [
        Lines(
            title,
            [
                Trace("Equivalent variation", table["equivalent_variation"]),
                Trace("Compensating variation", table["compensating_variation"], RED),
            ],
            reference=0,
        )
        for title, table in tables.items()
    ]
    return Chart("welfare", "Consumers' gain or loss", "Per year. A loss is negative.", panels)


def instruments(p: Projection) -> Chart | None:
    """What it takes to meet the goals."""
    panels, last = [], p.plan.model.history.years[-1]
    for name in dict.fromkeys(aim.instrument for aim in p.plan.aims):
        logged = name in p.plan.model.history.positive
        change = p.difference(percent=logged).loc[last:, name].round(9)
        title = f"{name}, {'%' if logged else 'in its own units'}"
        panels.append(Lines(title, [Trace("", change)], reference=0))
    chart = Chart(
        "instruments", "What it takes to meet the goals", "Change from the baseline", panels
    )
    return chart if panels else None
