"""A table of records that has a column for each thing, turned to have a row for each."""

from dataclasses import replace

from cesdemand.data.tables.grid import Grid, Row
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.numbers import is_number
from cesdemand.model.errors import InputError


def turned(grid: Grid, key: str, fact: str) -> Grid:
    """Unchanged, unless the name of a `fact` begins a row of numbers.

    The things' names may take several rows. Titles, units and footnotes are passed over.
    """
    marks = [
        (row, k)
        for row in grid.rows
        for k, cell in enumerate(row.cells[:3])
        if loosen(cell) == fact and not any(row.cells[:k]) and _has_numbers(row, k)
    ]
    if not marks:
        return grid
    marked, at = marks[0]
    body = [x for x in grid.rows if loosen(x.at(at)) not in ("", key) and _has_numbers(x, at)]
    places = range(at + 1, max(len(row.cells) for row in body))
    columns = [k for k in places if any(is_number(row.at(k)) for row in body)]  # and no notes
    heads = [x for x in grid.rows if x.line < body[0].line and all(map(x.at, columns))]
    if not heads and body[0] is not marked:  # they are numbered, as deciles are
        heads, body = body[:1], body[1:]
    if not heads:
        raise InputError(
            f"each {key} has a column, so each needs a name above {grid.place(marked)}."
        )
    for row in grid.rows:
        if row.line > body[0].line and _has_numbers(row, at) and not row.at(at):
            raise InputError(f"{grid.place(row)} has numbers but no name.")
    rows = [Row(at + 1, [key, *(row.at(at) for row in body)])]
    for k in columns:
        name = " ".join(" ".join(head.at(k) for head in heads).split())
        rows.append(Row(k + 1, [name, *(row.at(k) for row in body)]))
    return replace(grid, rows=rows, unit="column")


def _has_numbers(row: Row, after: int) -> bool:
    return any(map(is_number, row.cells[after + 1 :]))
