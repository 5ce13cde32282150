"""What a scenario shows, in plain sentences."""

from functools import partial

import pandas as pd

from cesdemand.display import amount, percent, sentence
from cesdemand.report.page import Finding
from cesdemand.results.policy.findings import policy_findings, policy_rules
from cesdemand.results.simulation.text import overlaps, past_start, telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import (
    NOTHING,
    against,
    all_of,
    change_in_words,
    course,
    gain,
    in_units,
    series_name,
    unit_of,
)

_MOST_CHANGES = 3


def simulation_findings(p: Projection) -> list[Finding]:
    """The scenario, its effects and welfare; or the baseline, if there is no more."""
    if not p.plan.scenario.spec.changes:
        return [Finding("The baseline", _baseline(p), ["scenario", "demand", "fit"])]
    changes = [*_changes(p), *_together(p), *policy_rules(p), *_instruments(p), *past_start(p)]
    return [
        Finding("The scenario", " ".join(changes), ["scenario"]),
        *policy_findings(p),
        Finding("Demand", " ".join(_demand(p)), ["demand", "fit"]),
        Finding("Welfare", _welfare(p), ["welfare"]),
        *([] if p.bands is None else [Finding("How sure", _uncertainty(p, p.bands))]),
    ]


def _uncertainty(p: Projection, bands: pd.DataFrame) -> str:
    """A goal holds its result in every draw, so what varies is the instrument."""
    model, year = p.model, telling_years(p)[0]
    if (spec := p.plan.scenario.spec).goal:
        _, name, year, _ = p.plan.controls.targets[0]
        verb = "meet the goal by moving"
    elif spec.optimise:
        name, year = next(link[:2] for link in reversed(p.plan.controls.links))
        verb = "find it best to move"
    elif p.policy is not None and p.policy["revenue"][year]:
        name, verb = "revenue", "move"
    else:
        name = f"{_volumes(p, p.difference(percent=True)).loc[year].abs().idxmax()}_volume"
        verb = "move"
    row = bands.loc[year].set_index("series").loc[name]
    ends = row[["lower_95", "upper_95"]]
    low, high = (percent(x, signed=True) if row["unit"] == "percent" else _signed(x) for x in ends)
    return (
        f"With the parameters estimated again in {p.run['draws'] - p.run['failed_draws']} draws, "
        f"95% of them {verb} {series_name(model, name)} in {year} by between {low} and {high}. "
        "This leaves out uncertainty about the model's form and the baseline."
    )


def _signed(x: float) -> str:
    return f"{x:+.3g}" if abs(x) < 100 else ("+" if x > 0 else "") + amount(x)


def _together(p: Projection) -> list[str]:
    """The whole of the change in each series that several shocks move in the same years."""
    return [
        f"In all, {series_name(p.model, name)} is {_path(p, name, years)}."
        for name, years in list(overlaps(p).items())[:_MOST_CHANGES]
    ]


def _path(p: Projection, name: str, years: list[int]) -> str:
    model = p.model
    logged = name in model.history.positive
    path = p.difference(percent=logged).loc[years[0] : years[-1], name].round(9)
    factor, unit = unit_of(model, name)
    return course(factor * path, years, against if logged else partial(in_units, unit=unit))


def _volumes(p: Projection, table: pd.DataFrame) -> pd.DataFrame:
    goods = p.model.spec.tree.goods
    return table[[f"{good}_volume" for good in goods]].set_axis(goods, axis=1)


def _baseline(p: Projection) -> str:
    first, last = p.plan.year_before, p.plan.horizon.until
    volumes, label = _volumes(p, p.baseline), p.model.spec.label
    change = 100 * (volumes.loc[last] / volumes.loc[first] - 1)
    low, high = (percent(x, signed=True) for x in (change.min(), change.max()))
    extent = f"between {low} ({label(change.idxmin())}) and {high} ({label(change.idxmax())})"
    return (
        f"There is no shock, so the scenario is the baseline. From {first} to {last}, volumes "
        f"change by {low + ' for every good' if low == high else extent}."
    )


