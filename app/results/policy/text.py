"""A policy in small tables."""

import pandas as pd

from cesdemand.display import Grid, Item, amount, decimals
from cesdemand.model.errors import spans
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import money, small_money

BANDED = {
    "revenue": "Revenue",
    "emissions": "Emissions",
    "total_emissions": "Emissions, with industries'",
    "excess_burden": "Excess burden",
    "value_added": "Value added",
    "employment": "Employment",
}
ONLY_FOR_HOUSEHOLDS = (
    "These figures cover only what is made for households. Producers neither cut their emissions "
    "nor change their inputs, and import prices do not move."
)
_MOST_ROWS = 20


def policy_grids(p: Projection, years: list[int]) -> list[Item]:
    """Those that the model has."""
    return [*taxes(p, years), *households(p, years), *industry_grid(p, years), *limits(p)]


def emissions_column(p: Projection) -> str:
    """The result that the costs per unit of emissions rest on."""
    table = p.model.history.industries
    return "total_emissions" if table and table.has_emissions else "emissions"


def has_emissions(p: Projection) -> bool:
    name = emissions_column(p)
    return p.policy is not None and bool(p.baseline[name].any() or p.scenario[name].any())


def measures(p: Projection) -> dict[str, str]:
    """The percentages that the table of household groups has, and what each is of."""
    assert p.households is not None
    bases = {"percent": "budget", "percent_of_income": "income"}
    return {k: x for k, x in bases.items() if k in p.households and p.households[k].notna().any()}


def taxes(p: Projection, years: list[int]) -> list[Item]:
    """Revenue, emissions and cost."""
    if p.policy is None:
        return []
    table, unit = p.policy.loc[years], p.model.spec.data.emissions_unit
    names = {"revenue": "Revenue", "mechanical": "  at unchanged purchases"}
    names |= {"behavioural": "  from the response", "paid_by_visitors": "  paid by visitors"}
    names |= {"transfer": "Transfer"}
    if has_emissions(p):
        names |= {emissions_column(p): f"Emissions, {unit}" if unit else "Emissions"}
        if emissions_column(p) != "emissions":
            names |= {"emissions": "  households' own", "industry_emissions": "  industries'"}
        names |= {"emissions_income_effect": "  from being richer or poorer"}
    if table["sellers_loss"].any():
        names |= {"sellers_loss": "Sellers' loss"}
    names |= {"excess_burden": "Excess burden"}
    if "lost_revenue" in table and table["lost_revenue"].any():
        names |= {"lost_revenue": "  revenue lost on existing taxes", "other_burden": "  the rest"}
    if has_emissions(p):
        names |= {"abatement_cost": "Abatement cost, per unit of emissions"}
        names |= {"cost_per_unit": "  counting the whole fall in emissions"}
    title = f"Taxes, change from the baseline; money in {money(p.model)}"
    grid = Grid.of(title, table.filter(names).rename(columns=names).T, amount)
    return [grid, left_out(p)] if p.welfare is not None else [grid]


def left_out(p: Projection) -> str:
    """What stands beside any figure of cost."""
    things = "the damage that emissions do" if has_emissions(p) else "effects on incomes"
    return f"Welfare and the excess burden leave out {things}."


def by_group(p: Projection, column: str) -> pd.DataFrame:
    """With a row for each year, and a column for each group."""
    assert p.households is not None
    return p.households.set_index("group", append=True)[column].unstack(sort=False)


def gap_to_the_whole(p: Projection, year: int) -> str:
    assert p.welfare is not None
    together = by_group(p, "equivalent_variation").loc[year].sum()
    whole = p.welfare.iloc[:, 0][year]
    return (
        f"In {year} the groups' equivalent variations sum to {amount(together)}, against "
        f"{amount(whole)} for all households as one: a gap of {amount(together - whole)}, since "
        "each group has its own shares."
    )


def households(p: Projection, years: list[int]) -> list[Item]:
    """Each group's gain, in per cent and for one household."""
    if p.households is None:
        return []
    (factor, unit), year = small_money(p.model), p.plan.scenario.spec.first_change or years[0]
    each = (factor * by_group(p, "per_household")).map(amount)
    table, title = each.loc[years].T, f"Each group's gain for each household, in {unit}"
    if "percent" in measures(p):
        table = by_group(p, "percent").loc[years].T.map(decimals(2))
        if "percent_of_income" in measures(p):
            of_income = by_group(p, "percent_of_income").loc[year]
            table[f"% of income, {year}"] = of_income.map(decimals(2))
        table[f"Each, {year}"] = each.loc[year]
        title = f"Each group's gain, % of its budget; and for each household, in {unit}"
    shown = table.iloc[:: -(-len(table) // _MOST_ROWS)]
    if len(shown) < len(table):
        title += f". {len(shown)} of {len(table)} groups are shown"
    return [Grid.of(title, shown), gap_to_the_whole(p, year)]


def industry_grid(p: Projection, years: list[int]) -> list[Item]:
    if not (names := industry_titles(p)) or p.policy is None:
        return []
    table = p.policy.loc[years, list(names)].rename(columns=names).T
    title = f"Industries, change from the baseline; {table_prices(p)}"
    return [Grid.of(title, table, amount), ONLY_FOR_HOUSEHOLDS]


def industry_titles(p: Projection) -> dict[str, str]:
    """Those of the results on industries that the model has."""
    unit = p.model.spec.data.emissions_unit
    names = {
        "value_added": "Value added",
        "imports": "Imports",
        "employment": "Employment, in the table's unit",
        "industry_emissions": f"Emissions, {unit}" if unit else "Emissions",
    }
    return {k: title for k, title in names.items() if p.policy is not None and k in p.policy}


def table_prices(p: Projection) -> str:
    assert p.model.history.industries is not None
    return f"money in {money(p.model)}, at the prices of {p.model.history.industries.year}"


def limits(p: Projection) -> list[Item]:
    """The binding ones are the last to be cut."""
    if p.limits is None or p.limits.empty:
        return []
    rows = p.limits.reset_index()
    kept = rows.loc[
        sorted(rows["shadow_price"].eq(0).sort_values(kind="stable").index[:_MOST_ROWS])
    ]
    kept.index = [
        f"{x.series}, {spans(range(x.first_year, x.last_year + 1))}, {x.bound}"
        for x in kept.itertuples()
    ]
    names = {"target": "Limit", "value": "Result", "slack": "Slack", "shadow_price": "Shadow price"}
    title = "Limits. A shadow price is what the objective gains if the limit is one unit higher"
    if len(kept) < len(rows):
        title += f". {len(kept)} of {len(rows)} are shown"
    return [Grid.of(title, kept[list(names)].rename(columns=names), amount)]
