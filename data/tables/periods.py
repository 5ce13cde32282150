"""What a table's periods are, judged from all of them: years, fiscal years, quarters or months."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from cesdemand.data.tables.grid import Calendar, check_size, quoted
from cesdemand.data.tables.years import (
    fiscal_year_of,
    frequency_of,
    is_date,
    refuse_frequency,
    year_of,
    year_within,
)
from cesdemand.model.limits import MAX_YEARS

_PER_YEAR = {"half-yearly": 2, "quarterly": 4, "monthly": 12}
_MONTHS = ("jan", "feb", "mar", "apr", "ma[yj]", "jun", "jul", "aug", "sep", "o[ck]t", "nov", "dec")
_ROMAN = {"I": "Q1", "II": "Q2", "III": "Q3", "IV": "Q4"}


class Periods(NamedTuple):
    """Each cell's time: its year times the periods in a year, plus the periods before it."""

    times: dict[str, int]  # it lacks what is passed over
    calendar: Calendar


def periods_of(cells: Iterable[str], place: str, headed: bool = False) -> Periods:
    """Shorter periods are passed over where they stand beside annual figures for the same years."""
    cells = list(dict.fromkeys(cells))
    years = {cell: year for cell in cells if (year := year_of(cell, headed))}
    fiscal = {cell: year for cell in cells if (year := fiscal_year_of(cell))}
    shorter = [cell for cell in cells if frequency_of(cell)]
    if fiscal and not years and fiscal.keys() >= set(shorter):  # 2006-07 can be July too
        found = Periods(fiscal, Calendar(1, next(iter(fiscal)), fiscal=True))
    elif shorter and not years:
        found = _of_shorter(shorter, place)
    elif shorter and set(years.values()).isdisjoint(map(year_within, shorter)):
        kind = f"both annual and {frequency_of(shorter[0])}"
        refuse_frequency(kind, f"{place} has {quoted(shorter[0])}")
    else:
        found = _of_dates(years) or Periods(years, Calendar())
    per_year = found.calendar.per_year
    check_size(len({time // per_year for time in found.times.values()}), MAX_YEARS, "years")
    return found


def divided(year: str, part: str, heading: str = "") -> str:
    """A period from its year and a part that stands apart, such as Q1, Jan, or 1 under `month`."""
    if part.isdigit():
        part = ("M" if heading.lower().startswith("m") else "Q") + part
    whole = f"{year_of(year, headed=True)} {_ROMAN.get(part, part)}"
    return whole if frequency_of(whole) else f"{part} {year_of(year, headed=True)}"


def _of_shorter(cells: list[str], place: str) -> Periods:
    """Of several frequencies, the lowest."""
    first = min(cells, key=lambda cell: _PER_YEAR.get(str(frequency_of(cell)), 99))
    frequency, times = str(frequency_of(first)), {}
    for cell in (cell for cell in cells if frequency_of(cell) == frequency):
        year, per_year = year_within(cell), _PER_YEAR.get(frequency, 0)
        digits = re.search(r"\d+", cell.replace(str(year), " ", 1))
        part = _month_named(cell) or (int(digits[0]) if digits else 0)
        if year is None or not 0 < part <= per_year:
            refuse_frequency(frequency, f"{place} has {quoted(cell)}")
        times[cell] = year * per_year + part - 1
    return Periods(times, Calendar(_PER_YEAR[frequency], first))


def _of_dates(years: dict[str, int]) -> Periods | None:
    """Dates are quarters or months if the fullest year has four or twelve."""
    per_year = max(Counter(years.values()).values(), default=0)
    if per_year not in (4, 12) or not all(map(is_date, years)):
        return None
    numbers = [re.findall(r"\d+", cell.replace(str(year), " ", 1)) for cell, year in years.items()]
    either = [[_month_named(cell) for cell in years]]
    either += [[int(x[k]) for x in numbers] for k in (0, 1) if all(len(x) > k for x in numbers)]
    for months in (x for x in either if min(x) > 0 and max(x) <= 12):  # the day can come first
        times = {
            cell: year * per_year + (month - 1) * per_year // 12
            for (cell, year), month in zip(years.items(), months, strict=True)
        }
        if len(set(times.values())) == len(times):
            return Periods(times, Calendar(per_year, next(iter(years))))
    return None


def _month_named(cell: str) -> int:
    return next((k for k, month in enumerate(_MONTHS, 1) if re.search(month, cell.lower())), 0)
