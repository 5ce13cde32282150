"""A policy's sections of the report, with their charts."""

from collections.abc import Iterator

import pandas as pd

from cesdemand.charts.chart import BLUE, GREEN, PURPLE, RED, Chart, Lines, Rows, Trace
from cesdemand.report.page import Section
from cesdemand.results.policy import text
from cesdemand.results.policy.industries import industry_sections
from cesdemand.results.simulation.charts import bands_of, shading
from cesdemand.results.simulation.text import shown_years, telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import money, small_money

_TAXES = (
    "Revenue is that of the taxes in the model, at each year's prices. The excess burden is what "
    "consumers lose beyond what the state gains, counting the revenue that the baseline's taxes "
    "would give at the scenario's welfare."
)
_COST = (
    " The abatement cost divides it by the fall in emissions that comes from a change in what is "
    "bought, and not from households being poorer."
)
_DURABLES = " For the cost, a durable's taxes and emissions count as its stock is used."


def policy_sections(p: Projection) -> list[Section]:
    """Who pays, and then revenue, emissions and cost."""
    sections, years, model = [], shown_years(p), p.model
    if p.households is not None:
        guide = (
            "A group's gain is the change in its budget, at the baseline's prices, that it would "
            "find as good as the scenario. It includes the group's part of any transfer."
        )
        sections.append(
            Section("Who gains and who loses", guide, [*winners(p), *text.households(p, years)])
        )
    if p.policy is not None:
        guide = _TAXES.partition(" The")[0]
        if p.welfare is not None:
            guide = _TAXES + (_COST if text.has_emissions(p) else "")
            guide += _DURABLES if set(model.history.stocks) & set(model.spec.taxed) else ""
        blocks = [policy(p, p.policy), *text.taxes(p, years), *text.limits(p)]
        sections.append(Section("Revenue, emissions and cost", guide, blocks))
    elif limits := text.limits(p):
        sections.append(Section("The limits", "", limits))
    return sections + industry_sections(p)


def winners(p: Projection) -> Iterator[Chart]:
    """Each group in the first year of change and the last, on one scale."""
    factor, unit = small_money(p.model)
    units = {name: f"Gain, % of the group's {of}" for name, of in text.measures(p).items()}
    for name, about in (units or {"per_household": f"Gain for each household, {unit}"}).items():
        gains = ((1 if units else factor) * text.by_group(p, name)).loc[telling_years(p)].round(6)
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
    unit = p.model.spec.data.emissions_unit

    def trace(label: str, name: str) -> Trace:
        return Trace(label, table[name], BLUE, bands=bands_of(p.bands, name))

    revenue = [trace("", "revenue"), Trace("At unchanged purchases", table["mechanical"], RED)]
    if table["transfer"].any():
        revenue.append(Trace("Transfer", table["transfer"], GREEN))
    panels = {"Revenue": revenue}
    if text.has_emissions(p):
        name = text.emissions_column(p)
        own = [] if name == "emissions" else [Trace("Households' own", table["emissions"], PURPLE)]
        panels[f"Emissions, {unit}" if unit else "Emissions"] = [trace("", name), *own]
    if "excess_burden" in table and table["excess_burden"].notna().any():
        panels["Excess burden"] = [trace("", "excess_burden")]
    about = f"Change from the baseline; money in {money(p.model)}.{shading(p)}"
    lines = [Lines(title, traces, reference=0) for title, traces in panels.items()]
    return Chart("policy", "What it raises, cuts and costs", about, lines)
