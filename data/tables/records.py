"""A table without years: a row for each thing, and a column for each fact about it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cesdemand.data.files.output import as_typed
from cesdemand.data.files.text import decode, read_bytes
from cesdemand.data.tables.delimited import delimited_grid
from cesdemand.data.tables.frame import cell_text
from cesdemand.data.tables.grid import Found, Grid, RawSeries, Row, quoted
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.numbers import Notation, is_missing, notations, number
from cesdemand.data.tables.table import TableOptions
from cesdemand.data.tables.workbook import workbook_grid
from cesdemand.data.tables.xls import XLS_START, xls_grid
from cesdemand.model.errors import InputError, naming, suggest


@dataclass(frozen=True)
class Records:
    """A cell is judged only when its column is asked for."""

    source: str
    labels: list[str]  # of the rows
    places: list[str]  # where each row is
    headings: list[str]
    _columns: list[tuple[RawSeries, Notation]]

    def __contains__(self, heading: str) -> bool:
        return loosen(heading) in map(loosen, self.headings)

    def numbers(self, heading: str) -> pd.Series:
        """A column, with a number in every row."""
        found = [x for x in self._columns if loosen(x[0].name) == loosen(heading)]
        if len(found) != 1:
            fault = "twice. Delete one." if found else f"nowhere. {suggest(heading, self.headings)}"
            raise InputError(f"{self.source}: the column {quoted(heading)} is {fault}")
        values = []
        for cell, label, place in zip(found[0][0].cells, self.labels, self.places, strict=True):
            where = f"{self.source}: {place}, {heading} of {quoted(label)}"
            if is_missing(cell):
                raise InputError(f"{where} is missing. Fill it in.")
            try:
                values.append(number(cell, found[0][1]))
            except ValueError as fault:
                raise InputError(f"{where}: {quoted(cell)} {fault}") from None
        return pd.Series(values, self.labels, dtype=float)


def read_records(path: Path, key: str, options: TableOptions) -> Records:
    """From text or a workbook. `key` heads the column of labels."""
    content = read_bytes(path)
    with naming(str(path)):
        if content.startswith((b"PK", XLS_START)):
            grid = (xls_grid if content.startswith(XLS_START) else workbook_grid)(
                content, options.sheet
            )
        else:
            grid = delimited_grid(decode(content, options.encoding), heading=key)
        return _records(grid, key, str(path), options.decimal)


def records_from_frame(frame: pd.DataFrame, key: str, source: str) -> Records:
    """With the labels in a column, or else in the index."""
    if key not in (loosen(str(heading)) for heading in frame.columns):
        frame = frame.rename_axis(key).reset_index()
    lines = enumerate([frame.columns, *frame.itertuples(index=False, name=None)])
    rows = [Row(k, list(map(cell_text, cells))) for k, cells in lines]
    with naming(source):
        return _records(Grid(rows, "point", "row"), key, source, None)


def _records(grid: Grid, key: str, source: str, decimal: str | None) -> Records:
    """Titles may stand above the headings, and notes of one cell below the rows."""
    tops = [k for k, row in enumerate(grid.rows) if key in map(loosen, row.cells) and row.cells[1:]]
    if not tops:
        raise InputError(f"no column is headed '{key}'. It needs one, with a row for each {key}.")
    head, rows = grid.rows[tops[0]], grid.rows[tops[0] + 1 :]
    at = list(map(loosen, head.cells)).index(key)
    while rows and not any(rows[-1].cells[1:]):
        rows = rows[:-1]
    for row in rows:
        if any(row.cells[len(head.cells) :]) or not row.at(at):
            fault = "more cells than there are headings" if row.at(at) else f"no {key}"
            raise InputError(f"{grid.place(row)} has {fault}.")
    lines = [row.line for row in rows]
    raw = [
        RawSeries(name, (name,), lines, [row.at(k) for row in rows], lines)
        for k, name in enumerate(head.cells)
        if name and k != at
    ]
    columns = list(zip(raw, notations(Found(raw), grid.custom, decimal), strict=True))
    labels, places = [as_typed(str(row.at(at))) for row in rows], list(map(grid.place, rows))
    return Records(source, labels, places, [x.name for x in raw], columns)
