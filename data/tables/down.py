"""Tables with the years in a column: one row a year, or long with keys beside the years."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping

from cesdemand.data.tables.columns import (
    column_facts,
    column_headings,
    heads_codes,
    keys_and_values,
    text_columns,
)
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
from cesdemand.data.tables.names import join, loosen, name_and_keys
from cesdemand.data.tables.numbers import is_number, is_value
from cesdemand.data.tables.periods import divided, periods_of
from cesdemand.data.tables.sdmx import multipliers, spelt_out
from cesdemand.data.tables.selection import selection
from cesdemand.data.tables.years import (
    fiscal_year_of,
    frequency_of,
    is_date,
    part_of_a_year,
    refuse_frequency,
    refuse_repeat,
    refuse_year,
    year_of,
)
from cesdemand.model.errors import InputError

_COMMENT = re.compile(r"#[\s\da-z]|//")
_PARTS_OF_A_YEAR = ("month", "måned", "quarter", "kvartal")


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
    names = {c: join(headings.get(c, ())) for c in columns if c in headings or c in texts}
    gapped = {column for column in texts if not all(columns[column])}
    _fill_staircase(grid, header, rows, columns, [c for c in texts if c < time], names)
    selected, kept = selection(select, names, columns) if select else (set(), range(len(rows)))
    periods = _with_parts(columns.pop(time), names, columns)
    times, calendar = periods_of((periods[i] for i in kept), "the column of periods", True)
    kept = [i for i in kept if periods[i] in times]
    when = [times.get(period) or year_of(period) or period for period in periods]
    scale = multipliers(names, columns, kept)
    names = {c: name for c, name in names.items() if c not in scale.columns - selected}
    texts, gapped = texts & names.keys(), gapped & names.keys()
    keys, values = keys_and_values(names, columns, when, texts - gapped, gapped, selected)
    groups: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
    for i in kept:
        key = tuple(columns[column][i] for column in keys)
        if (first := groups[key].setdefault(times[periods[i]], i)) != i:
            where = f"on {grid.place(rows[first])} and {grid.place(rows[i])}"
            where += f", for {quoted(join(key))}" if any(key) else ""
            refuse_repeat(periods[first], periods[i], where)
    check_size(len(groups) * len(values), MAX_SERIES, "series")
    series, facts = [], column_facts(grid, header, rows[0])
    for key, group in groups.items():
        own, order = tuple(group), list(group.values())
        lines = [rows[i].line for i in order]
        factors = [scale.factors.get(i, 1.0) for i in order] if scale.factors else ()
        labels = dict(zip(keys, key, strict=True))
        spelt = [spelt_out(names[c], label) for c, label in labels.items()]
        spelt.append(scale.labels.get(order[0], ""))
        for column in values:
            is_named = not any(key) or len(values) > 1 or set(keys) <= selected
            heading = headings[column] if is_named else ()
            name, _ = name_and_keys(labels | dict(enumerate(heading, start=width)), selected)
            more = (fact for fact in facts.get(column, ()) if fact not in heading)
            every = tuple(filter(None, (*spelt, *heading, *more)))
            cells = [columns[column][i] for i in order]
            series.append(RawSeries(name, every, own, cells, lines, factors))
    left_out = set(range(len(rows))).difference(kept)
    return Found(series, [columns[column][i] for column in values for i in left_out], calendar)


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
    spans = least == 1  # beside plain years, 2019-20 heads a change or a mean
    for row in body:
        cell = row.at(time)
        is_year = (year_of(cell, headed=True) or 0) >= least or (spans and fiscal_year_of(cell))
        is_dated = is_year or frequency_of(cell)
        (dated if is_dated else others).append(row)
    sample = dated[0].cells if dated and others else []
    numeric = [column for column, cell in enumerate(sample) if column != time and is_number(cell)]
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
    grid: Grid,
    header: Header,
    rows: list[Row],
    columns: dict[int, list[str]],
    steps: list[int],
    names: Mapping[int, str],
) -> None:
    """Give each row the labels that stand above it, to the left of the years."""
    steps = sorted(steps)
    if all(all(columns[column]) for column in steps):
        return
    index = {row.line: i for i, row in enumerate(rows)}
    above = [""] * len(steps)
    codes = [k for k, column in enumerate(steps[:-1]) if heads_codes(names[column])]
    for row in grid.rows[header.row + 1 :]:
        own = [row.at(column) for column in steps]
        above = climb(above, own)
        for k in codes:  # a line with a text and no code does not have the code above it
            if own[k + 1] and names[steps[k + 1]].lower().endswith(("label", "text", "name")):
                above[k] = own[k]
        if row.line in index:
            for column, label in zip(steps, above, strict=True):
                columns[column][index[row.line]] = label


def _with_parts(
    years: list[str], names: dict[int, str], columns: Mapping[int, list[str]]
) -> list[str]:
    """The periods, where another column divides the years. That column is then no series."""
    for column, name in names.items() if len(set(years)) < len(years) else ():
        parts = set(cells := columns[column])
        if len(parts) > 1 and loosen(name) in ("date", "dato") and all(map(is_date, parts)):
            del names[column]
            return cells
        headed = loosen(name) in _PARTS_OF_A_YEAR
        spelt = len(parts) <= 12 and all(part_of_a_year(x) and not x.isdigit() for x in parts)
        if len(parts) > 1 and (headed or spelt):
            periods = [divided(year, part, name) for year, part in zip(years, cells, strict=True)]
            if strange := [x for x in periods if not frequency_of(x)]:
                refuse_frequency("monthly or quarterly", f"{quoted(name)} gives {strange[0]}")
            del names[column]
            return periods
    return years
