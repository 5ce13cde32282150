"""Models, series, changes and paths, as they read in a sentence."""

import re
from collections.abc import Callable
from itertools import pairwise

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.observed import pair_of
from cesdemand.data.units import multiple_of
from cesdemand.display import in_millions, percent
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import listing, spans
from cesdemand.model.policy.welfare import WELFARE
from cesdemand.model.specification.patterns import matches
from cesdemand.model.specification.taxes import CARBON_TAX, INDUSTRY_TAX
from cesdemand.scenarios.planning.file import Change, LimitTable

NOTHING = 0.005  # per cent
POINTS = "percentage points"
_PATTERNS = {
    "*_vat": "the VAT on every good that has one",
    "*_excise": "the excise on every good that has one",
    "*_price": "the price of every good",
}


def describe_model(model: LoadedModel) -> str:
    """The form and the data."""
    source = model.spec.data.source
    return describe_form(model) + (f" Data: {source.rstrip('.')}." if source else "")


def describe_form(model: LoadedModel, name: Callable[[str], str] = str) -> str:
    """The form and the years of history. `name` spells the form and the index."""
    spec = model.spec
    index = "exact" if spec.price_index == "exact" else name(spec.price_index)
    dynamics, traits = dynamics_of(spec), [f"the {index} price index"]
    if dynamics.has_cycle:
        traits.append("a business cycle")
    if spec.drift:
        traits.append("drifting tastes")
    excluded = f", leaving out {spans(model.history.excluded)}" if model.history.excluded else ""
    return (
        f"{dynamics.adjective} {name(spec.form)} model of {len(spec.tree.goods)} goods with "
        f"{all_of(traits)}; history {spans(model.history.years)}{excluded}."
    )


def money(model: LoadedModel) -> str:
    """What amounts are in."""
    return model.spec.data.unit or "the data's unit of money"


def small_money(model: LoadedModel) -> tuple[float, str]:
    """The factor and the unit for one household's amounts."""
    return multiple_of(money(model))


def per_emission(model: LoadedModel) -> tuple[float, str]:
    """The factor and the unit, if known: million kroner per million tonnes are kroner a tonne."""
    data = model.spec.data
    if not (data.unit and data.emissions_unit):
        return 1.0, ""
    (factor, currency), (weight, mass) = multiple_of(data.unit), multiple_of(data.emissions_unit)
    if tonne := re.match(r"(?i)(ton(?:ne)?)s?\b", mass):
        return factor / weight, f"{currency} a {tonne[1]}"
    return factor / weight, f"{currency} per {mass}"


def unit_of(model: LoadedModel, series: str) -> tuple[float, str]:
    """The same for a change in a series. The unit is empty if it is not known."""
    if series in (f"{good}_vat" for good in model.spec.taxed) or series in _durables_rates(model):
        return 100.0, POINTS
    if (good := series.removesuffix("_excise")) != series and good in model.spec.taxed:
        return 1.0, per_unit(model, good)
    if model.spec.taxed and series in (CARBON_TAX, INDUSTRY_TAX):
        return per_emission(model)
    data, result = model.spec.data, model.declared.results.get(series)
    named = {"money": data.unit, "emissions": data.emissions_unit}
    return 1.0, (result and named.get(result.unit)) or ""


def per_unit(model: LoadedModel, good: str) -> str:
    """Such as `kroner per litre`, for a good with a `unit_price`."""
    stated = model.spec.all_goods[good].unit_price
    currency = small_money(model)[1] if model.spec.data.unit else ""
    return f"{currency} per {stated.unit}".strip() if stated else ""


def with_unit(x: float, unit: str | None, fallback: str = "in the data's money") -> str:
    """An amount without its sign, such as `21.3 billion kroner` for 21,340 million kroner."""
    factor, name = multiple_of(unit or "")
    return f"{in_millions(abs(x) * factor)} {name or fallback}"


def describe_budget(model: LoadedModel) -> str:
    """What the budget holds, and what it leaves out."""
    spec, year = model.spec, model.history.years[-1]
    used = {
        model.table.find(name)
        for i, g in spec.all_goods.items()
        for name in pair_of(model.table, i, g.columns).values()
    }
    others = [
        found[1]
        for name in model.table.names
        if name not in used and (found := re.fullmatch(r"(.+) value", loosen(name)))
    ]
    others = [x for x in others if x not in ("total", "receipts", *map(loosen, spec.tree.goods))]
    also = f"{listing(others)}, which the data also have, and " if others else ""
    texts = [
        f"The budget is spending on {listing(map(spec.label, spec.tree.goods), 12)}: "
        f"{with_unit(model.history.series['budget'][year], spec.data.unit)} in {year}.",
        f"It leaves out {also}all other spending and saving. Those do not respond to the scenario.",
    ]
    if own := model.history.user_equations:
        texts[-1] = f"{texts[-1][:-1]}, except through the equations of {own.source}."
    if durables := listing(map(spec.label, model.history.stocks)):
        texts.append(f"It counts the cost of using {durables}, in place of the purchases.")
    if spec.visitors == "inside":
        texts.append("Visitors' spending is inside it.")
    elif spec.has_visitors:
        texts.append("Visitors' spending is outside it, but in the volumes.")
    return " ".join(texts)


