"""The one way in for every table of annual series: history, paths and databanks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from cesdemand.data.files.text import decode, read_bytes
from cesdemand.data.tables.across import read_across
from cesdemand.data.tables.delimited import delimited_grid
from cesdemand.data.tables.down import read_down
from cesdemand.data.tables.frame import frame_grid
from cesdemand.data.tables.gbk import is_gbk, read_gbk
from cesdemand.data.tables.grid import Found, Grid, RawSeries, check_size, quoted
from cesdemand.data.tables.header import Header, require_header
from cesdemand.data.tables.jsonstat import is_json, read_jsonstat
from cesdemand.data.tables.names import Names
from cesdemand.data.tables.numbers import Notation, notations, number
from cesdemand.data.tables.px import declared_encoding, is_px, read_px
from cesdemand.data.tables.tsd import read_tsd
from cesdemand.data.tables.workbook import workbook_grid
from cesdemand.data.tables.xls import XLS_START, xls_grid
from cesdemand.model.errors import InputError, listing, naming, suggest
from cesdemand.model.limits import MAX_YEARS
from cesdemand.model.specification.schema import Section

_REFUSED = {
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
    b"%PDF": "this is a PDF. Download the table as CSV or .xlsx.",
}


class TableOptions(Section):
    """The keys that settle what a file leaves open."""

    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    encoding: str | None = None
    select: dict[str, str] | None = None


@dataclass(frozen=True, repr=False)
class Table:
    """Annual series by name. A cell is judged only when its series and year are asked for."""

    source: str
    years: tuple[int, ...]
    names: tuple[str, ...]
    _series: dict[str, list[tuple[RawSeries, Notation]]] = field(hash=False)
    _unit: str
    sheet: str | None = None
    title: str = ""  # what stands above the headings

    def __repr__(self) -> str:
        years = f"{self.years[0]}-{self.years[-1]}"
        return f"<Table {self.source}: {len(self.names)} series, {years}>"

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find(name) is not None

    def matches(self, name: str) -> tuple[str, ...]:
        """Every series that `name` can mean: more than one if it is ambiguous."""
        return (name,) if name in self._series else tuple(self._index.matches(name))

    def find(self, name: str) -> str | None:
        """The table's own spelling of the one series that `name` means, or None."""
        matches = self.matches(name)
        return matches[0] if len(matches) == 1 else None

    def keys(self, name: str) -> tuple[str, ...]:
        """The labels that make up a series' name, such as its code, text and unit."""
        return self._series[self._resolve(name)][0][0].keys

    def series(self, name: str, years: Iterable[int] | None = None) -> pd.Series:
        """A series' values in `years` (by default the table's), NaN where there are none."""
        name = self._resolve(name)
        (raw, notation), *twins = self._series[name]
        if twins:
            first, second = raw.lines[0], twins[0][0].lines[0]
            where = f", on {self._unit}s {first} and {second}" if first != second else ""
            raise InputError(
                f"{self.source}: {len(twins) + 1} series are named {quoted(name)}{where}. "
                "Rename or delete all but one."
            )
        wanted = self.years if years is None else [int(year) for year in years]
        position = {year: at for at, year in enumerate(raw.years)}
        values = []
        for year in wanted:
            at = position.get(year)
            try:
                values.append(math.nan if at is None else number(raw.cells[at], notation))
            except ValueError as fault:
                at = position[year]
                raise InputError(
                    f"{self.source}: {self._unit} {raw.lines[at]}, series '{name}', year {year}: "
                    f"{quoted(raw.cells[at])} {fault}"
                ) from None
        index = pd.Index(wanted, dtype="int64", name="year")
        return pd.Series(values, index=index, dtype="float64", name=name)

    @cached_property
    def _index(self) -> Names:
        return Names(twins[0][0] for twins in self._series.values())

    def _resolve(self, name: str) -> str:
        matches = self.matches(name)
        if len(matches) == 1:
            return matches[0]
        if matches:
            options = listing(f"'{match}'" for match in matches)
            raise InputError(
                f"{self.source}: {quoted(name)} fits {len(matches)} series: {options}. "
                "Give more of the name, or keep fewer rows with the key select."
            )
        near = self._index.containing(name)
        hint = f"Did you mean '{near[0]}'?" if len(near) == 1 else suggest(name, near or self.names)
        raise InputError(f"{self.source}: there is no series {quoted(name)}. {hint}")


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    """Read a file in any of the formats. Every error starts with its path."""
    content = read_bytes(path)
    with naming(str(path)):
        return _read(content, path, options or TableOptions())


def table_from_frame(frame: pd.DataFrame, source: str = "data") -> Table:
    """Copy a DataFrame that has its years in a column or in the index."""
    try:
        return _from_grid(*frame_grid(frame), source, TableOptions())
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read(content: bytes, path: Path, options: TableOptions) -> Table:
    suffix = path.suffix.lower()
    gbk = suffix == ".gbk" or is_gbk(content)
    if options.select and (gbk or suffix == ".tsd"):
        raise InputError("select: a databank has no keys to select by. Remove the key.")
    if gbk and options.sheet is None:
        return _table(read_gbk(content), Grid([], "point", "entry"), str(path), options)
    for start, refusal in _REFUSED.items():
        if content.startswith(start):
            raise InputError(refusal)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not gbk:
        grid = workbook_grid(content, options.sheet)
    elif content.startswith(XLS_START):
        grid = xls_grid(content, options.sheet)
    elif options.sheet is not None:
        raise InputError("sheet: this file is not a workbook. Remove the key.")
    elif suffix == ".tsd":
        found = read_tsd(decode(content, options.encoding))
        return _table(found, Grid([], "ungrouped"), str(path), options)
    else:
        text = decode(content, options.encoding or declared_encoding(content))
        if suffix in (".px", ".json") or is_px(text) or is_json(text):
            read = read_px if suffix == ".px" or is_px(text) else read_jsonstat
            found, title = read(text, options.select or {})
            return _table(found, Grid([], "point", "value"), str(path), options, title)
        grid = delimited_grid(text, prn=suffix == ".prn")
    return _from_grid(grid, require_header(grid), str(path), options)


def _from_grid(grid: Grid, header: Header, source: str, options: TableOptions) -> Table:
    read = read_across if header.across else read_down
    title = "; ".join(" ".join(filter(None, row.cells)) for row in grid.rows[: header.row])
    return _table(read(grid, header, options.select or {}), grid, source, options, title[:2000])


def _table(found: Found, grid: Grid, source: str, options: TableOptions, title: str = "") -> Table:
    if not found.series:
        raise InputError("the table has no series. Each needs a name and its values.")
    years = sorted(set().union(*(raw.years for raw in found.series)))
    check_size(len(years), MAX_YEARS, "years")
    series: dict[str, list[tuple[RawSeries, Notation]]] = {}
    settled = notations(found, grid.custom, options.decimal)
    for raw, notation in zip(found.series, settled, strict=True):
        series.setdefault(raw.name, []).append((raw, notation))
    return Table(source, tuple(years), tuple(series), series, grid.unit, grid.sheet, title)
