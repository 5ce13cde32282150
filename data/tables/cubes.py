"""A statistical cube, as PX and JSON-stat hold it: a value for each choice of categories."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from cesdemand.data.tables.grid import (
    MAX_CELLS,
    MAX_SERIES,
    Calendar,
    Found,
    RawSeries,
    check_size,
    quoted,
)
from cesdemand.data.tables.names import loosen, name_and_keys, spellings
from cesdemand.data.tables.periods import periods_of
from cesdemand.data.tables.selection import chosen
from cesdemand.data.tables.years import frequency_of, is_period, refuse_repeat, refuse_year
from cesdemand.model.errors import InputError, listing

_MOST_DIMENSIONS = 30


class Dimension(NamedTuple):
    """One way in which the cube is divided."""

    name: str
    codes: Sequence[str]
    texts: Sequence[str]
    is_time: bool = False
    periods: Sequence[str] = ()  # where the file states them apart from the codes and the texts

    def labels(self) -> list[str]:
        """Each as `code:text`, which can be asked for by either."""
        pairs = zip(self.codes, self.texts, strict=True)
        return [x if loosen(code) in spellings(x) else f"{code}:{x}" for code, x in pairs]


def cube_size(dimensions: Sequence[Dimension]) -> int:
    """The number of cells."""
    check_size(len(dimensions), _MOST_DIMENSIONS, "dimensions")
    size = math.prod(len(dimension.codes) for dimension in dimensions)
    if not size or not dimensions:
        raise InputError("the table is empty.")
    return size


def read_cube(
    dimensions: Sequence[Dimension],
    cell: Callable[[int], str],
    count: int,
    select: Mapping[str, str],
) -> Found:
    """The `count` cells run through the last dimension fastest. Only those selected are read."""
    size, (time, places, calendar) = cube_size(dimensions), _time(dimensions)
    others = {k: d.labels() for k, d in enumerate(dimensions) if k != time}
    kept, selected = {k: list(range(len(labels))) for k, labels in others.items()}, set()
    names = {k: dimensions[k].name for k in others}
    for key, value in select.items():
        for k, wanted in chosen(key, value, names, others.__getitem__).items():
            kept[k] = [at for at in kept[k] if others[k][at] in wanted]
            selected.add(k)
    check_size(math.prod(map(len, kept.values())) * len(places), MAX_CELLS, "cells")
    check_size(math.prod(map(len, kept.values())), MAX_SERIES, "series")
    if count != size:
        raise InputError(
            f"there are {count:,} values for {size:,} combinations of "
            "categories, so the file is cut short or damaged. Download it again."
        )
    strides = [math.prod(len(d.codes) for d in dimensions[k + 1 :]) for k in range(len(dimensions))]
    series = []
    for choice in (dict(zip(kept, each, strict=True)) for each in product(*kept.values())):
        start = sum(strides[k] * at for k, at in choice.items())
        where = [start + strides[time] * at for at in places.values()]
        labels = {k: others[k][at] for k, at in choice.items()}
        named = name_and_keys(labels or {0: "value"}, selected)
        series.append(RawSeries(*named, tuple(places), [*map(cell, where)], [k + 1 for k in where]))
    return Found(series, calendar=calendar)


def _time(dimensions: Sequence[Dimension]) -> tuple[int, dict[int, int], Calendar]:
    """Which dimension has the periods, and the place of each in it."""
    periods = {
        k: labels
        for k, d in enumerate(dimensions)
        for labels in (d.periods, d.codes, d.texts)
        if (labels and all(map(is_period, labels))) or (d.is_time and labels is d.periods)
    }
    found = [k for k in periods if dimensions[k].is_time] or list(periods)
    if len(found) != 1:
        names = listing(quoted(dimension.name) for dimension in dimensions)
        raise InputError(f"one dimension must hold the years, and {len(found)} of {names} do.")
    place = f"the dimension {quoted(dimensions[found[0]].name)}"
    labels = periods[found[0]] or dimensions[found[0]].codes
    times, calendar = periods_of(labels, place)
    places: dict[int, int] = {}
    for at, period in enumerate(labels):
        if period not in times and not frequency_of(period):
            refuse_year(period, place)
        if period in times and (first := places.setdefault(times[period], at)) != at:
            refuse_repeat(labels[first], period, f"in {place}")
    return found[0], places, calendar
