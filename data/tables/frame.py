"""A pandas DataFrame as a grid, so that it is read by the same rules as a file."""

import math
from decimal import Decimal
from numbers import Real

import pandas as pd

from cesdemand.data.tables.grid import MAX_CELLS, Grid, Row, Stored, check_size
from cesdemand.data.tables.header import Header, find_header
from cesdemand.data.tables.names import join, trim
from cesdemand.data.tables.years import YEAR_HEADING, is_period
from cesdemand.model.errors import InputError


def frame_grid(frame: pd.DataFrame) -> tuple[Grid, Header]:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"should be a pandas DataFrame, not {type(frame).__name__}.")
    check_size(frame.size, MAX_CELLS, "cells")
    if not len(frame):
        raise InputError("the table has no rows of data.")
    headings = [_heading(label) for label in frame.columns]
    columns = [[cell_text(value) for value in column.tolist()] for _, column in frame.items()]
    has_years = any(YEAR_HEADING.fullmatch(heading) for heading in headings)
    for level in reversed(range(frame.index.nlevels)):
        heading = _heading(frame.index.names[level])
        cells = [cell_text(value) for value in frame.index.get_level_values(level).tolist()]
        numbering = not heading and cells[0].isdigit() and not is_period(cells[0])
        if not (numbering or heading in filter(None, headings) or (has_years and not heading)):
            headings.insert(0, heading or ("year" if all(map(is_period, cells)) else ""))
            columns.insert(0, cells)
    # Rows are counted from 1, as a reader would; the headings come before them.
    lines = enumerate([headings, *map(list, zip(*columns, strict=True))])
    rows = [Row(number, cells) for number, cells in lines if any(cells)]
    grid = Grid(rows, "point", unit="row")
    if (header := find_header(rows)) and rows[header.row].line == 0:
        return grid, header
    for column, heading in enumerate(headings):
        if YEAR_HEADING.fullmatch(heading):
            return grid, Header(0, column, across=False)
    raise InputError("found no years. Put them in a column named 'year', or in the index.")


def _heading(label: object) -> str:
    return join(map(cell_text, label)) if isinstance(label, tuple) else cell_text(label)


def cell_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool):
        # A dummy is often made by a comparison.
        return Stored.of(int(value))
    if isinstance(value, Real | Decimal):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            number = math.inf
        return "" if math.isnan(number) else Stored.of(number)
    return trim(str(value))
