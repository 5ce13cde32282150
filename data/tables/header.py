"""Find a table's header among its titles, and whether its years run down or across."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cesdemand.data.tables.grid import MAX_TITLE_ROWS, Grid, Row, quoted
from cesdemand.data.tables.numbers import is_number, is_value
from cesdemand.data.tables.years import (
    TIME_HEADING,
    YEAR_HEADING,
    is_period,
    refuse_year,
    year_and_words,
    year_of,
)
from cesdemand.model.errors import InputError

_CORNER = re.compile(r"|name|navn|series?|variab\w+|[ck]ode|label|.*[\\/]time\w*", re.IGNORECASE)
FOOTNOTE = re.compile(
    r"(sources?|notes?|kilder?|anm\w*\.?)( ?\d*):|# |\*+ ?[^\d\s]|\(?\d\)", re.IGNORECASE
)
SUMMARY = re.compile(
    r"\b(sum|(sub)?total\w*|i ?alt|insgesamt|ensemble|yhteensä|mean|average|gennemsnit)\b",
    re.IGNORECASE,
)
# Rows of units, or the steps of a staircase, may come between a header and its first year.
_REACH = 8
_SAMPLE = 400  # rows, by which a column is known to hold years
SEARCHED_ROWS = MAX_TITLE_ROWS + 1 + _REACH


class Header(NamedTuple):
    """A row's index, and the column of the years (down) or of the first year (across)."""

    row: int
    column: int
    across: bool
    sure: bool = True
    facts: bool = False  # whether named rows of facts about each column stand below it


def find_header(rows: Sequence[Row]) -> Header | None:
    """The first row that is surely a header, or else the likeliest."""
    guesses = []
    if header := _above_facts(rows):
        return header
    for index, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        first, periods = _periods_across(row)
        column = _years_below(rows, index, plausible_only=bool(periods))
        if column is not None and (row.cells[column] or not periods):
            return Header(index, column, across=False)
        if periods:
            years = [year_of(period) or 0 for period in periods]
            steps = [abs(a - b) <= 1 or b == years[0] for a, b in pairwise(years)]
            in_a_run = len(years) > 2 and all(steps)
            corner = _is_corner(row.cells[0]) or _is_time_heading(row.cells[0])
            if in_a_run or (corner and len(years) > 2):
                return Header(index, first, across=True)
            # `Base year, 2010` in a title, or a row of values near 2000, looks much the same.
            if corner or not _lies_under_headings(rows, index, first):
                guesses.append((len(years), corner, -index, first))
        elif _heads_first_column(rows, index):
            return Header(index, 0, across=False)
    if not guesses:
        return _by_its_values(rows) or _years_in_words(rows)
    _, _, index, first = max(guesses)
    return Header(-index, first, across=True, sure=False)


def _above_facts(rows: Sequence[Row]) -> Header | None:
    """Some offices put rows of units, codes and dates between the headings and the years."""
    first = next((k for k, row in enumerate(rows[:SEARCHED_ROWS]) if is_period(row.cells[0])), 0)
    if first < 2 or not all(is_period(row.cells[0]) for row in rows[first : first + 2]):
        return None
    top = first
    while top and rows[top - 1].line + 1 == rows[top].line and (top == first or rows[top].at(0)):
        if _is_time_heading(rows[top].cells[0]) or not _is_fact(rows[top - 1]):
            break
        top -= 1
    for index in range(top, first - 1):
        names = [cell for cell in rows[index].cells[1:] if cell]
        plain = names and not any(is_number(x) or is_period(x) for x in names)
        if plain and len(set(names)) == len(names) >= sum(map(bool, rows[first].cells[1:])):
            ruled_out = _is_time_heading(rows[first - 1].cells[0])
            return None if ruled_out else Header(index, 0, across=False, facts=True)
    return None


def _is_fact(row: Row) -> bool:
    """A title has no further cells, not even empty ones. Nor does a sentence leave any empty."""
    return len(row.cells) > 1


def _by_its_values(rows: Sequence[Row]) -> Header | None:
    """A column under any heading that holds nothing but years, one after another."""
    for index, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        below = rows[index + 1 : index + 1 + _SAMPLE]
        below = [other for other in below if any(map(is_value, other.cells[1:]))]
        if len(below) < 2 or any(map(is_number, row.cells)):
            continue
        first = [c for c, cell in enumerate(below[0].cells) if is_period(cell) and row.at(c)]
        found = [c for c in first[:20] if _are_years([other.at(c) for other in below])]
        if len(found) == 1 and all(row.at(c) for c, x in enumerate(below[0].cells) if is_number(x)):
            return Header(index, found[0], across=False)
    return None


def _are_years(cells: list[str]) -> bool:
    years = sorted({year_of(cell) or 0 for cell in cells if is_period(cell)})
    steps = {b - a for a, b in pairwise(years)}
    sure = steps == {1} or years == [0]
    return sure and years[-1] < 2200 and sum(map(is_period, cells)) >= 0.9 * len(cells)


