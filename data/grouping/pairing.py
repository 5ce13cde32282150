"""Whether two measures belong together: one currency, one unit, and each what it is taken for."""

import pandas as pd

from cesdemand.data.grouping.labels import (
    currency_named,
    is_change,
    is_links,
    is_per_head,
    measures_named,
)
from cesdemand.data.grouping.sources import Measure
from cesdemand.model.errors import InputError

# Of the usual yearly change in prices. No country has seen them fall so fast for long.
_IMPOSSIBLE, _DOUBTFUL, _ONE_CURRENCY = (0.8, 5.0), (0.95, 1.12), (0.97, 1.06)


def check_labels(value: Measure, other: Measure) -> None:
    """Refuse what the labels say cannot give prices."""
    for measure in (value, other):
        if is_links(measure.about) or is_change(measure.label or ""):
            raise InputError(
                f"data.{measure.key}: {measure} compares each year with the one before, and is no "
                "level. Download previous-year prices, or volumes or an index with one base year."
            )
    if other.key != "price" and is_per_head(value.about) != is_per_head(other.about):
        one, whole = (value, other) if is_per_head(value.about) else (other, value)
        raise InputError(
            f"{one} is per head, but {whole} is not, so the growth of the population would pass "
            "for a change in prices. Download both as totals."
        )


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
    currencies = currency_named(value.words), currency_named(other.words)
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
        named = measures_named(measure.words)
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
    if measures_named(other.words) != {other.key}:
        raise InputError(f"data.{other.key}: {fault}. Give each measure its own label or file.")
    return [f"{fault}, so no price ever changes."]
