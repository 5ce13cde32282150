"""A simulation in sentences and small tables."""

from collections import Counter
from typing import Any

import pandas as pd

from cesdemand.display import Grid, Item, as_notes, decimals, rounded
from cesdemand.model.errors import listing, spans
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.patterns import select
from cesdemand.results.policy.text import BANDED, policy_grids
from cesdemand.results.shared.figures import bands_of
from cesdemand.results.shared.money import Prices, measure, measured_title
from cesdemand.results.shared.taxes import taxes_in_the_data
from cesdemand.results.shared.years import shown_years, telling_years
from cesdemand.results.simulation.assumptions import assumptions, excluded_start
from cesdemand.scenarios.planning.file import Change
from cesdemand.scenarios.projection.policy import NOT_MONEY
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import describe_model, growing, limit_in_words

_MOST_FURTHER = 16


def simulation_summary(p: Projection) -> list[Item]:
    """For `--verbose`."""
    spec = p.plan.scenario.spec
    items: list[Item] = [f"{describe_model(p.model)} Solved for {spans(p.plan.paths.index)}."]
    items += past_start(p)
    if spec.changes:
        years = shown_years(p)
        items += [describe_changes(p), *policy_grids(p, years), differences(p), *instruments(p)]
        items += [*further_results(p), *welfare(p), *intervals(p)]
    else:
        items += ["There is no shock, so the scenario is the baseline.", growth(p)]
    items += [*fan(p), assumptions(p), *taxes_in_the_data(p.model), *excluded_start(p)]
    return items + as_notes(p.notes)


def past_start(p: Projection) -> list[str]:
    """A sentence if the scenario begins in history."""
    years = p.plan.paths.index.intersection(p.model.history.years)
    text = f"In {spans(years)} the baseline is history, and the scenario what would have happened."
    return [text] if len(years) else []


def describe_changes(p: Projection) -> str:
    """The shocks and goals, as the file gives them."""
    spec = p.plan.scenario.spec
    sentences = [f"Shock: {_change(shock)}." for shock in spec.shock]
    for goal in spec.goal:
        gradually = f", phased in from {goal.phase_in}" if goal.phase_in else ""
        sentences.append(f"Goal: {_change(goal)}, by {goal.instrument}{gradually}.")
    if best := spec.optimise:
        limits = "".join(f"; {limit_in_words(p.model, limit)}" for limit in best.limit)
        sentences.append(
            f"Optimal paths: {listing(best.instruments)} in {spans(best.span)}{limits}."
        )
    if spec.recycle and spec.changes:
        sentences.append(f"Revenue is paid back through {spec.recycle}.")
    for name, years in list(overlaps(p).items())[:3]:
        logged = name in p.model.history.positive
        total = p.difference(percent=logged).loc[years[0], name]
        sentences.append(f"In all, {name} {total:+.4g}{'%' if logged else ''} in {years[0]}.")
    if spec.announced is not None:
        sentences.append(f"Announced in {spec.announced}.")
    return " ".join(sentences)


def overlaps(p: Projection) -> dict[str, list[int]]:
    """The years in which more than one shock moves a series."""
    counts = Counter(
        (name, year)
        for shock in p.plan.scenario.spec.shock
        for name in select(shock.series, list(p.plan.paths), "shock", "a series")
        for year in shock.span
    )
    years: dict[str, list[int]] = {}
    for name, year in sorted(cell for cell, count in counts.items() if count > 1):
        years.setdefault(name, []).append(year)
    return years


def _change(change: Change) -> str:
    if change.multiply == 1 or change.add == 0:
        what = "held at the baseline"
    elif isinstance(change.multiply, float):
        what = f"{100 * (change.multiply - 1):+.4g}%"
    elif isinstance(change.add, float):
        what = f"{change.add:+g}"
    elif isinstance(change.set, float):
        what = f"set to {change.set:g}"
    else:
        what = "on a given path"
    return f"{change.series} {what} in {spans(change.span)}{growing(change)}"


def headline_series(p: Projection) -> dict[str, str]:
    """The results that summaries show, and what to call them."""
    names: dict[str, str] = {}
    model = p.model
    for name, good in model.spec.all_goods.items():
        label = model.spec.label(name)
        if good.durable or good.yield_:
            names |= {f"{name}_volume": f"{label}, use", f"{name}_purchases": f"{label}, purchases"}
        else:
            names[f"{name}_volume"] = label
    return names | {p.cost_of_living: "Cost of living"}


def differences(p: Projection) -> Grid:
    """Volumes and the cost of living against the baseline."""
    names = headline_series(p)
    table = p.difference(percent=True).loc[shown_years(p), list(names)].rename(columns=names)
    return Grid.of("Volumes and the cost of living, % from the baseline", table.T)