def _years_in_words(rows: Sequence[Row]) -> Header | None:
    """PxWeb's headings, such as `Current prices 2019`."""
    for index, row in enumerate(rows[: min(MAX_TITLE_ROWS + 1, len(rows) - 1)]):
        dated = {
            c: found[0] for c, cell in enumerate(row.cells) if c and (found := year_and_words(cell))
        }
        if len(set(dated.values())) > 1 and is_value(rows[index + 1].at(min(dated))):
            return Header(index, min(dated), across=True)
    return None


def require_header(grid: Grid) -> Header:
    rows = grid.rows
    if not rows:
        raise InputError("the table is empty.")
    if header := find_header(rows):
        return header
    for index, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        for column, heading in enumerate(row.cells):
            if _is_time_heading(heading):
                if index + 1 == len(rows):
                    raise InputError("the table has headings but no rows of data.")
                refuse_year(rows[index + 1].at(column), grid.place(rows[index + 1]))
    if is_period(rows[0].cells[0]):
        raise InputError(
            f"{grid.place(rows[0])} starts with a year, and no headings come before it. "
            "Add a row with 'year' and the names of the series."
        )
    raise InputError(
        "found no years. Give the table a column headed 'year', or a row of years above the "
        f"series. It starts with {quoted(' '.join(rows[0].cells))}."
    )


def check_width(grid: Grid, header: Row, row: Row, needed: int) -> None:
    """Refuse a row whose values may have slipped into the wrong columns."""
    width = len(header.cells)
    if not grid.counted or len(row.cells) == width:
        return
    if len(row.cells) < needed:
        remedy = "Give every value a field of its own, and write NA where it is missing."
    elif len(row.cells) > width and any(
        is_number(cell) for cell in row.cells[_named_width(header) :]
    ):
        remedy = "Put quotes around any label or number that holds the separator."
    else:
        return
    raise InputError(
        f"{grid.place(row)} has {len(row.cells)} fields, but the header on {grid.place(header)} "
        f"has {width}, so the values cannot be matched to their columns. {remedy}"
    )


def climb(above: list[str], labels: list[str]) -> list[str]:
    """A staircase's labels in full: blanks to the left of a label repeat those above them."""
    step = next((column for column, label in enumerate(labels) if label), len(labels))
    return above[:step] + labels[step:]


def _named_width(header: Row) -> int:
    return max(column for column, heading in enumerate(header.cells) if heading) + 1


def _is_corner(cell: str) -> bool:
    return len(cell) < 200 and _CORNER.fullmatch(cell) is not None


def _is_time_heading(cell: str) -> bool:
    return bool(YEAR_HEADING.fullmatch(cell) or TIME_HEADING.fullmatch(cell))


def _periods_across(row: Row) -> tuple[int, list[str]]:
    """Where the row's periods start, and which they are, if it could head a table."""
    first = next((column for column, cell in enumerate(row.cells) if is_period(cell)), 0)
    periods: list[str] = []
    others: list[str] = []
    for cell in filter(None, row.cells[first:] if first else ()):
        (periods if is_period(cell) else others).append(cell)
    numbers = sum(map(is_number, others + row.cells[:first]))
    if len(others) > len(periods) + 1 or numbers * 4 > len(periods):
        return 0, []
    return first, periods


def _years_below(rows: Sequence[Row], index: int, plausible_only: bool) -> int | None:
    """The column of years under this row, if it has a heading that says so or none at all."""
    cells, below = rows[index].cells, rows[index + 1 : index + 1 + _REACH]
    for column, heading in enumerate(cells):
        if YEAR_HEADING.fullmatch(heading):
            under = [row.at(column) for row in below]
            if plausible_only:
                under = under[:1]
            elif any(year_of(cell, headed=True) for cell in under[:2]):
                return column
            if any(map(is_period, under)) and not any(map(_is_time_heading, under)):
                return column
    start = next(column for column, heading in enumerate(cells) if heading)
    for column, heading in enumerate(cells):
        if column < start or TIME_HEADING.fullmatch(heading):
            row = next((row for row in below if row.at(column)), None)
            if row is None or not is_period(row.cells[column]):
                continue
            if heading:
                return column
            # With no heading to go by, the first column of numbers must be that of the years.
            numbers = any(map(is_number, [*cells, *row.cells[:column]]))
            between = below[: below.index(row)]
            outdone = any(_names_more(other, rows[index]) for other in between)
            return None if numbers or outdone else column
    return None


def _names_more(row: Row, than: Row) -> bool:
    return sum(map(bool, row.cells)) > sum(map(bool, than.cells))


def _heads_first_column(rows: Sequence[Row], index: int) -> bool:
    """Whether this is a row of names, and the next one starts with a year and has numbers."""
    cells = rows[index].cells
    if index + 1 == len(rows) or not any(cells[1:]) or is_period(cells[0]):
        return False
    below = rows[index + 1].cells
    return is_period(below[0]) and any(map(is_value, below[1:])) and not any(map(is_number, cells))


def _lies_under_headings(rows: Sequence[Row], index: int, column: int) -> bool:
    return (
        index > 0
        and rows[index - 1].line + 1 == rows[index].line
        and bool(rows[index - 1].at(column))
    )
