"""The sheet of an Excel workbook that holds the table, as a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any

from cesdemand.data.tables.grid import (
    MAX_CELLS,
    MAX_UNPACKED_BYTES,
    Grid,
    Row,
    Stored,
    Unreadable,
    check_size,
)
from cesdemand.data.tables.names import trim
from cesdemand.data.tables.sheets import chosen_grid
from cesdemand.model.errors import InputError

_FORMULA = re.compile(rb"[<:]f[ >/]")


def workbook_grid(content: bytes, sheet: str | None) -> Grid:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; neither affects a value.
            warnings.simplefilter("ignore")
            return _grid(content, sheet)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"the workbook is damaged ({str(error)[:100] or type(error).__name__}). "
            "Open it in Excel and save it again as .xlsx."
        ) from None


def _grid(content: bytes, wanted: str | None) -> Grid:
    has_formulas = _inspect(content)
    with closing(_open(content, stored_values=True)) as book:
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        if not has_formulas:
            return chosen_grid(visible, lambda title: _rows(book[title]), wanted)
        with closing(_open(content, stored_values=False)) as formulas:
            return chosen_grid(visible, lambda title: _rows(book[title], formulas[title]), wanted)


def _inspect(content: bytes) -> bool:
    """Refuse an archive that is too large or no workbook, and say whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name.lower() for name in archive.namelist()]
        if not any(name.startswith("xl/") and name.endswith("workbook.xml") for name in names):
            raise InputError(
                "this is an archive, but not an .xlsx workbook. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Copy the table to a workbook of its own."
            )
        return any(
            _FORMULA.search(archive.read(name)) for name in archive.namelist() if "sheet" in name
        )


def _open(content: bytes, stored_values: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(
        io.BytesIO(content), read_only=True, data_only=stored_values, keep_links=False
    )


def _rows(sheet: Any, formulas: Any = None) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly, and openpyxl would cut the table to it.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    sources = repeat(()) if formulas is None else formulas.iter_rows()
    count = 0
    for number, (row, source) in enumerate(zip(sheet.iter_rows(), sources, strict=False), start=1):
        count += len(row) or 1
        check_size(count, MAX_CELLS, "cells")
        cells = [_text(cell) for cell in row]
        for column, cell in enumerate(source):
            # A formula that gave empty text has the type `str`.
            if cell.data_type == "f" and row[column].value is None and row[column].data_type == "n":
                cells[column] = Unreadable(cell.value if isinstance(cell.value, str) else "=")
        if any(cells):
            yield Row(number, cells)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return "#N/A" if value == "#N/A" else Unreadable(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return trim(str(value))
    return Stored.as_shown(value, cell.number_format)
