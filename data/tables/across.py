"""Tables with one series a row and the years across: Gekko, StatBank and Eurostat's TSV."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from cesdemand.data.tables.grid import (
    MAX_CELLS,
    MAX_SERIES,
    Found,
    Grid,
    RawSeries,
    Row,
    Unreadable,
    check_size,
)
from cesdemand.data.tables.header import FOOTNOTE, Header, check_width, climb
from cesdemand.data.tables.names import name_and_keys, selection
from cesdemand.data.tables.numbers import is_number, is_value
from cesdemand.data.tables.years import check_annual, refuse_repeat, refuse_year, year_of
from cesdemand.model.errors import InputError
from cesdemand.model.limits import MAX_YEARS

_MISSPELT = re.compile(r"\d\w{2,5}|\d{4}(?![-–/ ]+\d).*|=.*")
_SECTION = -1


def read_across(grid: Grid, header: Header, select: Mapping[str, str]) -> Found:
    head, body = grid.rows[header.row], grid.rows[header.row + 1 :]
    check_size(len(head.cells) * len(body), MAX_CELLS, "cells")
    columns = _year_columns(grid, head, header.column, body)
    if header.column == 1 and not head.cells[0] and body and all(year_of(r.at(0)) for r in body):
        raise InputError(
            f"both {grid.place(head)} and the first column look like years. Head the first "
            "column 'year' if it holds the years, or 'name' if it holds the names."
        )
    entries = list(_entries(grid, head, header.column, body, list(columns.values())))
    check_size(len(entries), MAX_SERIES, "series")
    rows, labels = [row for row, _ in entries], [label for _, label in entries]
    # Headings within the one column of names count only where names repeat under them.
    if len({tuple(label.values())[1:] for label in labels}) == len(labels):
        for label in labels:
            del label[_SECTION]
    selected, kept = selection(select, dict(enumerate(head.cells[: header.column])), labels)
    years = tuple(columns)
    cells = [[row.at(column) for column in columns.values()] for row in rows]
    series = [
        RawSeries(*name_and_keys(labels[i], selected), years, cells[i], [rows[i].line] * len(years))
        for i in kept
    ]
    return Found(series, [cell for i in set(range(len(rows))) - set(kept) for cell in cells[i]])


def _year_columns(grid: Grid, head: Row, first: int, body: list[Row]) -> dict[int, int]:
    """The column of each year. Other columns, such as flags or a total, are passed over."""
    columns: dict[int, int] = {}
    for column, cell in enumerate(head.cells):
        check_annual(cell, grid.place(head))
        if year := year_of(cell):
            if year in columns:
                where = f"in columns {columns[year] + 1} and {column + 1} of {grid.place(head)}"
                refuse_repeat(year, head.cells[columns[year]], cell, where)
            columns[year] = column
    check_size(len(columns), MAX_YEARS, "years")
    last = max(columns.values())
    for column, cell in enumerate(head.cells):
        if cell and not year_of(cell) and (first < column < last or _MISSPELT.fullmatch(cell)):
            under = [row.at(column) for row in body[:50]]
            if isinstance(cell, Unreadable) or (column >= first - 1 and any(map(is_number, under))):
                refuse_year(cell, grid.place(head))
    return columns


def _entries(
    grid: Grid, head: Row, first: int, body: list[Row], columns: list[int]
) -> Iterator[tuple[Row, dict[int, str]]]:
    """Each row of values with its labels in full, less the headings and footnotes."""
    above, section, previous = [""] * first, "", head.line
    for row in body:
        own = [row.at(column) for column in range(first)]
        cells = [row.cells[column] for column in columns if column < len(row.cells)]
        filled = [cell for cell in cells if cell]
        if not filled:
            if any(own):
                above = climb(above, own)
                section = own[-1] if not any(own[:-1]) else ""
            continue
        heads = not any(own) or own == head.cells[:first]
        if (heads or row.line > previous + 1) and _repeats_header(grid, head, row, columns, heads):
            previous = row.line
            continue
        if not any(own) and any(map(is_number, filled)):
            raise InputError(
                f"{grid.place(row)} has numbers but no name. Name the series, or delete it."
            )
        short = len(cells) < len(columns)
        if not any(own) or (short and FOOTNOTE.match(row.cells[0])):
            continue
        if not any(map(is_value, filled)) and (short or row.line > previous + 1):
            continue
        check_width(grid, head, row, columns[-1] + 1)
        above, previous = climb(above, own), row.line
        yield row, {_SECTION: section, **dict(enumerate(above))}


def _repeats_header(grid: Grid, head: Row, row: Row, columns: list[int], heads: bool) -> bool:
    """Whether the header recurs here. One with other years would misdate the rows below it.

    A row that is not labelled as the header is (`heads`) must have a run of years to be one.
    """
    years = [year_of(row.at(column)) or 0 for column in columns]
    if years == [year_of(head.cells[column]) for column in columns]:
        return heads
    given = [year for year, column in zip(years, columns, strict=True) if row.at(column)]
    in_a_run = {b - a for a, b in pairwise(given)} in ({1}, {-1})
    if all(given) and (heads or (in_a_run and given[0] < 2100)):
        raise InputError(
            f"{grid.place(row)} starts a second table, with other years than "
            f"{grid.place(head)}. Keep one table in a file or sheet."
        )
    return False
