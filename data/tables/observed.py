"""The series that a model needs, taken from a user's table and checked."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing, spans, suggest
from cesdemand.model.specification.spec import Columns

PAIRS = (
    ("value", "price"),
    ("value", "volume"),
    ("price", "volume"),
    ("value", "previous_year_prices"),
)


def history_years(table: Table, wanted: Sequence[int] | None) -> range:
    """The years of history, which the table must have without a gap."""
    if not table.years:
        raise InputError(f"{table.source}: it has no years.")
    first, last = wanted or (table.years[0], table.years[-1])
    years = range(first, last + 1)
    if missing := set(years) - set(table.years):
        inside = table.years[0] <= first and last <= table.years[-1]
        gap = "there is a gap in the years: " if inside else ""
        raise InputError(
            f"{table.source}: {gap}it lacks {spans(missing)}. "
            f"It has {spans(table.years)}. Add the rest, or set `years` under [data]."
        )
    return years


def checked(table: Table, name: str, years: range, positive: bool = True) -> pd.Series:
    """A series with a value in every year."""
    series = table.series(name, years)
    if np.isnan(series.to_numpy()).any():
        raise InputError(
            f"{table.source}: {name} is missing in {spans(series.index[series.isna()])}. "
            "Fill it in, or leave those years out with `years` under [data]."
        )
    if positive:
        require_positive(series, f"{table.source}: {name}")
    return series


def require_positive(series: pd.Series, what: str) -> None:
    """Refuse zero, negative and infinite values, by year."""
    values = series.to_numpy()
    if (wrong := ~((values > 0) & np.isfinite(values))).any():
        bad = series[wrong]
        raise InputError(
            f"{what} must be positive and finite, but is {bad.iloc[0]:g} in {bad.index[0]}"
            + (f", and also wrong in {spans(bad.index[1:])}." if len(bad) > 1 else ".")
        )


def measures_of(table: Table, good: str, columns: Columns) -> dict[str, str]:
    """The names of all those of a good's measures that the table has."""
    names = {key: getattr(columns, key) or f"{good}_{key}" for pair in PAIRS for key in pair}
    return {key: name for key, name in names.items() if table.matches(name)}


def pair_of(table: Table, good: str, columns: Columns) -> dict[str, str]:
    """The two measures of a good that are used, and the table's names for them."""
    given = columns.model_dump(exclude_none=True, exclude={"stock", "net_stock"})
    for key, name in given.items():
        if not table.matches(name):
            raise InputError(
                f"{table.source}: there is no series '{name}', which goods.{good}.columns.{key} "
                f"names. {suggest(name, table.names)}"
            )
    names = {key: given.get(key, f"{good}_{key}") for pair in PAIRS for key in pair}
    pairs = [pair for pair in PAIRS if all(table.matches(names[key]) for key in pair)]
    if not pairs:
        has = [name for name in names.values() if table.matches(name)]
        lacks = next(name for name in names.values() if name not in has)
        raise InputError(
            f"{table.source}: the good '{good}' needs two of {names['value']}, {names['price']} "
            f"and {names['volume']}, but the table has {listing(has) or 'none'}. For {lacks}: "
            f"{suggest(lacks, [name for name in table.names if name not in has])} "
            f"Other names go in goods.{good}.columns."
        )
    return {key: names[key] for key in max(pairs, key=lambda pair: len(given.keys() & pair))}


def value_and_price(
    table: Table, good: str, columns: Columns, years: range, base_year: int
) -> tuple[pd.Series, pd.Series]:
    """A good's spending and price, from whichever two of its series the table has."""
    pair, names = zip(*pair_of(table, good, columns).items(), strict=True)
    first = checked(table, names[0], years)
    if pair[1] == "previous_year_prices":
        return first, chained_price(first, checked(table, names[1], years[1:]), base_year)
    second = checked(table, names[1], years)
    value = first if pair[0] == "value" else first * second
    return value, {"price": second, "volume": value / second}[pair[1]]


def chained_price(value: pd.Series, at_previous_prices: pd.Series, base_year: int) -> pd.Series:
    """A chained Paasche price, 1 in the base year. The first year needs no earlier prices."""
    links = value / at_previous_prices.reindex(value.index)
    links.iloc[0] = 1.0
    index = links.cumprod()
    return index / index[base_year]
