"""In a table with the years down: what the columns are called, and which of them are keys."""

import re
from collections.abc import Mapping, Sequence

from cesdemand.data.tables.grid import Grid, Row
from cesdemand.data.tables.header import Header
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.numbers import is_missing, is_number, is_value

# Headings, loosened. A publisher's value column is the only one; a user's may be one of several.
_ONLY_VALUE = re.compile(r"obs value|indhold")
_VALUE = re.compile(r"values?|værdi")
_KEY = re.compile(r"(.* )?([ck]ode|id)|e?coicop.*|nr\.?|key|name|navn|series?|variab(le|el)")
_REMARK = re.compile(
    r"obs .*|(conf )?status|(value )?(flags?|(foot)?notes?)( .*)?|comments?|remarks?|kommentar"
    r"|dataflow|structure( id| name)?|action|last update|unit mult|decimals|observation .*"
)
_CODE = re.compile(r"0\d[\d.]*")


def column_headings(grid: Grid, header: Header, first: Row) -> dict[int, tuple[str, ...]]:
    """The headings of the columns beside the years: from several rows if one leaves doubt."""
    rows, time = grid.rows, header.column
    head = rows[header.row]
    own = {column: cell for column, cell in enumerate(head.cells) if cell and column != time}
    unnamed = any(cell and c > time and c not in own for c, cell in enumerate(first.cells))
    below = rows[header.row + 1]
    stacked = not head.at(time) and below is not first and any(below.cells[time + 1 :])
    if own and not unnamed and not stacked and len(set(own.values())) == len(own):
        return {column: (heading,) for column, heading in own.items()}

    def is_tier(index: int) -> bool:
        row = rows[index]
        return row.line < first.line and any(row.cells[time + 1 :]) and not (own and row.at(time))

    top = bottom = header.row
    while top > max(0, header.row - 3) and rows[top - 1].line + 1 == rows[top].line:
        if not is_tier(top - 1):
            break
        top -= 1
    while bottom < header.row + 3 and is_tier(bottom + 1):
        bottom += 1
    tiers = [row for row in rows[top : bottom + 1] if row is not head or own]
    headings, spanning = {}, [""] * len(tiers)
    for column in range(max((len(row.cells) for row in tiers), default=0)):
        cells = [row.at(column) for row in tiers]
        if column == time or not any(cells):
            spanning = [""] * len(tiers)
            continue
        # A merged heading is stored in its first column only.
        start = next(tier for tier, cell in enumerate(cells) if cell)
        spanning = spanning[:start] + cells[start:]
        headings[column] = tuple(filter(None, spanning))
    return headings


def text_columns(columns: Mapping[int, list[str]], time: int) -> set[int]:
    """The columns that hold labels rather than numbers."""
    texts = set()
    for column, cells in columns.items():
        if column == time:
            continue
        distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)][:200]
        if any(map(_CODE.fullmatch, distinct)) or sum(map(is_value, distinct)) * 2 < len(distinct):
            texts.add(column)
    if not any(columns[0]) and time:
        # A staircase's outer labels stand on lines of their own.
        texts.update(column for column in range(time) if not any(columns[column]))
    return texts


def keys_and_values(
    names: Mapping[int, str],
    columns: Mapping[int, list[str]],
    years: Sequence[int],
    texts: set[int],
    gapped: set[int],
    selected: set[int],
) -> tuple[list[int], list[int]]:
    """The columns that tell series apart (none, with one row a year), and those with values."""
    loose = {column: loosen(name) for column, name in names.items()}
    named = [column for column in names if names[column] and column not in selected]
    only = [column for column in named if _ONLY_VALUE.fullmatch(loose[column])][:1]
    plain = [column for column in named if _VALUE.fullmatch(loose[column])]
    remarks = {c for c in named if c not in only and _REMARK.fullmatch(loose[c][:100])}
    repeated = len(set(years)) < len(years)

    if only:
        keys = {c for c in names if c not in only and all(columns[c])}
    else:
        keys = texts | {c for c in named if _KEY.fullmatch(loose[c][:100]) and all(columns[c])}
    keys = (keys - remarks - set(plain)) | selected
    if not (repeated or only or (plain and keys)):
        return sorted(selected), named

    def distinct(chosen: set[int], dated: bool = True) -> int:
        parts = [columns[column] for column in chosen]
        return len(set(zip(*parts, *([years] if dated else []), strict=True)))

    # Columns with gaps, and whole numbers that recur year after year, are keys only if need be.
    spare = sorted(gapped - remarks - keys - set(only + plain))
    taken = keys | remarks | gapped
    numeric = [c for c in named if c not in taken]
    spare += [c for c in numeric[:-1] if c not in plain and all(map(str.isdigit, columns[c]))]
    for column in spare[:20]:
        if (rows := distinct(keys)) == len(years):
            break
        trial = keys | {column}
        dense = distinct(trial, dated=False) * len(set(years)) < 1.5 * len(years)
        if distinct(trial) > rows and (column in gapped or (dense and len(set(years)) > 1)):
            keys = trial
    unused = keys | {c for c in remarks | gapped if not any(map(is_number, columns[c]))}
    return sorted(keys), only or [column for column in named if column not in unused]
