"""Tables with the years in a column: one row a year, or long with keys beside the years."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping

from cesdemand.data.tables.columns import column_headings, keys_and_values, text_columns
from cesdemand.data.tables.grid import (
    MAX_CELLS,
    MAX_SERIES,
    Found,
    Grid,
    RawSeries,
    Row,
    Unreadable,
    check_size,
    quoted,
)
from cesdemand.data.tables.header import FOOTNOTE, SUMMARY, Header, check_width, climb
from cesdemand.data.tables.names import join, loosen, name_and_keys, selection
from cesdemand.data.tables.numbers import is_number, is_value
from cesdemand.data.tables.years import (
    check_annual,
    frequency_of,
    is_date,
    part_of_a_year,
    refuse_frequency,
    refuse_repeat,
    refuse_year,
    skipped_periods,
    year_of,
)
from cesdemand.model.errors import InputError
from cesdemand.model.limits import MAX_YEARS

_COMMENT = re.compile(r"#[\s\da-z]|//")
_PARTS_OF_A_YEAR = {
    "month": "monthly",
    "måned": "monthly",
    "quarter": "quarterly",
    "kvartal": "quarterly",
}


def read_down(grid: Grid, header: Header, select: Mapping[str, str]) -> Found:
    head, time = grid.rows[header.row], header.column
    rows = _dated_rows(grid, header)
    if not rows:
        raise InputError("the table has headings but no rows of data.")
    headings = column_headings(grid, header, rows[0])
    width = max([time, *headings]) + 1
    check_size(width * (len(grid.rows) - header.row), MAX_CELLS, "cells")
    check_size(len(headings), MAX_SERIES, "series")
    columns = {column: [row.at(column) for row in rows] for column in range(width)}
    texts = text_columns(columns, time)
    needed = max(column for column in (time, *headings) if column not in texts) + 1
    for row in rows:
        if any(row.cells[1:]):
            check_width(grid, head, row, needed)
    _check_headless(grid, head, rows, time, headings)
    gapped = {column for column in texts if not all(columns[column])}
    _fill_staircase(grid, header, rows, columns, [c for c in texts if c < time])
    names = {c: join(headings.get(c, ())) for c in columns if c in headings or c in texts}
    labels = [{c: columns[c][i] for c in names} for i in range(len(rows))] if select else []
    selected, kept = selection(select, names, labels) if select else (set(), range(len(rows)))

    periods = columns.pop(time)
    for i in kept:
        check_annual(periods[i], grid.place(rows[i]))
    years = [year_of(period, headed=True) or 0 for period in periods]
    check_size(len({years[i] for i in kept}), MAX_YEARS, "years")
    if len(set(years)) < len(years):
        _check_no_subperiods(names, columns)
    keys, values = keys_and_values(names, columns, years, texts - gapped, gapped, selected)

    groups: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
    for i in kept:
        key = tuple(columns[column][i] for column in keys)
        if (first := groups[key].setdefault(years[i], i)) != i:
            where = f"on {grid.place(rows[first])} and {grid.place(rows[i])}"
            where += f", for {quoted(join(key))}" if any(key) else ""
            refuse_repeat(years[i], periods[first], periods[i], where)
    check_size(len(groups) * len(values), MAX_SERIES, "series")

    series = []
    for key, group in groups.items():
        own_years, lines = tuple(group), [rows[i].line for i in group.values()]
        for column in values:
            parts = dict(zip(keys, key, strict=True))
            if not any(key) or len(values) > 1 or set(keys) <= selected:
                parts |= dict(enumerate(headings[column], start=width))
            cells = [columns[column][i] for i in group.values()]
            series.append(RawSeries(*name_and_keys(parts, selected), own_years, cells, lines))
    left_out = set(range(len(rows))).difference(kept)
    return Found(series, [columns[column][i] for column in values for i in left_out])


def _check_headless(
    grid: Grid, head: Row, rows: list[Row], time: int, headings: Container[int]
) -> None:
    """Refuse numbers to the right of the years that no heading names."""
    for row in rows:
        for column in range(time + 1, len(row.cells)):
            if column not in headings and row.cells[column] and is_number(row.cells[column]):
                raise InputError(
                    f"{grid.place(row)} has {quoted(row.cells[column])} in column {column + 1}, "
                    f"which has no heading on {grid.place(head)}. Name the column, or delete it."
                )


def _dated_rows(grid: Grid, header: Header) -> list[Row]:
    """The rows that have a period. Any other must be seen to hold units, a total or a note."""
    head, body, time = grid.rows[header.row], grid.rows[header.row + 1 :], header.column
    # Among calendar years, a 1 or a 21 is a footnote's number or a slip.
    least = 1000 if any(year_of(row.at(time)) for row in body) else 1
    dated: list[Row] = []
    others: list[Row] = []
    skipped = skipped_periods(row.at(time) for row in body)
    for row in body:
        if (cell := row.at(time)) in skipped:
            continue
        is_dated = (year_of(cell, headed=True) or 0) >= least or frequency_of(cell)
        (dated if is_dated else others).append(row)
    numeric = (
        [c for c, x in enumerate(dated[0].cells) if c != time and is_number(x)] if dated else []
    )
    for row in others:
        if row.cells != head.cells and not _COMMENT.match(row.cells[0]):
            inside = bool(dated) and dated[0].line < row.line < dated[-1].line
            if inside and numeric and all(_is_heading(row.at(column)) for column in numeric):
                raise InputError(
                    f"{grid.place(row)} starts a second table, with other headings than "
                    f"{grid.place(head)}. Keep one table in a file or sheet."
                )
            _check_undated(grid, head, row, time, inside)
            after = (
                bool(numeric)
                and row.line > dated[-1].line
                and not SUMMARY.search(" ".join(row.cells))
            )
            if after and all(is_number(row.at(c)) for c in numeric) and not _is_note(row):
                refuse_year(row.at(time), grid.place(row))
    return dated


def _is_note(row: Row) -> bool:
    """A sentence that is cut at its commas can leave a year where a value should be."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    return bool(FOOTNOTE.match(row.cells[0])) or all(map(year_of, numbers))


