"""Result tables as one tidy workbook."""

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from cesdemand.data.files.output import flat
from cesdemand.model.errors import InputError

_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384  # Excel's own


def as_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, with its heading row and first column frozen."""
    sheets = {name: flat(table) for name, table in tables.items()}
    for name, table in sheets.items():
        if len(table) > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
            raise InputError(f"the table {name} is too large for a workbook. Leave out --xlsx.")
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "B2"
        for k, (heading, column) in enumerate(table.head(200).items(), 1):
            longest = max(len(text) for text in [heading, *column] if isinstance(text, str))
            sheet.column_dimensions[get_column_letter(k)].width = min(max(longest + 2, 12), 100)
        headings = [_cell(sheet, heading) for heading in table.columns]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        for row in table.itertuples(index=False, name=None):
            sheet.append([_cell(sheet, item) for item in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _cell(sheet: Any, item: Any) -> Any:
    """Text is stored as text, even if it looks like a formula."""
    if not isinstance(item, str):
        return None if isinstance(item, float) and not math.isfinite(item) else item
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", item))
    cell.data_type = "s"
    return cell
