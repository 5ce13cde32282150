"""What the table readers hand to each other, and the limits on its size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cesdemand.model.errors import InputError

MAX_CELLS = 3_000_000
MAX_SERIES = 100_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_TITLE_ROWS = 100

# What a format says about a number such as 1.234 before any evidence is weighed: its point is a
# decimal mark, its point or comma is a decimal mark, or nothing.
Custom = Literal["point", "ungrouped", "open"]


class Stored(str):
    """A number that was stored as one, in Python's spelling. No decimal mark applies to it."""

    __slots__ = ()

    @classmethod
    def of(cls, number: float) -> "Stored":
        return cls(repr(number).removesuffix(".0"))

    @classmethod
    def as_shown(cls, number: float, style: str) -> "Stored":
        """A sheet's number. The code 011 is often the number 11, shown with leading zeros."""
        padded = len(style) > 1 and not style.strip("0") and number % 1 == 0
        return cls(f"{int(number):0{len(style)}}") if padded else cls.of(number)


class Unreadable(str):
    """A workbook's error value, or a formula whose result was never saved."""

    __slots__ = ()

    @property
    def fault(self) -> str:
        if self.startswith("="):
            return "is a formula with no stored value. Open and save the file in Excel."
        return "is an Excel error. Mend the cell, or leave it empty."


class Row(NamedTuple):
    """A row that is not empty, with its cells trimmed."""

    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The cells of a file, a sheet or a frame, before anything is known of their layout."""

    rows: list[Row]
    custom: Custom = "open"
    unit: str = "line"
    # Cells found by counting separators may have slipped sideways; those of a sheet cannot.
    counted: bool = False
    sheet: str | None = None

    def place(self, row: Row) -> str:
        return f"{self.unit} {row.line}"


class Calendar(NamedTuple):
    """What kind of periods a table has."""

    per_year: int = 1
    example: str = ""  # one of them as the file spells it, unless they are plain years
    fiscal: bool = False


class RawSeries(NamedTuple):
    """One series as the file spells it: a cell and its line for each period."""

    name: str
    keys: tuple[str, ...]
    times: Sequence[int]  # years, or shorter periods as `Periods` counts them
    cells: Sequence[str]
    lines: Sequence[int]
    factors: Sequence[float] = ()  # on each cell, if the file has unit multipliers
    timeless: bool = False  # whether its one cell holds in every year


class Found(NamedTuple):
    """A table's series, and the values that `select` left out: they too show the decimal mark."""

    series: list[RawSeries]
    unselected: Sequence[str] = ()
    calendar: Calendar = Calendar()


def check_size(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"the table is over the limit of {limit:,} {things}. "
            "Save only the series and years that you need."
        )


def quoted(text: str) -> str:
    """A cell's text, short enough for a message."""
    text = " ".join(text.split())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
