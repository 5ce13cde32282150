"""Warnings about a model's history."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cesdemand.data.plausibility.leaps import in_words, leaps, rebasings
from cesdemand.data.plausibility.unusual_years import unusual_years
from cesdemand.data.tables.annual import calendar_notes
from cesdemand.data.tables.observed import pair_of
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import Note, listing, spans
from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec, StatedTotal
from cesdemand.model.specification.stocks import rate_series
from cesdemand.model.specification.taxes import INDUSTRY_INTENSITY

_COLLAPSE = 10.0  # the factor that is a leap even in an excluded year
_STOCK_GAP = 5.0  # between a given stock and the one that the purchases would keep up
_MOST = 12


def history_warnings(spec: Spec, history: History, table: Table) -> tuple[Note, ...]:
    """Each names its series and years."""
    seen = set(unusual_years(history.values, history.prices))
    broken = list(_breaks(spec, history, seen | history.excluded))
    warnings = [*calendar_notes(table), *_units(spec, history, table), *broken[:_MOST]]
    if len(broken) > _MOST:
        warnings.append(f"{len(broken) - _MOST} more series leap as well.")
    return (
        *(Note.on("fit", text) for text in (*warnings, *_unnamed(spec, history, seen))),
        *(Note.on("revenue", text) for text in _rates_per_index(spec, history)),
        *(Note.on("industries", text) for text in _on_industries(history)),
    )


def _on_industries(history: History) -> Iterator[str]:
    if (table := history.industries) is None:
        return
    yield from table.notes
    if not np.isclose(index := history.series[INDUSTRY_INTENSITY].get(table.year, 1), 1):
        yield (
            f"{INDUSTRY_INTENSITY} is {index:.4g} in {table.year}, so industries emit that many "
            "times what the input-output table says. Divide the index by that year's value."
        )


def _rates_per_index(spec: Spec, history: History) -> Iterator[str]:
    """With a price at 100, a unit of volume is worth a hundred times what is usually meant."""
    for good, keys in spec.all_goods.items():
        if keys.unit_price and keys.intensity and not isinstance(keys.intensity, StatedTotal):
            yield (
                f"{good}_intensity is per unit of volume, and not per {keys.unit_price.unit} as "
                "its excise is. Check the baseline's emissions, or give them as a total."
            )
    names = [
        f"{good}_{key}"
        for good, levies in spec.levies.items()
        for key in (["intensity"] if spec.all_goods[good].unit_price else ["excise", "intensity"])
        if isinstance(levies.get(key), float | str)
        and history.series[f"{good}_{key}"].iloc[-1]
        and _is_near_100(history.series[f"{good}_price"])
        and (key == "intensity" or abs(history.series[f"{good}_excise"].iloc[-1]) < 1)
    ]
    if names:
        yield (
            f"These are per unit of volume: {listing(names)}. With prices at 100, such a unit is "
            "worth 100 in money, so a rate per unit of money is 100 times too small. Check the "
            "baseline's revenue and emissions, or give totals, as in { total = 5.9, year = "
            f"{history.sample[-1]} }}."
        )


def _breaks(spec: Spec, history: History, excluded: set[int]) -> Iterator[str]:
    advice = "Has its unit or base year changed, or is a decimal mark misread? If so, mend it."
    found = {
        name: leaps(history.series[name]) for name in history.series if name in history.positive
    }
    del found["budget"]  # it is the sum of the values
    for good in spec.tree.goods:
        price = history.series[f"{good}_price"]
        stock = history.stocks.get(good)
        value = history.values[good] if stock is None else stock["purchases"] * price
        if len(rebased := rebasings(price, value)):
            found[f"{good}_price"] = found[f"{good}_price"].combine_first(rebased)
        if len(sharp := leaps(value)):
            excused = sharp.index.isin([*excluded, *(year + 1 for year in excluded)])
            collapsed = sharp.index.isin(leaps(value, factor=_COLLAPSE).index)
            found[f"{good}_value"] = sharp[~excused | collapsed]
    for name, factors in found.items():
        if len(factors):
            yield f"In the data, {name} {in_words(factors)}. {advice}"


def _units(spec: Spec, history: History, table: Table) -> Iterator[str]:
    """A price at 100 beside a volume or a stock in money makes a value 100 times too large."""
    at_100 = []
    for name, good in spec.all_goods.items():
        price = history.series[f"{name}_price"]
        if "value" not in pair_of(table, name, good.columns) and _is_near_100(price):
            at_100.append(f"{name}_price ({price.iloc[-1]:.4g} in {price.index[-1]})")
        if good.durable:
            past = history.stocks[name]
            rate = history.series[rate_series(name, good.durable)["depreciation"]]
            ratio = float((past["stock"] * rate / past["purchases"]).median())
            if not 1 / _STOCK_GAP < ratio < _STOCK_GAP:
                yield (
                    f"{name}_stock is {ratio:.3g} times what the purchases of "
                    f"{spans(history.years)} would keep up, and gives {name} "
                    f"{history.shares[name].iloc[-1]:.0%} of the budget. It must be in the units "
                    f"of {name}_value over {name}_price: if the price "
                    "is an index at 100, divide it by 100."
                )
    if at_100:
        yield (
            f"Spending is price times volume, but these seem to be at 100: {listing(at_100)}. "
            "If the volumes are in money, that makes spending 100 times too large. Divide such "
            "prices by 100, or give values in place of the volumes."
        )


def _is_near_100(price: pd.Series) -> bool:
    return bool(
        price.min() < 130
        and price.max() > 75
        and (np.isclose(price, 100).any() or 75 < price.iloc[-1] < 200)
    )


def _unnamed(spec: Spec, history: History, seen: set[int]) -> Iterator[str]:
    """Excluded years that the model neither names nor has a dummy for."""
    left = seen - history.excluded
    for name in {name for good in spec.goods.values() for name in good.dummies}:
        left -= set(history.series.index[history.series[name] != history.series[name].median()])
    if left:
        ending = ", and a projection keeps their shares" if history.sample[-1] in left else ""
        yield (
            f"Spending was far from its usual pattern in {spans(left)}. Such years steer a fit"
            f"{ending}. To leave them out, set odd_years = {sorted(left | history.excluded)} "
            "under [data]."
        )
