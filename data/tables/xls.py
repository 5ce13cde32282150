"""The sheet of an Excel 97-2003 workbook that holds the table, as a grid."""

import io
from collections.abc import Iterator
from typing import Any

from cesdemand.data.tables.grid import MAX_CELLS, Grid, Row, Stored, Unreadable, check_size
from cesdemand.data.tables.names import trim
from cesdemand.data.tables.sheets import chosen_grid
from cesdemand.model.errors import InputError

XLS_START = b"\xd0\xcf\x11\xe0"


def xls_grid(content: bytes, wanted: str | None) -> Grid:
    import xlrd

    try:
        options = {"logfile": io.StringIO(), "formatting_info": True, "ragged_rows": True}
        book = xlrd.open_workbook(file_contents=content, **options)
        visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
        return chosen_grid(visible, lambda name: _rows(book, name), wanted)
    except InputError:
        raise
    except Exception as error:  # xlrd passes on whatever unpacking a damaged file raises
        why = str(error)[:100] or type(error).__name__
        raise InputError(
            f"this is a damaged .xls workbook, or a workbook with a password ({why}). "
            "Open it in Excel and save it as .xlsx without one."
        ) from None


def _rows(book: Any, title: str) -> Iterator[Row]:
    sheet, count = book.sheet_by_name(title), 0
    for k in range(sheet.nrows):
        count += sheet.row_len(k) or 1
        check_size(count, MAX_CELLS, "cells")
        if any(cells := [_text(book, cell) for cell in sheet.row(k)]):
            yield Row(k + 1, cells)


def _text(book: Any, cell: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        error = xlrd.error_text_from_code[cell.value]
        return str(error) if error == "#N/A" else Unreadable(error)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return Stored.as_shown(
            cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        )
    return trim(str(cell.value))
