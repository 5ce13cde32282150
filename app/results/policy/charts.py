"""The charts of a policy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cesdemand.charts.chart import BLUE, GREEN, PURPLE, RED, Chart, Lines, Rows, Style, Trace
from cesdemand.results.policy import text
from cesdemand.results.shared.figures import bands_of
from cesdemand.results.shared.money import Prices
from cesdemand.results.shared.years import telling_years
from cesdemand.results.simulation.charts import shading
from cesdemand.scenarios.projection.policy import NOT_MONEY
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import small_money

_MOST_ROWS = 10  # beside the answers


def prices(p: Projection) -> Chart:
    """Each price in the first year."""
    year = telling_years(p)[0]
    changes = text.price_changes(p).loc[year]
    shown = changes[changes.index.isin(changes.abs().nlargest(_MOST_ROWS).index)]
    cut = f", for the {len(shown)} that change most" if len(shown) < len(changes) else ""
    panel = Rows("", list(map(p.model.spec.label, shown.index)), [Trace("", shown)])
    return Chart("prices", "The change in each price", f"% in {year}{cut}", [panel])


def payments(p: Projection) -> Chart:
    """Tax paid beside transfer received, in the first year."""
    year = telling_years(p)[0]
    table, unit = text.payments_in(p, year)
    shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, _MOST_ROWS).round().astype(int))]
    traces = [Trace("Extra tax paid", shown.iloc[:, 0], RED)]
    if table.iloc[:, 1].any():
        traces.append(Trace("Transfer received", shown.iloc[:, 1]))
    cut = f"; {len(shown)} of {len(table)} groups" if len(shown) < len(table) else ""
    title = "What each group pays and receives" if traces[1:] else "What each group pays"
    return Chart(
        "payments", title, f"In {year}, {unit}{cut}", [Rows("", list(shown.index), traces)]
    )


def winners(p: Projection) -> Iterator[Chart]:
    """Each group in the first year and the later one, on one scale."""
    (factor, unit), prices = small_money(p.model), Prices(p)
    units = {name: f"Gain, % of the group's {of}" for name, of in text.measures(p).items()}
    each = {"per_household": f"Gain for each household, {unit} {prices.at}"}
    for name, about in (units or each).items():
        gains = text.by_group(p, name).loc[telling_years(p)]
        gains = (gains if units else factor * prices.of(gains)).round(6)
        scale = list(gains.to_numpy().ravel())
        panels = [
            Rows(f"In {year}", list(gains), [Trace("", row)], in_view=scale)
            for year, row in gains.iterrows()
        ]
        key, title = "households", "Winners and losers"
        if name == "percent_of_income":
            key, title = "incomes", "Winners and losers, by their income"
        yield Chart(key, title, f"{about}. A loss is negative.", panels)


def policy(p: Projection, table: pd.DataFrame) -> Chart:
    """Year by year."""
    unit, prices = p.model.spec.data.emissions_unit, Prices(p)

    def trace(label: str, name: str, style: Style = BLUE) -> Trace:
        scale = 1 if name in NOT_MONEY else prices.factor[table.index]
        bands = bands_of(p.bands, name, scale) if style is BLUE else []
        return Trace(label, scale * table[name], style, bands=bands)

    revenue = [trace("", "revenue"), trace("At unchanged purchases", "mechanical", RED)]
    if table["transfer"].any():
        revenue.append(trace("Transfer", "transfer", GREEN))
    panels = {"Revenue": revenue}
    if text.has_emissions(p):
        name = text.emissions_column(p)
        own = [] if name == "emissions" else [trace("Households' own", "emissions", PURPLE)]
        panels[f"Emissions, {unit}" if unit else "Emissions"] = [trace("", name), *own]
    if "excess_burden" in table and table["excess_burden"].notna().any():
        panels["Excess burden"] = [trace("", "excess_burden")]
    about = f"Change from the baseline. Money is in {prices.unit}.{shading(p)}"
    lines = [Lines(title, traces, reference=0) for title, traces in panels.items()]
    return Chart("policy", "What it raises, cuts and costs", about, lines)
