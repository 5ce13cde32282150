"""The one way in for every table of time series: history, paths and databanks."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from cesdemand.data.files.text import decode, read_bytes
from cesdemand.data.tables.across import read_across
from cesdemand.data.tables.delimited import delimited_grid
from cesdemand.data.tables.down import read_down
from cesdemand.data.tables.frame import frame_grid
from cesdemand.data.tables.gbk import is_gbk, read_gbk
from cesdemand.data.tables.grid import Calendar, Found, Grid, RawSeries, check_size, quoted
from cesdemand.data.tables.header import Header, require_header
from cesdemand.data.tables.jsonstat import is_json, read_jsonstat
from cesdemand.data.tables.large import selected_lines
from cesdemand.data.tables.names import Names
from cesdemand.data.tables.numbers import Notation, is_missing, notations, number
from cesdemand.data.tables.px import declared_encoding, is_px, read_px
from cesdemand.data.tables.selection import NoSuchCountry
from cesdemand.data.tables.tsd import read_tsd
from cesdemand.data.tables.workbook import workbook_grid
from cesdemand.data.tables.xls import XLS_START, xls_grid
from cesdemand.data.tables.years import refuse_frequency
from cesdemand.model.errors import InputError, listing, naming, spans, suggest
from cesdemand.model.limits import MAX_YEARS
from cesdemand.model.specification.schema import Section

Rule = Callable[["Table", str, list[int]], np.ndarray]  # from a series' periods to its years
_FREQUENCIES = {2: "half-yearly", 4: "quarterly", 12: "monthly"}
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
    calendar: Calendar = field(default_factory=Calendar)
    incomplete: tuple[int, ...] = ()  # years that lack some of their quarters or months
    rules: Mapping[str, Rule] = field(default_factory=dict, hash=False)  # by series; else the mean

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

    @property
    def frequency(self) -> str | None:
        """`quarterly` and so on, unless the data are annual."""
        return _FREQUENCIES.get(self.calendar.per_year)

    def filled(self, name: str) -> int:
        """How many of a series' cells are not missing."""
        return sum(not is_missing(cell) for cell in self._series[name][0][0].cells)

    def series(self, name: str, years: Iterable[int] | None = None) -> pd.Series:
        """A series' values in `years` (by default the table's), NaN where there are none."""
        name, wanted = (
            self._resolve(name),
            [int(x) for x in (self.years if years is None else years)],
        )
        if name in self.rules:
            values = self.rules[name](self, name, wanted)
        else:
            values = self.by_period(name, wanted).mean(axis=1)
        index = pd.Index(wanted, dtype="int64", name="year")
        return pd.Series(values, index=index, dtype="float64", name=name)

    def by_period(self, name: str, years: Iterable[int]) -> np.ndarray:
        """A row for each year, and a column for each period in it."""
        name, per_year = self._resolve(name), self.calendar.per_year
        (raw, notation), *twins = self._series[name]
        if twins:
            first, second = raw.lines[0], twins[0][0].lines[0]
            where = f", on {self._unit}s {first} and {second}" if first != second else ""
            raise InputError(
                f"{self.source}: {len(twins) + 1} series are named {quoted(name)}{where}. "
                "Rename or delete all but one."
            )
        position, values = {time: at for at, time in enumerate(raw.times)}, []
        for time in (year * per_year + part for year in years for part in range(per_year)):
            if (at := 0 if raw.timeless else position.get(time)) is None:
                values.append(math.nan)
                continue
            try:
                values.append(
                    number(raw.cells[at], notation) * (raw.factors[at] if raw.factors else 1)
                )
            except ValueError as fault:
                raise InputError(
                    f"{self.source}: {self._unit} {raw.lines[at]}, series '{name}', year "
                    f"{time // per_year}: {quoted(raw.cells[at])} {fault}"
                ) from None
        return np.array(values, dtype=float).reshape(-1, per_year)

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


def read_table(
    path: Path,
    options: TableOptions | None = None,
    content: bytes | None = None,
    any_frequency: bool = False,
) -> Table:
    """Read a file in any of the formats, or `content` in its name. Errors start with its path.

    Quarters and months are for a caller that knows which series to sum, as `annual.py` is told.
    """
    options = options or TableOptions()
    if content is None:
        select = {} if options.encoding else options.select or {}
        content = selected_lines(path, select) or read_bytes(path)
    with naming(str(path)):
        return _allowed(_read(content, path, options), any_frequency)


@dataclass
class Tables:
    """Files of any frequency, each read once. `unsaved` has those that are not on disk yet."""

    unsaved: dict[Path, bytes] = field(default_factory=dict)  # by their full paths
    read_so_far: dict[tuple[Path, str], Table] = field(default_factory=dict)

    @property
    def files(self) -> list[Path]:
        return [file for file, _ in self.read_so_far]

    def exists(self, path: Path) -> bool:
        return path.resolve() in self.unsaved or path.resolve().exists()

    def read(self, path: Path, options: TableOptions) -> Table:
        if (key := (path.resolve(), repr(options))) not in self.read_so_far:
            self.read_so_far[key] = read_table(path, options, self.unsaved.get(key[0]), True)
        return self.read_so_far[key]


def table_from_frame(
    frame: pd.DataFrame, source: str = "data", any_frequency: bool = False
) -> Table:
    """Copy a DataFrame that has its periods in a column or in the index."""
    try:
        return _allowed(_from_grid(*frame_grid(frame), source, TableOptions()), any_frequency)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _allowed(table: Table, any_frequency: bool) -> Table:
    if table.frequency and not any_frequency:
        refuse_frequency(table.frequency, f"such as {quoted(table.calendar.example)}")
    if not table.years:
        has = f"all of its periods. It has a part of {spans(table.incomplete)}"
        raise InputError(f"no year has {has if table.incomplete else 'a value'}.")
    return table


def _read(content: bytes, path: Path, options: TableOptions) -> Table:
    suffix = path.suffix.lower()
    gbk = suffix == ".gbk" or is_gbk(content)
    if options.select and (gbk or suffix == ".tsd"):
        raise NoSuchCountry("select: a databank has no keys to select by. Remove the key.")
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
    times = set().union(*(raw.times for raw in found.series))
    counts = Counter(time // found.calendar.per_year for time in sorted(times))
    check_size(len(counts), MAX_YEARS, "years")
    years = tuple(year for year in counts if counts[year] == found.calendar.per_year)
    incomplete = tuple(year for year in counts if counts[year] < found.calendar.per_year)
    series: dict[str, list[tuple[RawSeries, Notation]]] = {}
    settled = notations(found, grid.custom, options.decimal)
    for raw, notation in zip(found.series, settled, strict=True):
        series.setdefault(raw.name, []).append((raw, notation))
    return Table(
        source,
        years,
        tuple(series),
        series,
        grid.unit,
        grid.sheet,
        title,
        found.calendar,
        incomplete,
    )