def _durables_rates(model: LoadedModel) -> dict[str, str]:
    """The titles of those that are spoken of in per cent, by series."""
    return {
        f"{good}_{key}": f"the {key} rate of {model.spec.label(good)}"
        for good in model.history.stocks
        for key in ("interest", "depreciation")
    }


def series_name(model: LoadedModel, series: str) -> str:
    """As it reads in a sentence."""
    if title := _durables_rates(model).get(series):
        return title
    if result := model.declared.results.get(series):
        return result.title
    if series.endswith(WELFARE):
        return f"the gain of {series.removesuffix(WELFARE).removesuffix('_') or 'consumers'}"
    if 0 < len(matched := _inputs_matching(model, series)) <= 2:
        return all_of(matched)
    return _PATTERNS.get(series, f"each series {series}")


def change_in_words(model: LoadedModel, change: Change) -> str:
    """A shock or a goal as a clause."""
    names = [x for x in model.declared.results if matches(change.series, x)] or [change.series]
    units = {unit_of(model, name) for name in names}
    factor, unit = units.pop() if len(units) == 1 else (1.0, "")
    if not unit and all(name in (CARBON_TAX, INDUSTRY_TAX) for name in names):
        unit = "per unit of emissions"
    if change.multiply == 1 or change.add == 0:
        what = "is held at the baseline"
    elif isinstance(change.multiply, float):
        by = 100 * (change.multiply - 1)
        what = f"is {'raised' if by >= 0 else 'lowered'} by {abs(by):.4g}%"
    elif isinstance(change.add, float):
        size = f"{abs(factor * change.add):,.10g} {unit}".rstrip()
        what = f"is {'raised' if change.add >= 0 else 'lowered'} by {size}"
    elif isinstance(change.set, float):
        size = f"{factor * change.set:,.10g} {unit}".rstrip()
        what = f"is set to {size.replace(f' {POINTS}', '%')}"
    else:
        what = "follows a given path"
    said = f" {what} in {spans(change.span)}{growing(change)}"
    is_pair = len(_inputs_matching(model, change.series)) == 2
    return series_name(model, change.series) + (in_plural(said) if is_pair else said)


def in_plural(said: str) -> str:
    """What `change_in_words` says after its subject, for several subjects."""
    return said.replace(" is ", " are ", 1).replace(" follows ", " follow ", 1)


def _inputs_matching(model: LoadedModel, pattern: str) -> list[str]:
    """Their titles."""
    return [x.title for x in model.declared.inputs.values() if matches(pattern, x.name)]


def more_or_less(x: float) -> str:
    return "more" if x > 0 else "less"


def growing(change: Change) -> str:
    """The end of a clause, for an amount that grows."""
    return f", growing by {100 * change.growth:.4g}% a year" if change.growth else ""


def limit_in_words(model: LoadedModel, limit: LimitTable) -> str:
    """As a clause."""
    if limit.multiply == 1 or limit.add == 0:
        what = "the baseline's"
    elif isinstance(limit.multiply, float):
        what = f"{100 * limit.multiply:.4g}% of the baseline's"
    elif isinstance(limit.add, float):
        what = f"the baseline's {'plus' if limit.add > 0 else 'less'} {abs(limit.add):,.10g}"
    else:
        what = f"{limit.set:,.10g}" if isinstance(limit.set, float) else "a given path"
    side, when = "most" if limit.bound == "upper" else "least", spans(limit.span)
    return f"{series_name(model, limit.series)} at {side} {what} " + (
        f"over {when} in all" if limit.total else f"in {when}"
    )


def all_of(names: list[str]) -> str:
    return " and ".join(filter(None, [listing(names[:-1]), names[-1]]))


def against(x: float) -> str:
    if abs(x) < NOTHING:
        return "at the baseline"
    return f"{percent(abs(x))} {'above' if x > 0 else 'below'} the baseline"


def in_units(x: float, unit: str = "") -> str:
    size = f"{in_millions(abs(x))} {unit}".rstrip()
    return f"{size} {'above' if x > 0 else 'below'} the baseline" if x else "at the baseline"


def gain(x: float) -> str:
    if abs(x) < NOTHING:
        return "neither gain nor lose"
    return f"{'gain' if x > 0 else 'lose'} the equivalent of {percent(abs(x))} of their spending"


def course(path: pd.Series, years: list[int], words: Callable[[float], str]) -> str:
    """A path in its first and last year, and at its peak if that lies well beyond both."""
    shown, peak = {years[0], years[-1]}, int(path.abs().idxmax())
    if abs(path[peak]) > max(NOTHING, 1.1 * path[list(shown)].abs().max()):
        shown.add(peak)
    first, *later = sorted(shown)
    if later and len({words(x) for x in path.loc[first : later[-1]]}) == 1:
        return f"{words(path[first])} throughout {spans([*range(first, later[-1] + 1)])}"
    parts = [f"{words(path[first])} in {first}"]
    for before, year in pairwise([first, *later]):
        x, earlier = path[year], path[before]
        alike = x * earlier > 0 and min(abs(x), abs(earlier)) >= NOTHING
        text = words(x).removesuffix(" the baseline") if alike else words(x)
        parts.append(f"{percent(abs(x)) if alike and words is gain else text} in {year}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
