"""In a table with the years across: each column's year, and the headings that go with it."""

import re
from collections import defaultdict
from typing import NamedTuple

from cesdemand.data.tables.grid import Calendar, Grid, Row, Unreadable, quoted
from cesdemand.data.tables.header import SUMMARY, Header
from cesdemand.data.tables.numbers import is_number, is_value
from cesdemand.data.tables.periods import divided, periods_of
from cesdemand.data.tables.years import (
    frequency_of,
    part_of_a_year,
    refuse_repeat,
    refuse_year,
    year_and_words,
)
from cesdemand.model.errors import InputError

_MISSPELT = re.compile(r"\d\w{2,5}|\d{4}(?![-–/ ]+\d).*|=.*")
# What follows from the other columns, or is said about them.
_DERIVED = re.compile(
    r"%|\b(change|growth|pct|per ?cent|ændring|vækst|(foot)?notes?|flags?)\b|\d{4} ?[-–/] ?\d\d",
    re.IGNORECASE,
)
_MOST_TIERS = 3


class Columns(NamedTuple):
    """The columns of values, and the rows below their headings."""

    times: dict[tuple[str, ...], dict[int, int]]  # by their further headings: each period's column
    body: list[Row]
    calendar: Calendar


def year_columns(grid: Grid, header: Header) -> Columns:
    """Every column of numbers has a year, or is plainly a total or a note, or is an error."""
    head, body, first = grid.rows[header.row], grid.rows[header.row + 1 :], header.column
    times, calendar = periods_of(head.cells, grid.place(head))
    skipped = {cell for cell in head.cells if frequency_of(cell) and cell not in times}
    numeric = {c for row in body for c, x in enumerate(row.cells) if x and is_number(x)}
    dated = {c: (year, ()) for c, cell in enumerate(head.cells) if (year := times.get(cell))}
    columns: dict[int, tuple[int, tuple[str, ...]]] = dict(dated) or {
        c: (found[0], (found[1],))
        for c, cell in enumerate(head.cells)
        if c >= first and (found := year_and_words(cell))
    }
    spanned = _spanned(head, columns, numeric)
    tiers = _tiers_below(body, first) if spanned or _repeat(columns) else []
    if tiers:
        columns = _with_headings(columns | spanned, tiers)
        if any(part_of_a_year(word) for _, words in columns.values() for word in words):
            columns, calendar = _divided(columns, grid.place(tiers[0]))
    if _repeat(columns):
        columns = _with_headings(columns, _tiers_above(grid, header))
    for column in sorted(numeric - columns.keys()):
        if head.at(column) not in skipped:
            _check_yearless(grid, head, column, first, max(columns))
    for cell in head.cells[first:]:
        if isinstance(cell, Unreadable):
            refuse_year(cell, grid.place(head))
    return Columns(_by_heading(grid, head, columns), body[len(tiers) :], calendar)


Dated = dict[int, tuple[int, tuple[str, ...]]]


def _divided(columns: Dated, place: str) -> tuple[Dated, Calendar]:
    """Where a heading such as Q1 stands under each year."""
    periods = {
        column: (divided(str(year), part), tuple(word for word in words if word != part))
        for column, (year, words) in columns.items()
        for part in filter(part_of_a_year, words)
    }
    times, calendar = periods_of((period for period, _ in periods.values()), place)
    return {c: (times[x], words) for c, (x, words) in periods.items() if x in times}, calendar


def _repeat(columns: Dated) -> bool:
    return len(set(columns.values())) < len(columns)


def _spanned(head: Row, columns: Dated, numeric: set[int]) -> Dated:
    """Columns of numbers that lie under a year's merged cell, which is stored in its first."""
    spanned: Dated = {}
    for column in range(min(columns), max(numeric, default=0) + 1):
        if not head.at(column) and (left := columns.get(column - 1) or spanned.get(column - 1)):
            spanned[column] = left
    return {column: year for column, year in spanned.items() if column in numeric}


def _tiers_below(body: list[Row], first: int) -> list[Row]:
    tiers = []
    for row in body[:_MOST_TIERS]:
        cells = [cell for cell in row.cells[first:] if cell]
        if not cells or all(map(is_value, cells)) or any(map(is_number, cells)):
            break
        tiers.append(row)
    return tiers


def _tiers_above(grid: Grid, header: Header) -> list[Row]:
    rows = grid.rows[max(0, header.row - _MOST_TIERS) : header.row]
    return [row for row in rows if any(row.cells[header.column :])]


def _with_headings(columns: Dated, tiers: list[Row]) -> Dated:
    """A blank in a tier repeats the heading to its left."""
    spanning, found = [""] * len(tiers), {}
    for column, (year, words) in sorted(columns.items()):
        spanning = [row.at(column) or before for row, before in zip(tiers, spanning, strict=True)]
        found[column] = year, (*words, *filter(None, spanning))
    return found


def _check_yearless(grid: Grid, head: Row, column: int, first: int, last: int) -> None:
    heading = head.at(column)
    if column < first:  # labels may be numbers, but not under something like a year
        if column == first - 1 and (_MISSPELT.fullmatch(heading) or re.match(r"\W*\d{4}", heading)):
            refuse_year(heading, grid.place(head))
    elif (
        heading and not SUMMARY.search(heading) and (_MISSPELT.fullmatch(heading) or column < last)
    ):
        refuse_year(heading, grid.place(head))
    elif not SUMMARY.search(heading) and not _DERIVED.search(heading):
        if grid.counted and column >= len(head.cells):
            return  # the row has too many fields, and is refused for that
        raise InputError(
            f"column {column + 1} has numbers, but {grid.place(head)} has "
            f"{quoted(heading) if heading else 'nothing'} in place of their year. Write the year, "
            "or delete the column."
        )


def _by_heading(grid: Grid, head: Row, columns: Dated) -> dict[tuple[str, ...], dict[int, int]]:
    years: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
    for column, (year, words) in columns.items():
        if (earlier := years[words].setdefault(year, column)) != column:
            where = f"in columns {earlier + 1} and {column + 1} of {grid.place(head)}"
            refuse_repeat(head.at(earlier), head.at(column), where)
    return dict(years)