def _is_heading(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not is_value(cell)


def _check_undated(grid: Grid, head: Row, row: Row, time: int, inside: bool) -> None:
    """Refuse a row that would be data if its year could be read."""
    cell = row.at(time)
    if SUMMARY.search(cell or row.cells[0]):
        return
    if isinstance(cell, Unreadable):
        refuse_year(cell, grid.place(row))
    if not any(map(is_number, row.cells[:time] + row.cells[time + 1 :])):
        return
    if not inside and FOOTNOTE.match(row.cells[0]):
        return
    check_width(grid, head, row, needed=0)
    if cell and (inside or is_value(cell) or re.search(r"\d|^#", cell)):
        refuse_year(cell, grid.place(row))
    # A note that is cut at its commas has fewer fields than a row of data.
    if not cell and (inside or not grid.counted or len(row.cells) > time):
        raise InputError(f"{grid.place(row)} has numbers but no year. Add it, or delete the row.")


def _fill_staircase(
    grid: Grid, header: Header, rows: list[Row], columns: dict[int, list[str]], steps: list[int]
) -> None:
    """Give each row the labels that stand above it, to the left of the years."""
    steps = sorted(steps)
    if all(all(columns[column]) for column in steps):
        return
    index = {row.line: i for i, row in enumerate(rows)}
    above = [""] * len(steps)
    for row in grid.rows[header.row + 1 :]:
        above = climb(above, [row.at(column) for column in steps])
        if row.line in index:
            for column, label in zip(steps, above, strict=True):
                columns[column][index[row.line]] = label


def _check_no_subperiods(names: Mapping[int, str], columns: Mapping[int, list[str]]) -> None:
    """Refuse years that repeat because another column divides them."""
    for column, name in names.items():
        cell = columns[column][0]
        frequency = _PARTS_OF_A_YEAR.get(loosen(name))
        if not frequency and not cell.isdigit() and len(labels := set(columns[column])) <= 12:
            frequency = part_of_a_year(cell) if all(map(part_of_a_year, labels)) else None
        if is_date(cell) and loosen(name) in ("date", "dato"):
            frequency = "monthly or quarterly"
        if frequency and len(set(columns[column])) > 1:
            refuse_frequency(frequency, f"the column {quoted(name)} divides the years")
