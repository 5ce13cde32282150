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
    check_size,
)
from cesdemand.data.tables.header import FOOTNOTE, Header, check_width, climb
from cesdemand.data.tables.names import name_and_keys
from cesdemand.data.tables.numbers import is_number, is_value
from cesdemand.data.tables.sdmx import multipliers, spelt_out
from cesdemand.data.tables.selection import selection
from cesdemand.data.tables.year_columns import year_columns
from cesdemand.data.tables.years import frequency_of, is_period, year_of, year_within
from cesdemand.model.errors import InputError

_SECTION = -1
_CODE = re.compile(r"(CP)?\d[\d._+-]*")


def read_across(grid: Grid, header: Header, select: Mapping[str, str]) -> Found:
    head = grid.rows[header.row]
    check_size(len(head.cells) * (len(grid.rows) - header.row - 1), MAX_CELLS, "cells")
    blocks, body, calendar = year_columns(grid, header)
    columns = sorted(column for years in blocks.values() for column in years.values())
    if header.column == 1 and not head.cells[0] and body and all(year_of(r.at(0)) for r in body):
        raise InputError(
            f"both {grid.place(head)} and the first column look like years. Head the first "
            "column 'year' if it holds the years, or 'name' if it holds the names."
        )
    entries = list(_entries(grid, head, header.column, body, columns))
    check_size(len(entries) * len(blocks), MAX_SERIES, "series")
    rows, labels = [row for row, _ in entries], [label for _, label in entries]
    # Headings within the one column of names count only where names repeat under them.
    title = _title(grid, header)
    if len({tuple(label.values())[1:] for label in labels}) == len(labels):
        labels, title = [label | {_SECTION: ""} for label in labels], ""
    headings = dict(enumerate(head.cells[: header.column]))
    by_column = {column: [label[column] for label in labels] for column in headings}
    selected, kept = selection(select, headings, by_column)
    series, scale = [], multipliers(headings, by_column, kept)
    for i in kept:
        spelt = {column: spelt_out(headings[column], labels[i][column]) for column in headings}
        spelt |= dict.fromkeys(scale.columns, scale.labels.get(i, ""))
        for words, times in blocks.items():
            name, _ = name_and_keys(labels[i] | dict(enumerate(words, header.column)), selected)
            keys = tuple(filter(None, (labels[i][_SECTION] or title, *spelt.values(), *words)))
            cells = [rows[i].at(column) for column in times.values()]
            lines, factors = [rows[i].line] * len(cells), [scale.factors.get(i, 1.0)] * len(cells)
            series.append(RawSeries(name, keys, tuple(times), cells, lines, factors))
    left_out = set(range(len(rows))).difference(kept)
    return Found(series, [rows[i].at(column) for i in left_out for column in columns], calendar)


def _title(grid: Grid, header: Header) -> str:
    """The first block's heading can stand above the years, where the later ones' stand below."""
    above = [*filter(None, grid.rows[header.row - 1].cells)] if header.row else []
    return above[0] if len(above) == 1 else ""


def _entries(
    grid: Grid, head: Row, first: int, body: list[Row], columns: list[int]
) -> Iterator[tuple[Row, dict[int, str]]]:
    """Each row of values with its labels in full, less the headings and footnotes."""
    above, section, previous = [""] * first, "", head.line
    own_codes = [c for c in range(first) if _mostly_coded(body, c, columns[0])]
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
        apart = row.line > previous + 1
        if (heads or apart) and _repeats_header(grid, head, row, columns, heads):
            previous = row.line
            continue
        if not any(own) and any(map(is_number, filled)):
            raise InputError(
                f"{grid.place(row)} has numbers but no name. Name the series, or delete it."
            )
        short = len(cells) < len(columns)
        if not any(own) or (short and FOOTNOTE.match(row.cells[0])):
            continue
        if not any(map(is_value, filled)) and (short or apart):
            continue
        check_width(grid, head, row, columns[-1] + 1)
        above, previous = climb(above, own), row.line
        for column in own_codes:  # a line without a code is not the code above it
            above[column] = own[column]
        yield row, {_SECTION: section, **dict(enumerate(above))}


def _mostly_coded(body: list[Row], column: int, value: int) -> bool:
    """Whether the lines have each a code of their own there, rather than share merged ones."""
    cells = [row.at(column) for row in body if row.at(value)]
    return sum(bool(_CODE.fullmatch(cell)) for cell in cells) > 0.6 * len(cells)


def _year_named(cell: str) -> int:
    """Of a heading such as 2018, 2018Q1 or `2018 at 2017 prices`."""
    return year_of(cell) or (0 if is_value(cell) else year_within(cell) or 0)


def _repeats_header(grid: Grid, head: Row, row: Row, columns: list[int], heads: bool) -> bool:
    """Whether the header recurs here. One with other years would misdate the rows below it.

    A row that is not labelled as the header is (`heads`) must have a run of years to be one.
    """
    if all(row.at(column) == head.at(column) for column in columns):
        return heads
    years = [_year_named(row.at(column)) for column in columns]
    same_years = years == [_year_named(head.at(column)) for column in columns]
    if same_years and not any(map(frequency_of, row.cells)):
        return heads
    given = [year for year, column in zip(years, columns, strict=True) if row.at(column)]
    in_a_run = {b - a for a, b in pairwise(given)} in ({1}, {-1})
    plain = all(is_period(row.at(column)) for column in columns if row.at(column))
    if all(given) and ((heads and plain) or (in_a_run and given[0] < 2100)):
        raise InputError(
            f"{grid.place(row)} starts a second table, with other years than "
            f"{grid.place(head)}. Keep one table in a file or sheet."
        )
    return False