def _changes(p: Projection) -> list[str]:
    spec, model = p.plan.scenario.spec, p.model
    texts = [sentence(change_in_words(model, shock)) for shock in spec.shock]
    for goal in spec.goal:
        gradually = f", by equal steps from {goal.phase_in}" if goal.phase_in else ""
        texts.append(f"The goal is that {change_in_words(model, goal)}{gradually}.")
    if len(texts) > _MOST_CHANGES + 1:
        texts[_MOST_CHANGES:] = [f"{len(texts) - _MOST_CHANGES} more changes are listed below."]
    if p.plan.announced != spec.first_change:
        texts.append(f"This is known from {p.plan.announced}.")
    return texts


def _instruments(p: Projection) -> list[str]:
    model, best = p.model, p.plan.scenario.spec.optimise
    chosen = {x: years for x, years in p.plan.controls.instruments.items() if x != "transfer"}
    moves = p.difference(percent=False).abs().max()
    alike: dict[str, list[str]] = {}  # by their path
    for x in sorted(chosen, key=lambda x: -moves[x]) if len(chosen) > _MOST_CHANGES else chosen:
        alike.setdefault(_path(p, x, chosen[x]), []).append(series_name(model, x))
    texts = [
        f"On that path, {all_of(names)} {'are' if names[1:] else 'is'} {path}."
        if best
        else f"That requires {all_of(names)} to be {path}."
        for path, names in list(alike.items())[:_MOST_CHANGES]
    ]
    if rest := [name for names in list(alike.values())[_MOST_CHANGES:] for name in names]:
        texts.append(f"It also sets {all_of(rest)}.")
    return texts


def _demand(p: Projection) -> list[str]:
    change, years = p.difference(percent=True).loc[p.plan.announced :], telling_years(p)
    volumes, spec = _volumes(p, change), p.model.spec
    if not (sizes := volumes.abs().max()).max() >= NOTHING:
        return [f"No volume moves by as much as {NOTHING}% in any year."]
    most = sizes.idxmax()
    texts = [
        f"The volume of {spec.label(most)} moves most: it is "
        f"{course(volumes[most], years, against)}."
    ]
    year = years[0] if abs(volumes.loc[years[0], most]) >= NOTHING else volumes[most].abs().idxmax()
    rest = volumes.loc[year].drop(most)
    low, high = (percent(x, signed=True) for x in (rest.min(), rest.max()))
    if low == high:
        others = spec.label(rest.index[0]) if len(rest) == 1 else "every other good"
        texts.append(f"In {year}, the volume of {others} is {against(rest.min())}.")
    else:
        texts.append(
            f"In {year}, the other volumes move by between {low} ({spec.label(rest.idxmin())}) "
            f"and {high} ({spec.label(rest.idxmax())})."
        )
    texts.append(f"The cost of living is {course(change[p.cost_of_living], years, against)}.")
    for name in [name for name, good in spec.all_goods.items() if good.durable][:2]:
        bought = change[f"{name}_purchases"].fillna(0)
        if abs(bought[peak := bought.abs().idxmax()]) >= max(NOTHING, 2 * sizes[name]):
            texts.append(
                f"Purchases of {spec.label(name)} swing more than their use, and are "
                f"{against(bought[peak])} in {peak}."
            )
    return texts


def _welfare(p: Projection) -> str:
    if p.welfare is None:
        return "It is not measured, since that takes a utility function and its exact price index."
    amounts = p.welfare["equivalent_variation"].loc[p.plan.announced :]
    part, years = p.in_percent_of_budget(amounts), telling_years(p)
    text = f"Consumers {course(part, years, gain)}."
    if abs(part[years[0]]) >= NOTHING:
        unit = p.model.spec.data.unit or "in the budget's units"
        text += f" In {years[0]} that is {amount(abs(amounts[years[0]]))} {unit}."
    return text
