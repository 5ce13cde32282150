"""Which sheet of a workbook holds the table."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from cesdemand.data.tables.grid import MAX_CELLS, Grid, Row, check_size, quoted
from cesdemand.data.tables.header import SEARCHED_ROWS, find_header
from cesdemand.data.tables.names import fold
from cesdemand.data.tables.numbers import is_value
from cesdemand.data.tables.years import year_of
from cesdemand.model.errors import InputError, listing, suggest

ALL_SHEETS = "*"  # Excel allows no such name


class SeveralSheets(InputError):
    """More than one sheet holds a table, and none was chosen."""


def chosen_grid(
    shown: Mapping[str, bool], rows_of: Callable[[str], Iterator[Row]], wanted: str | None
) -> Grid:
    """The sheet that was asked for, or else the only visible one with a table."""
    titles = list(shown)
    if wanted is not None and wanted != ALL_SHEETS:
        if not (matching := [title for title in titles if fold(title) == fold(wanted)]):
            hint = suggest(wanted, titles)
            raise InputError(f"sheet: there is no sheet {quoted(wanted)}. {hint}")
        return _grid(wanted if wanted in matching else matching[0], rows_of)
    visible = [title for title in titles if shown[title]] or titles
    if len(visible) == 1:
        return _grid(visible[0], rows_of)
    tops = {title: list(islice(rows_of(title), SEARCHED_ROWS)) for title in visible}
    tables = [title for title, rows in tops.items() if _has_table(rows)]
    if len(tables) < 2:
        return _grid((tables or [title for title in visible if tops[title]] or visible)[0], rows_of)
    if wanted and (stacked := _stacked({title: list(rows_of(title)) for title in tables})):
        return stacked
    raise SeveralSheets(
        f"several sheets hold a table: {listing(map(quoted, tables), 12)}. "
        f'Choose one, as in sheet = "{tables[0]}".'
    )


def _stacked(sheets: Mapping[str, list[Row]]) -> Grid | None:
    """One table of sheets with the same years across. The facts above each become its labels."""
    headers = {title: h for title, rows in sheets.items() if (h := find_header(rows))}
    heads = {(h.across, h.column, *sheets[title][h.row].cells) for title, h in headers.items()}
    if len(heads) > 1 or not (first := next(iter(headers.values()))).across:
        return None
    facts = {}
    for title, header in headers.items():
        lines = ([*filter(None, row.cells)] for row in sheets[title][: header.row])
        facts[title] = {"sheet": title} | {x[0]: x[1] for x in lines if len(x) == 2}
    names = [name for name in next(iter(facts.values())) if all(name in x for x in facts.values())]
    names = [name for name in names if not name.endswith(":")]  # such as the date of the download
    at, rows = first.column, list[Row]()
    for title, header in headers.items():
        head, *body = sheets[title][header.row :]
        if not rows:
            rows.append(Row(head.line, [*head.cells[:at], *names, *head.cells[at:]]))
        labels = [facts[title][name] for name in names]
        rows += [
            Row(row.line, [*row.cells[:at], *labels, *row.cells[at:]])
            for row in body
            if any(map(is_value, row.cells[at:]))
        ]
    check_size(sum(len(row.cells) for row in rows), MAX_CELLS, "cells")
    return Grid(rows, unit="row")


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


def _grid(title: str, rows_of: Callable[[str], Iterator[Row]]) -> Grid:
    return Grid(list(rows_of(title)), unit=f"sheet {quoted(title)} row", sheet=title)
