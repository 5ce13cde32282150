"""Whether two measures belong together: one currency, one unit, and each what it is taken for."""

import re

import pandas as pd

from cesdemand.data.grouping.purposes import measures_named
from cesdemand.data.grouping.sources import Measure
from cesdemand.data.tables.names import loosen
from cesdemand.model.errors import InputError

# Of the usual yearly change in prices. No country has seen them fall so fast for long.
_IMPOSSIBLE, _DOUBTFUL, _ONE_CURRENCY = (0.8, 5.0), (0.95, 1.12), (0.97, 1.06)
_CURRENCIES = {
    "euro": r"\b(m?eur|euros?)\b",
    "national currency": r"\b(m?nac|national currency|dkk|sek|nok|isk|kr|kroner|kronor)\b",
    "dollars": r"\b(usd|dollars?)\b",
    "purchasing power standards": r"\bm?pps\b",
}


def check_pair(
    value: Measure,
    other: Measure,
    values: pd.DataFrame,
    others: pd.DataFrame,
    earlier: pd.DataFrame,
) -> list[str]:
    """Notes, or an InputError. `earlier` is spending at the previous year's prices."""
    rises = (values.abs().sum(axis=1) / earlier.abs().sum(axis=1)).iloc[1:]
    rise, notes = rises.median() if len(rises) else 1.0, []
    notes += _if_the_same(other, values, others)
    direct = other.key == "previous_year_prices"
    currencies = _currency(value), _currency(other)
    if all(currencies) and currencies[0] != currencies[1] and other.key != "volume":
        fault = f"{value} is in {currencies[0]}, but {other} in {currencies[1]}."
        if direct and not _ONE_CURRENCY[0] < rise < _ONE_CURRENCY[1]:
            raise InputError(f"data.{other.key}: {fault} Download both in one currency.")
        notes.append(f"{fault} Unless those are one currency, the prices are wrong.")
    if direct and not _IMPOSSIBLE[0] < rise < _IMPOSSIBLE[1]:
        raise InputError(
            f"data.{other.key}: current values are about {rise:.3g} times {other}. Put them in "
            f"the same units and currency, as in {other.key} = {{ ..., multiply = 1000 }}."
        )
    for measure in (value, other):
        named = measures_named(_words(measure))
        if named and measure.key not in named:
            notes.append(
                f"{measure} is taken as {measure.key}, but its heading speaks of "
                f"{' and '.join(sorted(named))}. If so, the result is wrong: change its key."
            )
    if not _DOUBTFUL[0] < rise < _DOUBTFUL[1]:
        notes.append(
            f"prices change by {rise - 1:+.0%} in a typical year. Check that {other} is "
            f"{other.key}, and in the same units and currency as the values."
        )
    return notes


def _if_the_same(other: Measure, values: pd.DataFrame, others: pd.DataFrame) -> list[str]:
    if len(values) < 2 or not values.iloc[1:].equals(others.iloc[1:]):
        return []
    fault = f"{other} has the same numbers as the current values"
    if measures_named(_words(other)) != {other.key}:
        raise InputError(f"data.{other.key}: {fault}. Give each measure its own label or file.")
    return [f"{fault}, so no price ever changes."]


def _words(measure: Measure) -> str:
    """What the file says that the measure is."""
    return measure.label or measure.table.title


def _currency(measure: Measure) -> str | None:
    text = loosen(_words(measure).replace(":", " "))
    found = [name for name, pattern in _CURRENCIES.items() if re.search(pattern, text)]
    return found[0] if len(found) == 1 else None
