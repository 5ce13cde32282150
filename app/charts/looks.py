"""Fonts, lines and markers, in Matplotlib's terms. Sizes are in points."""

import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import matplotlib as mpl
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from cesdemand.charts.chart import Style

FONT, INK, LINE = 9.0, "#333333", 1.6
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' words are not formulas
_TICKS = {"major.size": 0, "major.pad": 4, "labelcolor": INK, "color": "#999999"}
_SETTINGS: dict[Any, Any] = {
    "font.size": FONT,
    "font.family": "DejaVu Sans",
    "svg.fonttype": "none",
    "axes.edgecolor": "#999999",
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # or Matplotlib measures the axes to place a title that they lack
    **{f"axes.spines.{side}": False for side in ("top", "right", "left")},
    **{f"{x}tick.{key}": value for x in "xy" for key, value in _TICKS.items()},
    "grid.color": "#e6e6e6",
    "hatch.linewidth": 0.6,
    "text.color": INK,
}


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """Matplotlib's font lacks some scripts. A browser finds its own."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


@contextmanager
def house_style() -> Iterator[None]:
    """The same look whatever the user's settings, which are put back afterwards."""
    others = {key: value for key, value in _style().items() if mpl.rcParams[key] != value}
    with mpl.rc_context(others), quiet_fonts():
        yield


@cache
def _style() -> dict[Any, Any]:
    parts = ("axes", "figure", "font", "grid", "legend", "lines", "patch", "path", "savefig")
    looks = (*parts, "svg", "text", "xtick", "ytick")
    return {key: v for key, v in mpl.rcParamsDefault.items() if key.startswith(looks)} | _SETTINGS


@lru_cache(4096)
def width_of(text: str, size: float = FONT) -> float:
    """In Matplotlib's font, which is as wide as any that a browser will use."""
    text = " ".join(text.split())
    narrow = "".join(c for c in text if unicodedata.east_asian_width(c) not in "WF")
    font = FontProperties(family=["DejaVu Sans"], size=size)
    width = text_to_path.get_text_width_height_descent(narrow, font, False)[0]
    return float(width) + size * (len(text) - len(narrow))


def fitted(text: str, room: float, size: float = FONT) -> str:
    """On one line. What does not fit goes from the middle, since names often differ at the end."""
    whole = text = " ".join(text.split())
    keep = min(len(whole), 150)
    while keep > 4 and width_of(text, size) > room:
        keep -= 2
        text = f"{whole[: keep - keep // 3]}…{whole[-(keep // 3) :]}"
    return text


def line_look(style: Style) -> dict[str, Any]:
    """Keywords for a line."""
    dashes = (0, style.dashes) if style.dashes else "-"
    return {"color": style.colour, "linestyle": dashes, "linewidth": LINE}


def dot_look(style: Style, size: float = 5) -> dict[str, Any]:
    """Keywords for markers."""
    face = "white" if style.hollow else style.colour
    return {"color": style.colour, "ls": "", "marker": style.marker, "ms": size, "mfc": face}


def bar_look(style: Style) -> dict[str, Any]:
    """Keywords for bars."""
    face = "white" if style.hollow else style.colour
    return {"fc": face, "ec": style.colour, "lw": 0.8, "hatch": "//////" if style.hollow else ""}
