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
    columns = [k for k in range(at + 1, len(marked.cells)) if marked.cells[k]]
    body = [x for x in grid.rows if loosen(x.at(at)) not in ("", key) and _has_numbers(x, at)]
    heads = [x for x in grid.rows if x.line < body[0].line and all(map(x.at, columns))]
    if not heads and body[0] is not marked:  # they are numbered, as deciles are
        heads, body = body[:1], body[1:]
    if not heads:
        raise InputError(
            f"each {key} has a column, so each needs a name above {grid.place(marked)}."
        )
    for row in (x for x in grid.rows if x.line > body[0].line and _has_numbers(x, at)):
        if not row.at(at) or any(
            row.at(k) for k in range(at + 1, len(row.cells)) if k not in columns
        ):
            fault = (
                f"a cell in a column that has no {fact}" if row.at(at) else "numbers but no name"
            )
            raise InputError(f"{grid.place(row)} has {fault}.")
    rows = [Row(at + 1, [key, *(row.at(at) for row in body)])]
    for k in columns:
        name = " ".join(" ".join(head.at(k) for head in heads).split())
        rows.append(Row(k + 1, [name, *(row.at(k) for row in body)]))
    return replace(grid, rows=rows, unit="column")


def _has_numbers(row: Row, after: int) -> bool:
    return any(map(is_number, row.cells[after + 1 :]))
