"""The fixed-width tsd databanks of Gekko and AREMOS."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NoReturn

from cesdemand.data.tables.grid import MAX_CELLS, MAX_SERIES, Found, RawSeries, check_size, quoted
from cesdemand.data.tables.years import refuse_frequency
from cesdemand.model.errors import InputError
from cesdemand.model.limits import MAX_YEARS

_WIDTH = 15
_PER_LINE = 5
_NAME_WIDTH = 16
_PERIODS = re.compile(r".{44}(\d{4})[\d ]{4}(\d{4})[\d ]{4}([A-Za-z])")
_MISSING = re.compile(r"1\.0*E\+0?15", re.IGNORECASE)
_FREQUENCIES = {"Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}


Line = tuple[int, str]  # with its number


def read_tsd(text: str) -> Found:
    """The annual series. Those of other frequencies are skipped."""
    check_size(text.count("\n"), MAX_CELLS, "cells")
    numbered = enumerate(text.split("\n"), start=1)
    lines = ((number, line.rstrip()) for number, line in numbered if line.strip())
    series: list[RawSeries] = []
    cells, others = 0, []
    for name, dates, values in _records(list(lines)):
        if not (periods := _PERIODS.match(dates[1])) or periods[1] > periods[2]:
            _refuse_dates(name, dates[0])
        if (frequency := periods[3].upper()) != "A":
            others.append((frequency, f"line {dates[0]} gives {quoted(name)} that frequency"))
            continue
        if periods[1] == "0000":
            _refuse_dates(name, dates[0])
        series.append(_series(name, range(int(periods[1]), int(periods[2]) + 1), dates[0], values))
        cells += len(series[-1].cells)
        check_size(len(series), MAX_SERIES, "series")
        check_size(cells, MAX_CELLS, "cells")
    if others and not series:
        refuse_frequency(_FREQUENCIES.get(others[0][0], "undated or other"), others[0][1])
    return Found(series)


def _records(lines: list[Line]) -> Iterator[tuple[str, Line, list[Line]]]:
    """Each series' name, its line of dates, and the lines up to the next name."""
    starts = [k - 1 for k, (_, line) in enumerate(lines) if k > 1 and _PERIODS.match(line)]
    for start, end in pairwise([0, *starts, len(lines)] if lines else []):
        (number, name), *rest = lines[start:end]
        yield _name(name), rest[0] if rest else (number + 1, ""), rest[1:]


def _refuse_dates(name: str, number: int) -> NoReturn:
    raise InputError(
        f"line {number} should give the years of {quoted(name)} in columns 45-48 and 53-56, "
        "and its frequency in column 61. Export the tsd file again."
    )


def _name(line: str) -> str:
    """A name may run past its columns if no label follows it."""
    words = line.split()
    return words[0] if len(words) == 1 else line[:_NAME_WIDTH].strip() or words[0]


def _series(name: str, years: range, number: int, values: list[Line]) -> RawSeries:
    lines = iter(values)
    check_size(len(years), MAX_YEARS, "years")
    cells: list[str] = []
    numbers: list[int] = []
    while (count := min(_PER_LINE, len(years) - len(cells))) > 0:
        number, line = next(lines, (number + 1, ""))
        if len(line) != count * _WIDTH:
            raise InputError(
                f"line {number} has {len(line)} characters, but should have {count * _WIDTH}: "
                f"{_WIDTH} for each value of {quoted(name)}. Export the tsd file again."
            )
        fields = [line[at : at + _WIDTH].strip() for at in range(0, len(line), _WIDTH)]
        cells += ["" if _MISSING.fullmatch(field) else field for field in fields]
        numbers += [number] * count
    if extra := next(lines, None):  # the name of a series whose dates cannot be read
        _refuse_dates(_name(extra[1]), extra[0] + 1)
    return RawSeries(name, (name,), years, cells, numbers)
