"""The goods that a table's columns describe, and the years in which they can be used."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.observed import PAIRS
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.limits import MAX_GOODS

_MEASURE = "(?P<key>previous year prices|value|price|volume)"
_HEADINGS = [re.compile(f"(?P<good>.+?) {_MEASURE}"), re.compile(f"{_MEASURE} (?P<good>.+)")]
_POPULATION = ("population", "pop", "befolkning", "folketal")
_NOT_GOODS = {"receipts": "visitors' spending, not a good"} | dict.fromkeys(
    ("total", "i_alt", "sum", "budget"), "a total, not a good"
)

Pair = dict[str, str]  # the table's names for two of a good's measures


@dataclass(frozen=True)
class Survey:
    """Goods with their pairs of columns, and why other columns give none."""

    goods: dict[str, Pair]
    measures: dict[str, Pair]  # all that each name has, whether it is a good or not
    reasons: dict[str, str]  # by column
    population: str | None
    usable: pd.DataFrame  # by year and column: whether there is a positive number
    faults: dict[str, InputError]  # by column: the first cell that could not be read

    def years(self, goods: list[str]) -> tuple[range, list[str]]:
        """The longest run of years with all that the goods need, and the columns that limit it."""
        needed = [item for good in goods for item in self.goods[good].items()]
        needed += [("population", self.population)] if self.population else []
        always = [column for key, column in needed if key != "previous_year_prices"]
        columns = [column for _, column in needed]
        starts, whole = self.usable[always].all(axis=1), self.usable[columns].all(axis=1)
        runs = []
        for complete, run in groupby(whole.index, key=whole.get):
            if complete:  # the first year needs no previous-year prices
                first, *later = run
                early = int(starts.get(first - 1, False))
                runs.append(range(first - early, first + len(later) + 1))
        years = max(reversed(runs), key=len, default=range(0))
        outside = (~self.usable[columns].drop(index=years)).sum()
        return years, list(outside[outside > 0].sort_values(ascending=False, kind="stable").index)


def survey(table: Table) -> Survey:
    """Find the pairs of value, price, volume and previous-year prices, and the population."""
    measures: dict[str, Pair] = defaultdict(dict)
    for column in table.names:
        keys = table.keys(column)  # below a heading, further rows may name the column too
        texts = [loosen(text)[:500] for text in (keys if keys[0] == column else [column])]
        if found := next(filter(None, (h.fullmatch(x) for x in texts for h in _HEADINGS)), None):
            good, key = _name(found["good"]), found["key"].replace(" ", "_")
            if (first := measures[good].setdefault(key, column)) != column:
                raise InputError(
                    f"{table.source}: '{first}' and '{column}' are both the {key} of {good}. "
                    "Rename or delete one."
                )
    if (count := sum(len(columns) > 1 for columns in measures.values())) > MAX_GOODS:
        raise InputError(
            f"{table.source}: {count:,} goods are more than the limit of {MAX_GOODS:,}."
        )
    reasons: dict[str, str] = {}
    goods, usable, faults = {}, {}, {}

    def is_usable(column: str) -> bool:
        usable[column], fault = _positive(table, column)
        faults.update({column: fault} if fault else {})
        return bool(usable[column].any())

    for good, columns in measures.items():
        pairs = [
            {key: columns[key] for key in pair} for pair in PAIRS if columns.keys() >= set(pair)
        ]
        if good in _NOT_GOODS:
            reason = _NOT_GOODS[good]
        elif pair := next((p for p in pairs if all(map(is_usable, p.values()))), None):
            goods[good], reason = pair, "two columns are enough for a good"
        else:
            reason = (
                "no positive numbers" if pairs else "a good needs two of value, price and volume"
            )
        reasons |= dict.fromkeys(columns.values(), reason)
    people = [column for column in map(table.find, _POPULATION) if column and is_usable(column)]
    return Survey(goods, measures, reasons, next(iter(people), None), pd.DataFrame(usable), faults)


def _name(text: str) -> str:
    """A name that a model can take."""
    return "".join(c if c.isprintable() and c not in " *" else "_" for c in text)


def _positive(table: Table, column: str) -> tuple[pd.Series, InputError | None]:
    """In which years a column is positive, and the first fault among its cells."""
    years, fault = range(table.years[0], table.years[-1] + 1), None
    try:
        series = table.series(column, years)
    except InputError as error:
        series, fault = pd.Series([_cell(table, column, year) for year in years], years), error
    return (series > 0) & np.isfinite(series), fault


def _cell(table: Table, column: str, year: int) -> float:
    try:
        return float(table.series(column, [year]).iloc[0])
    except InputError:
        return math.nan


def refusal(table: Table, found: Survey) -> InputError:
    """Why no model can be proposed."""
    if found.faults:
        return InputError(
            f"{next(iter(found.faults.values()))}\nIf the file needs a key under [data], run "
            "`cesdemand init DIR` and name the file and the key in its model.toml."
        )
    if len(found.goods) > 1:
        return InputError(
            f"{table.source}: in no year of {spans(table.years)} are all of these positive: "
            f"{listing(found.years(list(found.goods))[1])}. Fill them in, or delete some."
        )
    return InputError(
        f"{table.source}: a model needs two or more goods, and "
        f"{f'only {listing(found.goods)}' if found.goods else 'none'} was found. Each needs two "
        "columns, named as food_value and food_price (or food_volume, or "
        f"food_previous_year_prices). The table has {listing(map(repr, table.names))}. "
        "A download by purpose needs the codes of COICOP, such as 01 and 045. "
        "Has a spreadsheet dropped the zeros?"
    )
