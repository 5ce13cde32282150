"""Sentences and small tables, shown alike in the terminal, in a notebook and in the report."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import PurePath
from typing import Any

import pandas as pd

WIDTH = 100
_LARGE = {1e12: "trillion", 1e9: "billion", 1e6: "million"}
_NAMES = {
    "konus": "Konüs",
    "tornqvist": "Törnqvist",
    "sato-vartia": "Sato-Vartia",
    "paasche_adjusted": "Adjusted Paasche",
    "first-step": "The paper's first step",
    "tornqvist-then-exact": "Törnqvist, then exact",
    "ces": "CES",
    "adam": "ADAM",
    "aids": "AIDS",
}


@dataclass(frozen=True)
class Grid:
    """A table of text. The first column names the rows."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(
        cls, title: str, frame: pd.DataFrame, style: Callable[[float], str] | None = None
    ) -> "Grid":
        """From a DataFrame, with numbers in one style."""
        show = style or decimals(2)
        rows = [
            [str(name), *(cell if isinstance(cell, str) else show(cell) for cell in cells)]
            for name, *cells in frame.itertuples(name=None)
        ]
        return cls(title, ["", *map(str, frame.columns)], rows)


Item = str | Grid


def decimals(places: int) -> Callable[[float], str]:
    """A fixed number of decimals, with no minus on a zero and a blank for a missing value."""
    return lambda x: "" if math.isnan(x) else f"{x:z,.{places}f}"


def amount(x: float) -> str:
    """Four significant digits or more, whatever the size."""
    if not math.isfinite(x) or x == 0:
        return "0" if x == 0 else ""
    return decimals(min(8, max(0, 3 - math.floor(math.log10(abs(x))))))(x)


def brief(x: float, signed: bool = False) -> str:
    """About two significant digits, or three from 100 on, with a true minus sign."""
    if not math.isfinite(x):
        return "n/a"
    places = 0 if abs(x) >= 9.95 or x == round(x) else 1 if abs(x) >= 0.995 else 2
    x = float(f"{x:.3g}") if abs(x) >= 1000 else x
    text = f"{x:{'+' if signed else ''}z,.{3 if 0 < abs(x) < 0.0095 else places}f}"
    return text.replace("-", "−") if text.strip("+0.") else "0"


def rounded(x: float) -> str:
    """Three significant digits, whatever the size."""
    if not math.isfinite(x) or x == 0:
        return "0" if x == 0 else ""
    x = float(f"{x:.3g}")
    return decimals(min(8, max(0, 2 - math.floor(math.log10(abs(x))))))(x)


def in_millions(x: float, signed: bool = False) -> str:
    """Such as `259 billion`, `4.2 million` or `3,620`."""
    if not math.isfinite(x):
        return "n/a"
    x = float(f"{x:.3g}")
    size, word = next((pair for pair in _LARGE.items() if abs(x) >= pair[0]), (1, ""))
    digits = rounded(abs(x) / size) if size > 1 or abs(x) < 10 else f"{abs(x):,.0f}"
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return f"{'−' if x < 0 else '+' if signed and x else ''}{digits} {word}".rstrip()


def percent(x: float, signed: bool = False) -> str:
    """A number of per cent, for a sentence."""
    return f"{brief(round(x, 6), signed)}%"


def system_name(key: str) -> str:
    """What the report calls an index, a form or a system."""
    return _NAMES.get(
        key, key.capitalize().replace("Substitution-", "Substitution\N{NO-BREAK SPACE}")
    )


def sentence(clause: str) -> str:
    """With a full stop, and a capital unless it opens on a user's name."""
    return f"The {clause[4:]}." if clause.startswith("the ") else f"{clause}."


def heading(name: str) -> str:
    """A series' name, such as `the carbon tax`, as it heads a figure or a row."""
    return name[4].upper() + name[5:] if name.startswith("the ") else name


def as_text(items: Iterable[Item]) -> str:
    """For a terminal."""
    return "\n\n".join(wrapped(item) if isinstance(item, str) else _columns(item) for item in items)


def wrapped(text: str, indent: str = "") -> str:
    lines = textwrap.fill(text, WIDTH - len(indent), break_long_words=False, break_on_hyphens=False)
    return textwrap.indent(lines, indent)


def _columns(grid: Grid) -> str:
    rows = [grid.header, *grid.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    return "\n".join([wrapped(grid.title), *lines])


def as_html(items: Iterable[Item]) -> str:
    """For a page. All text is escaped."""
    return "\n".join(f"<p>{escape(i)}</p>" if isinstance(i, str) else _table(i) for i in items)


def _table(grid: Grid) -> str:
    def cells(tag: str, texts: Iterable[Any]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    body = "".join(f"<tr>{cells('th', row[:1])}{cells('td', row[1:])}</tr>" for row in grid.rows)
    return (
        f'<div class="grid"><p class="title">{escape(grid.title)}</p><div class="scroll"><table>'
        f"<thead><tr>{cells('th', grid.header)}</tr></thead>"
        f"<tbody>{body}</tbody></table></div></div>"
    )


def typed(path: PurePath) -> str:
    """A path as it must be typed in a command."""
    return f'"{path}"' if set(str(path)) & set(" &()';,") else str(path)


def as_notes(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}" for note in notes]
