"""Which sheet of a workbook holds the table."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from cesdemand.data.tables.grid import Grid, Row, quoted
from cesdemand.data.tables.header import SEARCHED_ROWS, find_header
from cesdemand.data.tables.names import fold
from cesdemand.data.tables.numbers import is_value
from cesdemand.data.tables.years import year_of
from cesdemand.model.errors import InputError, listing, suggest


def choose_sheet(
    shown: Mapping[str, bool], rows_of: Callable[[str], Iterator[Row]], wanted: str | None
) -> str:
    """The sheet that was asked for, or else the only visible one with a table."""
    titles = list(shown)
    if wanted is not None:
        if matching := [title for title in titles if fold(title) == fold(wanted)]:
            return wanted if wanted in matching else matching[0]
        raise InputError(f"sheet: there is no sheet {quoted(wanted)}. {suggest(wanted, titles)}")
    visible = [title for title in titles if shown[title]] or titles
    if len(visible) == 1:
        return visible[0]
    tops = {title: list(islice(rows_of(title), SEARCHED_ROWS)) for title in visible}
    tables = [title for title, rows in tops.items() if _has_table(rows)]
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold a table: {listing(map(quoted, tables), 12)}. "
            f'Choose one, as in sheet = "{tables[0]}".'
        )
    return (tables or [title for title in visible if tops[title]] or visible)[0]


def _has_table(rows: list[Row]) -> bool:
    """A sheet of notes may list years, or say `Updated, 2024`, but has no other numbers below."""
    header = find_header(rows)
    below = (cell for row in rows[header.row + 1 :] for cell in row.cells) if header else ()
    return any(is_value(cell) and not year_of(cell) for cell in below) or (
        header is not None
        and header.sure
        and len(rows[header.row].cells) > 1
        and header.column == 0
    )


def sheet_grid(rows: list[Row], title: str) -> Grid:
    return Grid(rows, unit=f"sheet {quoted(title)} row", sheet=title)
