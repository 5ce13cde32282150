"""A statistical cube, as PX and JSON-stat hold it: a value for each choice of categories."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from cesdemand.data.tables.grid import MAX_CELLS, MAX_SERIES, Found, RawSeries, check_size, quoted
from cesdemand.data.tables.names import loosen, name_and_keys, selection
from cesdemand.data.tables.years import (
    check_annual,
    is_period,
    refuse_repeat,
    refuse_year,
    skipped_periods,
    year_of,
)
from cesdemand.model.errors import InputError, listing
from cesdemand.model.limits import MAX_YEARS

_MOST_DIMENSIONS = 30


class Dimension(NamedTuple):
    """One way in which the cube is divided."""

    name: str
    codes: Sequence[str]
    texts: Sequence[str]
    is_time: bool = False

    def labels(self) -> list[str]:
        """Each as `code:text`, which can be asked for by either."""
        pairs = zip(self.codes, self.texts, strict=True)
        return [
            text if loosen(text).startswith(loosen(code)) else f"{code}:{text}"
            for code, text in pairs
        ]


def cube_size(dimensions: Sequence[Dimension]) -> int:
    """The number of cells, if it is within the limits."""
    check_size(len(dimensions), _MOST_DIMENSIONS, "dimensions")
    size = math.prod(len(dimension.codes) for dimension in dimensions)
    check_size(size, MAX_CELLS, "cells")
    if not size or not dimensions:
        raise InputError("the table is empty.")
    return size


def read_cube(
    dimensions: Sequence[Dimension], cells: Sequence[str], select: Mapping[str, str]
) -> Found:
    """`cells` run through the last dimension fastest. A series' place is that of its first."""
    if len(cells) != cube_size(dimensions):
        raise InputError(
            f"there are {len(cells):,} values for {cube_size(dimensions):,} combinations of "
            "categories, so the file is cut short or damaged. Download it again."
        )
    time, years = _time(dimensions)
    strides = [math.prod(len(d.codes) for d in dimensions[k + 1 :]) for k in range(len(dimensions))]
    others = [k for k in range(len(dimensions)) if k != time]
    check_size(len(cells) // len(dimensions[time].codes), MAX_SERIES, "series")
    names = {k: dimensions[k].labels() for k in others}
    choices = list(product(*(range(len(names[k])) for k in others)))
    labels = [{k: names[k][at] for k, at in zip(others, each, strict=True)} for each in choices]
    selected, kept = selection(select, {k: dimensions[k].name for k in others}, labels)
    series = []
    for i in kept:
        start = sum(strides[k] * at for k, at in zip(others, choices[i], strict=True))
        places = [start + strides[time] * at for at in years.values()]
        name, keys = name_and_keys(labels[i] or {0: "value"}, selected)
        series.append(
            RawSeries(name, keys, tuple(years), [cells[k] for k in places], [k + 1 for k in places])
        )
    return Found(series)


def _time(dimensions: Sequence[Dimension]) -> tuple[int, dict[int, int]]:
    """Which dimension has the years, and the place of each in it."""
    periods = {
        k: labels
        for k, d in enumerate(dimensions)
        for labels in (d.codes, d.texts)
        if all(map(is_period, labels)) or (d.is_time and labels is d.codes)
    }
    found = [k for k in periods if dimensions[k].is_time] or list(periods)
    if len(found) != 1:
        names = listing(quoted(dimension.name) for dimension in dimensions)
        raise InputError(f"one dimension must hold the years, and {len(found)} of {names} do.")
    place = f"the dimension {quoted(dimensions[found[0]].name)}"
    skipped = skipped_periods(periods[found[0]])
    years: dict[int, int] = {}
    for at, period in enumerate(periods[found[0]]):
        if period not in skipped:
            check_annual(period, place)
            year = year_of(period) or refuse_year(period, place)
            if years.setdefault(year, at) != at:
                refuse_repeat(year, periods[found[0]][years[year]], period, f"in {place}")
    check_size(len(years), MAX_YEARS, "years")
    return found[0], years
