"""The one way in for every table of annual series."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import pandas as pd

from cesdemand.data._text import read_text
from cesdemand.model._errors import InputError, suggest
from cesdemand.model._schema import Section


class TableOptions(Section):
    """The keys that settle what a file leaves open."""

    decimal: Literal[".", ","] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    select: dict[str, str] = {}  # noqa: RUF012


class Table:
    """Annual series by name."""

    def __init__(self, frame: pd.DataFrame, source: str) -> None:
        self._frame = frame.sort_index().astype(float)
        self.source = source
        self.years = tuple(int(year) for year in self._frame.index)
        self.names = tuple(str(name) for name in frame.columns)

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def find(self, name: str) -> str | None:
        return next((own for own in self.names if own.casefold() == name.casefold()), None)

    def keys(self, name: str) -> tuple[str, ...]:
        return (name,)

    def series(self, name: str, years: Iterable[int] | None = None) -> pd.Series:
        if (own := self.find(name)) is None:
            raise InputError(f"{self.source}: no series '{name}'. {suggest(name, self.names)}")
        return self._frame[own].reindex(list(self.years if years is None else years))


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    text = io.StringIO(read_text(path))
    return table_from_frame(pd.read_csv(text, float_precision="round_trip"), str(path))


def table_from_frame(frame: pd.DataFrame, source: str = "data") -> Table:
    return Table(frame.set_index("year") if "year" in frame else frame, source)
