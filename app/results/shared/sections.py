"""The sections that a fit and a simulation share: the elasticities, and the nest tree."""

import math

import pandas as pd

from cesdemand.charts.chart import BLUE, RED, Chart, Rows, Style, Trace
from cesdemand.data.models.file import LoadedModel
from cesdemand.display import Grid, Item, decimals, system_name
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.forms import form_of
from cesdemand.report.page import Branch, Section
from cesdemand.solvers.simulation.elasticities import own_elasticities

Z_95 = 1.96
INTERVALS = "Lines are 95% confidence intervals."
_WIDEST = 10  # goods; beyond that, the matrix of price elasticities is left to its file


def elasticity_section(model: LoadedModel, table: pd.DataFrame) -> Section:
    """For the table's first year."""
    guide = (
        "A good with a budget elasticity above 1 takes a larger share as the budget grows; one "
        "below 1 is a necessity. The own-price elasticity holds the budget fixed, while the "
        "compensated one makes up the loss of purchasing power and leaves pure substitution."
    )
    blocks = [_chart(model, table), *elasticity_tables(model, table)]
    return Section("Elasticities", guide, blocks)


def elasticity_tables(model: LoadedModel, table: pd.DataFrame) -> list[Item]:
    """Budget and own-price elasticities, and the cross-price ones if they fit on a page."""
    spec, year, show = model.spec, table["year"].iloc[0], decimals(2)
    wanted = {
        "budget": ("long_run", "budget"),
        "own price": ("long_run", "marshall"),
        "compensated": ("long_run", "hicks"),
    }
    if not dynamics_of(spec).is_static:
        wanted |= {"budget, year 1": ("first_year", "budget")}
        wanted |= {"own price, year 1": ("first_year", "marshall")}
    columns = {}
    for name, key in wanted.items():
        rows = own_elasticities(table, *key)
        columns[name] = rows["elasticity"].map(show)
        if "std_error" in rows:
            lacking = rows["status"].replace({"free": "n/a", "not identified": "n/a"})
            errors = rows["std_error"].map(show).where(rows["std_error"].notna(), lacking)
            columns[name] += " (" + errors + ")"
    title = f"Long-run elasticities in {year}"
    if "std_error" in table:
        title += " (standard errors)"
    items: list[Item] = [Grid.of(title, pd.DataFrame(columns).rename(spec.label))]
    if "from_other_countries" in table:
        parts = {
            name: own_elasticities(table, *wanted[name])["from_other_countries"]
            for name in ("budget", "own price", "compensated")
        }
        title = "How much of each long-run elasticity comes from other countries' data"
        items.append(Grid.of(title, pd.DataFrame(parts).rename(spec.label), "{:.0%}".format))
    if (count := len(spec.tree.goods)) <= _WIDEST:
        rows = table.query("year == @year and horizon == 'long_run' and kind == 'marshall'")
        labels = [spec.label(good) for good in spec.tree.goods]
        matrix = pd.DataFrame(rows["elasticity"].to_numpy().reshape(count, count), labels, labels)
        items.append(Grid.of("Price elasticities: the row's volume by the column's price", matrix))
    return items


def _chart(model: LoadedModel, table: pd.DataFrame) -> Chart:
    """Budget and own-price elasticities in the table's first year."""
    spec = model.spec
    horizons: dict[str, tuple[str, Style]] = {"long_run": ("", BLUE)}
    if not dynamics_of(spec).is_static:
        horizons = {"long_run": ("Long run", BLUE), "first_year": ("First year", RED)}

    def panel(title: str, kind: str, reference: float) -> Rows:
        traces = []
        for horizon, (label, style) in horizons.items():
            rows = own_elasticities(table, horizon, kind).loc[list(spec.tree.goods)]
            margins = Z_95 * rows["std_error"] if "std_error" in rows else None
            traces.append(Trace(label, rows["elasticity"].round(6), style, True, margins))
        return Rows(title, [spec.label(good) for good in spec.tree.goods], traces, reference)

    panels = [
        panel("When the budget rises by 1%", "budget", 1),
        panel("When the good's own price rises by 1%", "marshall", 0),
    ]
    unit = f"Change in volume, %, in {table['year'].iloc[0]}."
    if "std_error" in table:
        unit += f" {INTERVALS}"
    return Chart("elasticities", "How demand responds", unit, panels)


def tree_section(model: LoadedModel, estimates: pd.DataFrame | None = None) -> Section:
    """The goods in their nests, with the errors in a fit's table of parameters."""
    spec, year = model.spec, model.history.sample[-1]
    shares = model.history.shares.loc[year]
    ending = f"On the right is each one's share of the budget in {year}."
    if not form_of(spec).has_nests:
        goods = [Branch(spec.label(good), shares[good]) for good in spec.tree.goods]
        guide = (
            f"The {system_name(spec.form)} form has no nests: each pair of goods has its own "
            f"response. {ending}"
        )
        return Section("The goods", guide, [Branch("All goods", 1, "", goods)])

    def branch(node: str) -> Branch:
        if node not in spec.nests:
            return Branch(spec.label(node), shares[node])
        below = list(map(branch, spec.tree.children[node]))
        sigma = f"σ = {spec.nests[node].sigma:.2f}"
        if estimates is not None:
            error, status = estimates.loc[f"{node}.sigma", ["std_error", "status"]]
            sigma += f" ({error:.2f})" if math.isfinite(error) else f", {status}"
        return Branch(spec.label(node), sum(child.share for child in below), sigma, below)

    guide = (
        "The members of a nest replace each other with the elasticity σ"
        f"{'' if estimates is None else ' (standard error in brackets)'}: at 0 they are bought in "
        "fixed proportions, and above 1 one that gets dearer loses budget share to the others. "
        f"{ending}"
    )
    return Section("The nest tree", guide, [branch(spec.tree.root)])
