"""The fixed-width tsd databanks of Gekko and AREMOS."""

import re
from collections.abc import Iterator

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


def read_tsd(text: str) -> Found:
    check_size(text.count("\n"), MAX_CELLS, "cells")
    numbered = enumerate(text.split("\n"), start=1)
    lines = ((number, line.rstrip()) for number, line in numbered if line.strip())
    series: list[RawSeries] = []
    cells = 0
    for number, line in lines:
        series.append(_series(_name(line), number, lines))
        cells += len(series[-1].cells)
        check_size(len(series), MAX_SERIES, "series")
        check_size(cells, MAX_CELLS, "cells")
    return Found(series)


def _name(line: str) -> str:
    """A name may run past its columns if no label follows it."""
    words = line.split()
    return words[0] if len(words) == 1 else line[:_NAME_WIDTH].strip() or words[0]


def _series(name: str, start: int, lines: Iterator[tuple[int, str]]) -> RawSeries:
    number, line = next(lines, (start + 1, ""))
    if not (periods := _PERIODS.match(line)) or periods[1] > periods[2] or periods[1] == "0000":
        raise InputError(
            f"line {number} should give the years of {quoted(name)} in columns 45-48 and 53-56, "
            "and its frequency in column 61. Export the tsd file again."
        )
    if (frequency := periods[3].upper()) != "A":
        evidence = f"line {number} gives {quoted(name)} the frequency {frequency}"
        refuse_frequency(_FREQUENCIES.get(frequency, "undated or other"), evidence)
    years = range(int(periods[1]), int(periods[2]) + 1)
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
    return RawSeries(name, (name,), years, cells, numbers)
