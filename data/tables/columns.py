"""In a table with the years down: what the columns are called, and which of them are keys."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import filterfalse, islice

from cesdemand.data.tables.grid import Grid, Row
from cesdemand.data.tables.header import Header
from cesdemand.data.tables.names import loosen
from cesdemand.data.tables.numbers import is_missing, is_number, is_value
from cesdemand.data.tables.years import is_date

# Headings, loosened. A publisher's value column is the only one; a user's may be one of several.
_ONLY_VALUE = re.compile(r"obs value|indhold")
_VALUE = re.compile(r"values?|værdi")
_CODES = re.compile(r"(.* )?([ck]ode|id)|e?coicop.*")
_KEY = re.compile(rf"{_CODES.pattern}|nr\.?|key|name|navn|series?|variab(le|el)")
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


def column_facts(grid: Grid, header: Header, first: Row) -> dict[int, list[str]]:
    """Further labels, from the named rows above the years: a code, a unit or a series' id."""
    facts = defaultdict(list)
    for row in grid.rows[header.row + 1 :] if header.facts else ():
        if row.line >= first.line:
            break
        for column, cell in enumerate(row.cells):
            if cell and not is_date(cell) and (heads_codes(row.cells[0]) or not is_number(cell)):
                facts[column].append(cell)
    return facts


def heads_codes(heading: str) -> bool:
    return _CODES.fullmatch(loosen(heading[:100])) is not None


def text_columns(columns: Mapping[int, list[str]], time: int) -> set[int]:
    """The columns that hold labels rather than numbers."""
    texts = set()
    for column, cells in columns.items():
        if column == time:
            continue
        distinct = [*islice(filterfalse(is_missing, dict.fromkeys(cells)), 200)]
        if any(map(_CODE.fullmatch, distinct)) or sum(map(is_value, distinct)) * 2 < len(distinct):
            texts.add(column)
    if not any(columns[0]) and time:
        # A staircase's outer labels stand on lines of their own.
        texts.update(column for column in range(time) if not any(columns[column]))
    return texts


def keys_and_values(
    names: Mapping[int, str],
    columns: Mapping[int, list[str]],
    years: Sequence[int | str],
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

    # What follows a publisher's value column describes the number, and may change over the years.
    inner = {c for c in keys if c < only[0]} | selected if only else keys
    if inner != keys and distinct(inner) == len(years):
        count = distinct(inner, dated=False)
        keys = inner | {c for c in keys - inner if distinct(inner | {c}, dated=False) == count}
    # A code that only a total lacks is a key, if it does not divide a series.
    for column in (c for c in gapped - remarks - keys if heads_codes(names[c]) and keys):
        if distinct(keys | {column}, dated=False) == distinct(keys, dated=False):
            keys = keys | {column}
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
