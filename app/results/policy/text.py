"""A policy in small tables."""

import pandas as pd

from cesdemand.display import Grid, Item, amount, rounded
from cesdemand.model.blocks.taxes import tax_series
from cesdemand.model.errors import spans
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.taxes import TRANSFER
from cesdemand.results.shared.money import Prices
from cesdemand.results.shared.years import telling_years
from cesdemand.scenarios.projection.policy import NOT_MONEY
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import money, per_emission, small_money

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
_IN_THE_TABLE = "in the table's unit"
_MOST_ROWS = 20


def policy_grids(p: Projection, years: list[int]) -> list[Item]:
    """Those that the model has."""
    paid = [payments(p)] if p.households is not None and is_reform(p) else []
    return [*taxes(p, years), *paid, *households(p, years), *industry_grid(p, years), *limits(p)]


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
    prices, (factor, per_unit) = Prices(p), per_emission(p.model)
    costs = table.columns.intersection(["abatement_cost", "cost_per_unit"])
    table = table.assign(**prices.of(table.drop(columns=NOT_MONEY, errors="ignore")))
    table = table.assign(**factor * prices.of(table[costs]))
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
        names |= {"abatement_cost": f"Abatement cost, {per_unit or 'per unit of emissions'}"}
        names |= {"cost_per_unit": "  counting the whole fall in emissions"}
    title = f"Taxes: the change from the baseline. Money is in {prices.unit}"
    grid = Grid.of(title, table.filter(names).rename(columns=names).T, rounded)
    return [grid, left_out(p)] if p.welfare is not None else [grid]


def left_out(p: Projection) -> str:
    """What stands beside any figure of cost."""
    things = "the damage that emissions do" if has_emissions(p) else "effects on incomes"
    return f"Welfare and the excess burden leave out {things}."


def by_group(p: Projection, column: str) -> pd.DataFrame:
    """With a row for each year, and a column for each group."""
    assert p.households is not None
    years, groups = p.plan.paths.index, p.households["group"].unique()
    return pd.DataFrame(p.households[column].to_numpy().reshape(len(years), -1), years, groups)


def gap_to_the_whole(p: Projection, year: int) -> str:
    assert p.welfare is not None
    together, whole, prices = (
        by_group(p, WELFARE).loc[year].sum(),
        p.welfare[WELFARE][year],
        Prices(p),
    )

    def words(x: float) -> str:
        return f"a {'gain' if x > 0 else 'loss'} of {prices.words(x, year)}"

    return (
        f"In {year} the groups sum to {words(together)}, against {words(whole)} for all households "
        f"as one, {prices.at}. The two can differ, since each group has its own budget shares."
    )


def households(p: Projection, years: list[int]) -> list[Item]:
    """Each group's gain, in per cent if it has one, and else for one household."""
    if p.households is None:
        return []
    (factor, unit), year, prices = small_money(p.model), telling_years(p)[0], Prices(p)
    if "percent" in measures(p):
        table = by_group(p, "percent").loc[years].T
        if "percent_of_income" in measures(p):
            table[f"% of income, {year}"] = by_group(p, "percent_of_income").loc[year]
        grid = _some_groups("Each group's gain, % of its budget", table)
    else:
        each = factor * prices.of(by_group(p, "per_household").loc[years])
        title = f"Each group's gain for each household, in {unit} {prices.at}"
        grid = _some_groups(title, each.T.map(rounded))
    return [grid, gap_to_the_whole(p, year)]


def industry_grid(p: Projection, years: list[int]) -> list[Item]:
    if not (names := industry_titles(p)) or p.policy is None:
        return []
    table = p.policy.loc[years, list(names)].rename(columns=names).T
    title = f"Industries: the change from the baseline. {table_prices(p)}"
    return [Grid.of(title, table, rounded), ONLY_FOR_HOUSEHOLDS]


def industry_titles(p: Projection) -> dict[str, str]:
    """Those of the results on industries that the model has."""
    unit = p.model.spec.data.emissions_unit
    names = {
        "value_added": "Value added",
        "imports": "Imports",
        "employment": f"Employment, {p.model.spec.data.employment_unit or _IN_THE_TABLE}",
        "industry_emissions": f"Emissions, {unit}" if unit else "Emissions",
    }
    return {k: title for k, title in names.items() if p.policy is not None and k in p.policy}


def table_prices(p: Projection) -> str:
    assert p.model.history.industries is not None
    return (
        f"Money is in {money(p.model)}, at the table's prices of {p.model.history.industries.year}"
    )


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
    title = (
        "Limits, in each series' own unit and at each year's prices. A shadow price is what the "
        "objective gains if the limit is one unit higher"
    )
    if len(kept) < len(rows):
        title += f". {len(kept)} of {len(rows)} are shown"
    return [Grid.of(title, kept[list(names)].rename(columns=names), amount)]


def is_reform(p: Projection) -> bool:
    """Whether the scenario changes a tax or the transfer."""
    names = tax_series(p.model.spec) if p.policy is not None else []
    return bool(p.difference(percent=False)[list(names)].round(9).any(axis=None))


def price_changes(p: Projection) -> pd.DataFrame:
    """In per cent, by year and good."""
    goods = p.model.spec.tree.goods
    return (
        p.difference(percent=True)[[f"{i}_price" for i in goods]].set_axis(goods, axis=1).round(6)
    )


def prices(p: Projection, years: list[int]) -> Grid:
    table = price_changes(p).loc[years].T.rename(p.model.spec.label)
    return Grid.of("Prices, % from the baseline", table)


def payments_in(p: Projection, year: int) -> tuple[pd.DataFrame, str]:
    """By group: the extra tax paid, the transfer and the gain, for one household; and the unit."""
    assert p.households is not None
    assert p.plan.groups is not None
    names = {"tax_paid": "Extra tax paid", TRANSFER: "Transfer received", WELFARE: "Gain"}
    table = p.households.loc[[year]].set_index("group")[list(names)].rename(columns=names)
    groups, prices = p.plan.groups, Prices(p)
    if not p.model.spec.data.unit and groups.has_budgets:
        budgets = p.baseline["budget"][year] * groups.spending
        return 100 * table.div(budgets, axis=0), "% of the group's budget"
    factor, unit = small_money(p.model)
    each = factor * prices.factor[year] * table.div(groups.households, axis=0)
    return each, f"{unit} a household {prices.at}"


def payments(p: Projection) -> Grid:
    tables = {year: payments_in(p, year) for year in telling_years(p)}
    table = pd.concat([x.add_suffix(f", {year}") for year, (x, _) in tables.items()], axis=1)
    unit = next(iter(tables.values()))[1]
    return _some_groups(f"Tax paid and transfer received, {unit}", table.map(rounded))


def _some_groups(title: str, table: pd.DataFrame) -> Grid:
    shown = table.iloc[:: -(-len(table) // _MOST_ROWS)]
    cut = f". {len(shown)} of {len(table)} groups are shown" if len(shown) < len(table) else ""
    return Grid.of(title + cut, shown)
