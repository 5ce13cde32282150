"""What a chart shows, as plain data. Nothing here draws, or imports Matplotlib."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd

_MOST_ROWS = 16


@dataclass(frozen=True)
class Style:
    """A colour, with dashes and a marker that tell it from the others in grey as well."""

    colour: str
    dashes: tuple[float, ...] = ()  # on and off, in line widths
    marker: str = "o"
    hollow: bool = False


# From Okabe and Ito's palette for the colour-blind.
BLACK = Style("#222222")
BLUE = Style("#0072b2")
RED = Style("#d55e00", (4, 1.6), "s", hollow=True)
GREEN = Style("#009e73", (1, 1.3), "^")
PURPLE = Style("#cc79a7", (5, 1.4, 1, 1.4), "D", hollow=True)
ORANGE = Style("#e69f00", (9, 2), "v")
SKY = Style("#56b4e9", (3, 1.2, 1, 1.2, 1, 1.2), "^", hollow=True)
GREY = Style("#777777", (2.5, 1.5), "s", hollow=True)
STYLES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, GREY)


def in_styles(names: Iterable[str]) -> Iterator[tuple[str, dict[str, Style]]]:
    """As many to a chart as there are styles, and what to add to that chart's name."""
    every, size = list(names), len(STYLES)
    for k in range(0, len(every), size):
        yield f"-{k // size + 1}" if k else "", dict(zip(every[k:], STYLES, strict=False))


@dataclass(frozen=True)
class Trace:
    """One set of numbers. In `Rows` they follow the labels, and in `Lines` their own index."""

    label: str  # in the legend; empty for no entry
    values: pd.Series
    style: Style = BLUE
    dots: bool = False  # markers in place of a line or of bars
    margins: pd.Series | None = None  # in `Rows`: half the width of an interval round each dot
    bands: Sequence[tuple[pd.Series, pd.Series]] = ()  # in `Lines`: low and high, widest first
    stacked: bool = False  # in `Lines`: an area on top of the earlier ones of its sign


@dataclass(frozen=True)
class Lines:
    """A panel of paths, over years unless `across` names something else."""

    title: str
    traces: Sequence[Trace]
    reference: float | None = None  # a level that is marked, and kept in view
    shaded: tuple[int, int] | None = None  # the first and last year
    across: str = ""


@dataclass(frozen=True)
class Rows:
    """A panel with a labelled row for each thing: bars with their numbers, or dots."""

    title: str
    labels: Sequence[str]
    traces: Sequence[Trace]
    reference: float = 0.0
    in_view: Sequence[float] = ()  # more values for the axis to span, so that panels share a scale
    aligned_with: Sequence[str] = ()  # more labels to leave room for, for the same reason

    def pieces(self) -> list["Rows"]:
        """Cut to heights that fit on a sheet of paper, all on one scale."""
        count = len(self.labels)
        if count <= _MOST_ROWS:
            return [self]
        size, ends = -(-count // -(-count // _MOST_ROWS)), list(self.in_view)
        for trace in self.traces:
            margins = 0 if trace.margins is None else trace.margins.fillna(0)
            ends += [*(trace.values - margins), *(trace.values + margins)]
        whole = replace(self, in_view=[x for x in ends if np.isfinite(x)], aligned_with=self.labels)
        return [whole._piece(slice(k, k + size)) for k in range(0, count, size)]

    def _piece(self, rows: slice) -> "Rows":
        title = f"{self.title} (continued)" if rows.start and self.title else self.title
        return replace(self.only(list(range(len(self.labels)))[rows]), title=title)

    def only(self, rows: list[int]) -> "Rows":
        """With some of the rows."""
        traces = []
        for trace in self.traces:
            margins = None if trace.margins is None else trace.margins.iloc[rows]
            traces.append(replace(trace, values=trace.values.iloc[rows], margins=margins))
        return replace(self, labels=[self.labels[k] for k in rows], traces=traces)


Panel = Lines | Rows


@dataclass(frozen=True)
class Chart:
    """Panels under one title and one legend."""

    name: str  # for `.plot(name)`
    title: str
    unit: str
    panels: Sequence[Panel]
    small: bool = False  # many panels, at half the width

    @property
    def pieces(self) -> list[Panel]:
        """The panels for a page: tall ones are cut, and those side by side stay so."""
        cut: list[Sequence[Panel]] = [
            p.pieces() if isinstance(p, Rows) else [p] for p in self.panels
        ]
        return [piece for row in zip_longest(*cut) for piece in row if piece]

    @property
    def legend(self) -> list[tuple[Trace, str]]:
        """One trace for each label, and whether it shows as `dots`, a `line` or a `bar`."""
        entries: dict[str, tuple[Trace, str]] = {}
        for panel in self.panels:
            for trace in panel.traces:
                solid = "line" if isinstance(panel, Lines) and not trace.stacked else "bar"
                entries.setdefault(trace.label, (trace, "dots" if trace.dots else solid))
        return [entry for label, entry in entries.items() if label]
