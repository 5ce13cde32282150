"""The sheet of an Excel workbook that holds the table, as a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, repeat
from typing import Any

from cesdemand.data.tables.grid import (
    MAX_CELLS,
    MAX_UNPACKED_BYTES,
    Grid,
    Row,
    Stored,
    Unreadable,
    check_size,
    quoted,
)
from cesdemand.data.tables.header import SEARCHED_ROWS, find_header
from cesdemand.data.tables.names import fold, trim
from cesdemand.data.tables.numbers import is_value
from cesdemand.model.errors import InputError, listing, suggest

GBK_REFUSAL = (
    "a gbk databank is in Gekko's own binary format. In Gekko, READ it and run "
    "EXPORT <csv> data; or EXPORT <tsd> data; and use the file that this writes."
)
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
        title = _choose(book, wanted)
        if not has_formulas:
            rows = list(_rows(book[title]))
        else:
            with closing(_open(content, stored_values=False)) as formulas:
                rows = list(_rows(book[title], formulas[title]))
    return Grid(rows, unit=f"sheet {quoted(title)} row")


def _inspect(content: bytes) -> bool:
    """Refuse an archive that is too large or no workbook, and say whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name.lower() for name in archive.namelist()]
        if "databankinfo.xml" in names:
            raise InputError(GBK_REFUSAL)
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


def _choose(book: Any, wanted: str | None) -> str:
    """The sheet that was asked for, or else the only visible one with a table."""
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        if matching := [title for title in titles if fold(title) == fold(wanted)]:
            return wanted if wanted in matching else matching[0]
        raise InputError(f"sheet: there is no sheet {quoted(wanted)}. {suggest(wanted, titles)}")
    visible = [title for title in titles if book[title].sheet_state == "visible"] or titles
    if len(visible) == 1:
        return visible[0]
    tops = {title: list(islice(_rows(book[title]), SEARCHED_ROWS)) for title in visible}
    tables = [title for title, rows in tops.items() if _has_table(rows)]
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold a table: {listing(map(quoted, tables), 12)}. "
            f'Choose one, as in sheet = "{tables[0]}".'
        )
    return (tables or [title for title in visible if tops[title]] or visible)[0]


def _has_table(rows: list[Row]) -> bool:
    """A sheet of notes may say `Updated, 2024`, but then no numbers follow in that column."""
    header = find_header(rows)
    return header is not None and (
        header.sure or any(is_value(row.at(header.column)) for row in rows[header.row + 1 :])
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
    # The code 011 is often the number 11, shown with leading zeros.
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return Stored(f"{value:0{len(cell.number_format)}}")
    return Stored.of(value)
