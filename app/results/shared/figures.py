"""The large figures that open a scenario's report: a first year, a later one, and any intervals."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from cesdemand.display import in_millions, percent
from cesdemand.results.shared.money import Prices
from cesdemand.results.shared.years import telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import NOTHING, small_money

Show = Callable[[float], str]


def figures(
    p: Projection, path: pd.Series, show: Show, unit: str = "", banded: str = "", scale: Any = 1
) -> dict[str, Any]:
    """Keywords for a `Finding`. `scale` takes the bands of `banded` to the path's unit."""
    bands, (first, *later) = bands_of(p.bands, banded, scale), telling_years(p)

    def interval(year: int) -> str:
        low, high = sorted(edge.get(year, math.nan) for edge in bands[0]) if bands else (0, 0)
        return f"{show(low)} to {show(high)}" if low < high and show(low) != show(high) else ""

    beside = [f"{show(path[t])} in {t}" + (x and f" ({x})") for t in later for x in [interval(t)]]
    return {
        "figure": show(path[first]),
        "unit": f"{unit} in {first}".lstrip(),
        "interval": interval(first),
        "later": "".join(beside),
    }


def in_percent(x: float) -> str:
    return percent(x if abs(x) >= NOTHING else 0, signed=True)


def in_amounts(x: float) -> str:
    return in_millions(x, signed=True)


def money_figures(p: Projection, amounts: pd.Series, banded: str) -> tuple[dict[str, Any], str]:
    """At today's prices, or without a unit of money in per cent of spending; and words for that."""
    if not p.model.spec.data.unit:
        scale = 100 / p.baseline["budget"]
        return figures(p, scale * amounts, in_percent, "of spending", banded, scale), ""
    (factor, currency), prices = small_money(p.model), Prices(p)
    scale = factor * prices.factor
    return figures(p, scale * amounts, in_amounts, currency, banded, scale), f", {prices.at}"


def bands_of(
    table: pd.DataFrame | None, name: str, scale: Any = 1
) -> list[tuple[pd.Series, pd.Series]]:
    """The 95% and the 68% band of a series, if there were draws. `scale` may be by year."""
    if table is None or (rows := table[table["series"] == name]).empty:
        return []
    scale = scale[rows.index] if isinstance(scale, pd.Series) else scale
    rows = rows.select_dtypes("number").mul(scale, axis=0).round(6)
    return [(rows[f"lower_{level}"], rows[f"upper_{level}"]) for level in (95, 68)]
