"""What lies behind a scenario's answers, in plain sentences that open the report's sections."""

from functools import partial

import pandas as pd

from cesdemand.display import percent
from cesdemand.report.page import Finding
from cesdemand.results.shared.money import Prices, measure
from cesdemand.results.shared.years import telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import NOTHING, against, all_of, course, in_units, series_name

_MOST_PATHS = 3


def scenario_findings(p: Projection) -> list[Finding]:
    """The volumes, any instruments, and what the intervals mean."""
    found = [Finding("Demand", " ".join(_demand(p)), ["demand", "fit"])]
    if texts := _instruments(p):
        found.append(Finding("The instruments", " ".join(texts)))
    if p.bands is not None:
        text = (
            f"The model was estimated again in {p.run['draws'] - p.run['failed_draws']} bootstrap "
            "draws, and a 95% interval holds the results of 95% of them. It leaves out uncertainty "
            "about the model's form and the baseline."
        )
        found.append(Finding("The intervals", text))
    return found


def path_in_words(p: Projection, name: str, years: list[int]) -> str:
    """How far a series is from the baseline, in the first and last of some years."""
    change, unit, _, is_money = measure(p, name)
    words = against if unit == "%" else partial(in_units, unit=unit)
    path = course(change.loc[years[0] : years[-1]], years, words)
    return f"{path}, {Prices(p).at}" if is_money and change.any() else path


def volumes_in(p: Projection, table: pd.DataFrame) -> pd.DataFrame:
    """With a column for each good."""
    goods = p.model.spec.tree.goods
    return table[[f"{good}_volume" for good in goods]].set_axis(goods, axis=1)


def _instruments(p: Projection) -> list[str]:
    model, best = p.model, p.plan.scenario.spec.optimise
    chosen = {x: years for x, years in p.plan.controls.instruments.items() if x != "transfer"}
    moves = p.difference(percent=False).abs().max()
    alike: dict[str, list[str]] = {}  # by their path
    for x in sorted(chosen, key=lambda x: -moves[x]) if len(chosen) > _MOST_PATHS else chosen:
        alike.setdefault(path_in_words(p, x, chosen[x]), []).append(series_name(model, x))
    texts = [
        f"Under the optimal policy, {all_of(names)} {'are' if names[1:] else 'is'} {path}."
        if best
        else f"The scenario requires {all_of(names)} to be {path}."
        for path, names in list(alike.items())[:_MOST_PATHS]
    ]
    if rest := [name for names in list(alike.values())[_MOST_PATHS:] for name in names]:
        texts.append(f"It also sets {all_of(rest)}.")
    return texts


def _demand(p: Projection) -> list[str]:
    change, years = p.difference(percent=True).loc[p.plan.announced :], telling_years(p)
    volumes, spec = volumes_in(p, change), p.model.spec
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
    for name in [name for name, good in spec.all_goods.items() if good.durable][:2]:
        bought = change[f"{name}_purchases"].fillna(0)
        if abs(bought[peak := bought.abs().idxmax()]) >= max(NOTHING, 2 * sizes[name]):
            texts.append(
                f"Purchases of {spec.label(name)} swing more than their use, and are "
                f"{against(bought[peak])} in {peak}."
            )
    return texts
