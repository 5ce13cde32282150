"""Tables with the years in a column: one row a year, or long with keys beside the years."""

import re
from collections import defaultdict
from collections.abc import Mapping

from cesdemand.data._table_columns import column_headings, keys_and_values, text_columns
from cesdemand.data._table_grid import (
    MAX_CELLS,
    MAX_SERIES,
    Found,
    Grid,
    RawSeries,
    Row,
    check_size,
    quoted,
)
from cesdemand.data._table_header import Header, check_width, climb
from cesdemand.data._table_names import join, loosen, name_and_keys, selection
from cesdemand.data._table_numbers import is_number
from cesdemand.data._table_years import (
    check_annual,
    frequency_of,
    is_date,
    refuse_frequency,
    refuse_repeat,
    year_of,
)
from cesdemand.model._errors import InputError
from cesdemand.model._limits import MAX_YEARS

_SUMMARY = re.compile(r"(sum|(grand )?total|i alt|mean|average|gennemsnit)\b", re.IGNORECASE)
_MISSPELT_YEAR = re.compile(r"\W?\d\w\w.{0,12}|\D{1,9}\d{4}\W?|[=#].*")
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
    check_size(width * len(rows), MAX_CELLS, "cells")
    check_size(len(headings), MAX_SERIES, "series")
    columns = {column: [row.at(column) for row in rows] for column in range(width)}
    texts = text_columns(columns, time)
    needed = max(column for column in (time, *headings) if column not in texts) + 1
    for row in rows:
        if any(row.cells[1:]):
            check_width(grid, head, row, needed)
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


def _dated_rows(grid: Grid, header: Header) -> list[Row]:
    """The rows that have a period. Any other must be seen to hold units, a total or a note."""
    head, body, time = grid.rows[header.row], grid.rows[header.row + 1 :], header.column
    dated, others = [], []
    for row in body:
        cell = row.at(time)
        (dated if year_of(cell, headed=True) or frequency_of(cell) else others).append(row)
    for row in others:
        cell = row.at(time)
        inside = bool(dated) and dated[0].line < row.line < dated[-1].line
        if row.cells == head.cells or re.match(r"#[\s\d]|#[a-z]|//", row.cells[0]):
            continue
        if inside and cell and cell == head.at(time):
            raise InputError(
                f"{grid.place(row)} starts a second table, with other headings than "
                f"{grid.place(head)}. Keep one table in a file or sheet."
            )
        beside = row.cells[:time] + row.cells[time + 1 :]
        if not any(map(is_number, beside)) or any(map(_SUMMARY.match, (cell, row.cells[0]))):
            continue
        if grid.counted and not inside and len(row.cells) < len(head.cells) - 1:
            continue
        if not cell:
            raise InputError(
                f"{grid.place(row)} has numbers but no year. Add it, or delete the row."
            )
        if inside or _MISSPELT_YEAR.fullmatch(cell):
            raise InputError(
                f"{grid.place(row)}: {quoted(cell)} is not a year. "
                "Write it as in 2020, or delete the row."
            )
    return dated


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
        if is_date(cell) and loosen(name) in ("date", "dato"):
            frequency = "monthly or quarterly"
        if frequency and len(set(columns[column])) > 1:
            refuse_frequency(frequency, f"the column {quoted(name)} divides the years")
