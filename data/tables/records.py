"""A table without years: a row for each thing, and a column for each fact about it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cesdemand.data.files.output import as_typed
from cesdemand.data.files.text import decode, read_bytes
from cesdemand.data.tables.delimited import delimited_grid
from cesdemand.data.tables.frame import cell_text
from cesdemand.data.tables.grid import Found, Grid, RawSeries, Row, quoted
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.numbers import Notation, is_missing, is_number, notations, number
from cesdemand.data.tables.table import TableOptions
from cesdemand.data.tables.turned import turned
from cesdemand.data.tables.workbook import workbook_grid
from cesdemand.data.tables.xls import XLS_START, xls_grid
from cesdemand.model.errors import InputError, naming, suggest

_ZEROS = ("", "-", "—")
_TOP_ROWS = 100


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

    def matrix(self, columns: Sequence[int]) -> np.ndarray:
        """Some columns by their place among the headings. An empty cell or a dash is zero."""
        found = np.zeros((len(columns), len(self.labels)))
        for values, (raw, notation) in zip(found, (self._columns[k] for k in columns), strict=True):
            for k, cell in enumerate(raw.cells):
                try:
                    values[k] = x = 0.0 if cell in _ZEROS else number(cell, notation)
                    if math.isnan(x):
                        raise ValueError("marks a missing number. Fill it in.")
                except ValueError as fault:
                    raise InputError(
                        f"{self.places[k]}, row {quoted(self.labels[k])}, column "
                        f"{quoted(raw.name)}: {quoted(cell)} {fault}"
                    ) from None
        return found.T

    def has_amount(self, row: int, column: int) -> bool:
        """Whether a cell holds a number other than zero."""
        cell = self._columns[column][0].cells[row]
        return is_number(cell) and any(digit in cell for digit in "123456789")

    def as_frame(self, key: str) -> pd.DataFrame:
        """Every column that holds numbers alone, with NaN in an empty cell."""
        columns = []
        for raw, notation in self._columns:
            with suppress(ValueError):
                values = [number(cell, notation) for cell in raw.cells]
                columns.append(pd.Series(values, self.labels, name=raw.name))
        return pd.concat(columns, axis=1).rename_axis(key)


def read_records(path: Path, key: str, options: TableOptions, fact: str | None = None) -> Records:
    """From text or a workbook. `key` heads the column of labels.

    With the name of a `fact` that it must have, the things may also run across. Without one, the
    labels are in the first column under any heading.
    """
    content = read_bytes(path)
    with naming(str(path)):
        if content.startswith((b"PK", XLS_START)):
            grid = (xls_grid if content.startswith(XLS_START) else workbook_grid)(
                content, options.sheet
            )
        else:
            grid = delimited_grid(decode(content, options.encoding), has_years=False)
        return _records(grid, key, fact, str(path), options.decimal)


def records_from_frame(
    frame: pd.DataFrame, key: str, source: str, fact: str | None = None
) -> Records:
    """With the labels in a column, or else in the index."""
    has_labels = isinstance(frame.index, pd.RangeIndex) and (
        not fact or fact in (loosen(str(cell)) for cell in frame.iloc[:, :1].to_numpy().ravel())
    )
    if not has_labels and key not in (loosen(str(heading)) for heading in frame.columns):
        frame = frame.rename_axis(key).reset_index()
    lines = enumerate([frame.columns, *frame.itertuples(index=False, name=None)])
    rows = [Row(k, list(map(cell_text, cells))) for k, cells in lines]
    with naming(source):
        return _records(Grid(rows, "point", "row"), key, fact, source, None)


def _records(grid: Grid, key: str, fact: str | None, source: str, decimal: str | None) -> Records:
    """Titles may stand above the headings, units below them, and notes of one cell at the end."""
    grid = turned(grid, key, fact) if fact else _headed(grid, key)
    top = next(
        (k for k, x in enumerate(grid.rows) if key in map(loosen, x.cells) and x.cells[1:]), -1
    )
    if top < 0:
        fault = (
            f"no column is headed '{key}'. Give that heading to the column that names each {key}, "
            f"and '{fact}' to the one that counts them."
        )
        raise InputError(fault if fact else "it has no table. It needs headings, and rows below.")
    head, rows = grid.rows[top], grid.rows[top + 1 :]
    at = list(map(loosen, head.cells)).index(key)
    while rows and not any(rows[-1].cells[1:]):
        rows = rows[:-1]
    rows = [row for row in rows if row.at(at) or any(map(is_number, row.cells))]  # not of units
    for row in rows:
        if any(row.cells[len(head.cells) :]) or not row.at(at):
            fault = "more cells than there are headings" if row.at(at) else "numbers but no name"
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


def _headed(grid: Grid, key: str) -> Grid:
    """With the key over the labels. The headings are the first row that is nearly full."""
    counts = [sum(map(bool, row.cells)) for row in grid.rows[:_TOP_ROWS]]
    if not counts:
        return grid
    top = next(k for k, count in enumerate(counts) if count > max(counts) / 2)
    head, *body = grid.rows[top:]
    if key in map(loosen, head.cells):
        return grid
    at = next((k for k in range(len(head.cells)) if any(row.at(k) for row in body)), 0)
    cells = [*head.cells[:at], key, *head.cells[at + 1 :]]
    return replace(grid, rows=[Row(head.line, cells), *body])
