"""Money as a report gives it: at the prices of one year, and for each person or household."""

import re
from typing import Any, NamedTuple

import pandas as pd

from cesdemand.display import heading
from cesdemand.results.shared.years import telling_years
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import money, series_name, small_money, unit_of, with_unit

_POPULATION_UNITS = {"persons": 1.0, "thousands": 1e3, "millions": 1e6}
_COUNTRY = (3e4, 2e9)  # people
# What a person may spend in a year: in any currency, and in those whose unit is worth much.
_PER_HEAD, _IN_STRONG_MONEY = (300, 1e8), (300, 1e6)
_STRONG = re.compile(
    r"(?i)\b(eur|euros?|usd|cad|aud|nzd|dollars?|gbp|pounds?|chf|dkk|nok|sek|kr|kroner|kronor|pln)\b"
)


class Prices:
    """Today's prices: those of the last year of data, or of the first year of a change in the past.

    Amounts are deflated by the baseline's cost of living.
    """

    def __init__(self, p: Projection) -> None:
        spec, living = p.model.spec, p.baseline[p.cost_of_living]
        self.year = min(p.model.history.years[-1], telling_years(p)[0])
        level = living if living.notna().all() else p.baseline["price_index"]
        self.factor: pd.Series = level[self.year] / level  # by year
        self.at, self._unit = f"at {self.year} prices", spec.data.unit
        self.unit = f"{money(p.model)}, {self.at}"  # for the title of a table or a chart

    def of(self, amounts: Any) -> Any:
        """A Series or a DataFrame by year, at those prices."""
        return amounts.mul(self.factor[amounts.index], axis=0)

    def words(self, x: float, year: int) -> str:
        """One year's amount at those prices, without its sign."""
        return with_unit(x * self.factor[year], self._unit)


class Measure(NamedTuple):
    """A series' change from the baseline, in the unit that a reader expects."""

    change: pd.Series
    unit: str  # `%`, or empty if it is not known
    scale: Any  # from the unit of its bands: a number, or one by year
    is_money: bool


def measure(p: Projection, name: str) -> Measure:
    """In per cent for a series that is always positive, and otherwise in its own unit."""
    result = p.model.declared.results[name]
    if result.positive:
        return Measure(p.difference(percent=True)[name].round(9), "%", 1.0, False)
    (factor, unit), is_money = unit_of(p.model, name), result.unit.startswith("money")
    scale = factor * Prices(p).factor if is_money else factor
    change = (p.scenario[name] - p.baseline[name]).round(9)
    return Measure(scale * change, unit, scale, is_money)


def measured_title(p: Projection, name: str) -> str:
    """The series' name with the unit of its `measure`."""
    _, unit, _, is_money = measure(p, name)
    title = heading(series_name(p.model, name).removeprefix("the series "))
    return f"{title}, {unit or 'in its own unit'}" + (f" {Prices(p).at}" if is_money else "")


def persons(p: Projection) -> pd.Series | None:
    """The number of people by year, if the unit of the data's population is given or evident.

    It is evident if only one unit gives both a country's population and a likely spending per head.
    """
    data, history = p.model.spec.data, p.model.history
    if data.population_unit:
        return _POPULATION_UNITS[data.population_unit] * p.baseline["population"]
    if not data.unit or not isinstance(data.population, str):
        return None
    last = history.series.loc[history.sample[-1]]
    spending = small_money(p.model)[0] * last["budget"]
    low, high = _IN_STRONG_MONEY if _STRONG.search(data.unit) else _PER_HEAD
    likely = [
        unit
        for unit in _POPULATION_UNITS.values()
        if _COUNTRY[0] <= (count := unit * last["population"]) <= _COUNTRY[1]
        and low <= spending / count < high
    ]
    return likely[0] * p.baseline["population"] if len(likely) == 1 else None