def further_changes(p: Projection) -> pd.DataFrame:
    """What user equations determine, in per cent where it stays above zero; and listed results."""
    model, years, columns = p.model, p.plan.paths.index, {}
    own = model.history.user_equations
    for name in own.determined if own else ():
        positive = bool((p.baseline[name][years] > 0).all())
        columns[f"{name}, {'%' if positive else 'in its own unit'}"] = p.difference(positive)[name]
    for result in (result for result in model.declared.results.values() if result.listed):
        unit = "%" if result.positive else result.unit
        label = f"{result.title.removeprefix('the ')}, {unit}"
        columns[label] = p.difference(result.positive)[result.name]
    return pd.DataFrame(columns, years).iloc[:, :_MOST_FURTHER].round(9)


def further_results(p: Projection) -> list[Item]:
    table = further_changes(p).loc[shown_years(p)].T
    cut = f"; the first {_MOST_FURTHER}" if len(table) == _MOST_FURTHER else ""
    title = f"Further results, change from the baseline{cut}"
    return [Grid.of(title, table, rounded)] if len(table) else []


def instruments(p: Projection) -> list[Item]:
    """What it takes to meet the goals."""
    names = p.plan.controls.instruments
    years = sorted({year for when in names.values() for year in when})
    shown = sorted({*years[:: max(1, len(years) // 4)], *years[-1:]})
    table = pd.DataFrame({measured_title(p, x): measure(p, x).change[shown] for x in names}).T
    return [Grid.of("Instruments: the change from the baseline", table, rounded)] if names else []


def welfare(p: Projection) -> list[Item]:
    """The two money measures, if the model has them."""
    if p.welfare is None:
        return []
    table, prices = p.welfare.loc[shown_years(p)], Prices(p)
    rows = {
        "Equivalent variation": prices.of(table[WELFARE]).map(rounded),
        "  % of the budget": p.in_percent_of_budget(table[WELFARE]).map(decimals(2)),
        "Compensating variation": prices.of(table["compensating_variation"]).map(rounded),
    }
    return [Grid.of(f"Welfare, in {prices.unit}. A loss is negative", pd.DataFrame(rows).T)]


def intervals(p: Projection) -> list[Item]:
    """The 95% bands in the first year and the later one, if there were draws."""
    if p.bands is None:
        return []
    prices = Prices(p)
    rows: dict[str, tuple[str, Any]] = {k: (f"{x}, %", 1) for k, x in headline_series(p).items()}
    rows |= {x: (measured_title(p, x), measure(p, x).scale) for x in p.plan.controls.instruments}
    for name in (name for name in BANDED if p.policy is not None and name in p.policy):
        rows[name] = BANDED[name], 1 if name in (*NOT_MONEY, "value_added") else prices.factor
    rows |= {} if p.welfare is None else {WELFARE: ("Equivalent variation", prices.factor)}
    table = {}
    for name, (title, scale) in rows.items():
        low, high = bands_of(p.bands, name, scale)[0]
        table[title] = {t: f"{rounded(low[t])} to {rounded(high[t])}" for t in telling_years(p)}
    title = (
        f"95% intervals of the change from the baseline, from {p.run['draws']} draws, of which "
        f"{p.run['failed_draws']} failed. Money is in {prices.unit}"
    )
    title += "" if p.policy is None else ", and the rest in the units of the tables above"
    return [Grid.of(title, pd.DataFrame(table).T)]


def fan(p: Projection) -> list[Item]:
    """The baseline's shares after one year, ten years and at the end, if it has a fan."""
    if p.fan is None:
        return []
    spec, years, show, columns = p.model.spec, p.plan.projected.index, decimals(1), {}
    for year in dict.fromkeys([years[0], years[:10][-1], years[-1]]):
        rows = p.fan.loc[year].set_index("series").loc[[f"{i}_share" for i in spec.tree.goods]]
        cells = (100 * rows[["estimate", "lower_95", "upper_95"]]).map(show).to_numpy()
        columns[year] = [f"{central} ({low} to {high})" for central, low, high in cells]
    table = pd.DataFrame(columns, [spec.label(good) for good in spec.tree.goods])
    return [Grid.of("The baseline's budget shares, %, with the 95% fan as tastes drift on", table)]


def growth(p: Projection) -> Grid:
    """The baseline itself."""
    names = headline_series(p)
    last = p.plan.year_before
    table = p.baseline[list(names)].rename(columns=names)
    index = 100 * table.loc[shown_years(p)] / table.loc[last]
    return Grid.of(f"Volumes and the cost of living, {last} = 100", index.T, decimals(1))
