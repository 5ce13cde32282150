"""One panel on Matplotlib axes, alike for the report and for `.plot()`. Sizes are in points."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cesdemand.charts.chart import Lines, Panel, Rows, Trace
from cesdemand.charts.looks import PLAIN, bar_look, dot_look, fitted, line_look, width_of
from cesdemand.display import brief

_BESIDE = 105  # a wider label goes above its row


def size_of(panel: Panel, small: bool) -> tuple[float, float]:
    """Widths at which the text is still legible on a phone, in two columns or in one."""
    if isinstance(panel, Lines):
        return (146, 100) if small else (302, 180)
    return 302, 22 + len(panel.labels) * _row_height(panel)


def draw(figure: Figure, panel: Panel, box: tuple[float, float, float, float]) -> None:
    """In the box of that left, bottom, width and height, labels included."""
    x, y, width, height = box
    mpl.rcParams["axes.grid"] = True  # within `house_style`; quicker than changing the axes later
    mpl.rcParams["axes.grid.axis"] = "y" if isinstance(panel, Lines) else "x"
    mpl.rcParams["xtick.major.size"] = 3 if isinstance(panel, Lines) else 0
    axes = figure.add_axes((0, 0, 1, 1))
    if isinstance(panel, Lines):
        left, bottom, top = _lines(axes, panel, width), 32 if panel.across else 19, 6
    else:
        left, bottom, top = _rows(axes, panel, width), 17, 5
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0, 0)  # or every tick is measured to find it a place
    across, up = 72 * figure.get_size_inches()
    inner = (width - left - 13) / across, (height - bottom - top) / up
    axes.set_position(((x + left) / across, (y + bottom) / up, *inner))


def _lines(axes: Axes, panel: Lines, width: float) -> float:
    """Returns the room that the labels on the left need."""
    _stack(axes, [trace for trace in panel.traces if trace.stacked])
    for trace in (trace for trace in panel.traces if not trace.stacked):
        dots = trace.dots or trace.values.count() == 1
        look = dot_look(trace.style, 2.2 if width < 200 else 5) if dots else line_look(trace.style)
        axes.plot(trace.values.index.to_numpy(), trace.values.to_numpy(), clip_on=False, **look)
        for low, high in trace.bands:
            axes.fill_between(
                low.index, low, high, color=trace.style.colour, alpha=0.2, linewidth=0
            )
    if panel.reference is not None:
        axes.axhline(panel.reference, color="#888888", linewidth=0.8, zorder=1.5)
    if panel.shaded:
        axes.axvspan(*panel.shaded, color="#f0f0f0", linewidth=0, zorder=0)
    low, high = _padded(axes.dataLim.y0, axes.dataLim.y1, panel.reference)
    labels = _ticks(axes.yaxis, low, high, 5 if width < 200 else 7)
    axes.set_ylim(low, high)
    first = min(trace.values.index.min() for trace in panel.traces)
    last = max(trace.values.index.max() for trace in panel.traces)
    if panel.across:
        first, last = _padded(first, last)
        _ticks(axes.xaxis, first, last, 5)
        axes.set_xlabel(fitted(panel.across, width - 60), labelpad=3, **PLAIN)
    else:
        most = 3 if width < 200 else 7
        steps = (1, 2, 5, 10, 20, 25, 30, 40, 50, 100, 200, 500, 1000)
        choices = (range(-(-first // step) * step, last + 1, step) for step in steps)
        years = next((years for years in choices if len(years) <= most), range(first, first + 1))
        axes.set_xticks(years, map(str, years))
    axes.set_xlim((first, last) if first < last else (first - 1, last + 1))
    return max(26, 7 + max(map(width_of, labels)))


def _stack(axes: Axes, traces: Sequence[Trace]) -> None:
    """Gains upwards from zero, and losses downwards."""
    for clip in (np.maximum, np.minimum):
        edge: Any = 0.0
        for trace in traces:
            years, part = trace.values.index.to_numpy(), clip(trace.values.to_numpy(), 0)
            if part.any():
                x = np.column_stack([years - 0.5, years + 0.5]).ravel()
                low, high = (np.repeat(y + 0 * part, 2) for y in (edge, edge + part))
                look: dict[str, Any] = bar_look(trace.style) | {"lw": 0}
                axes.fill_between(x, low, high, **look)
            edge = edge + part


def _rows(axes: Axes, panel: Rows, width: float) -> float:
    """Returns the room that the labels on the left need."""
    above, height, count = _above(panel), _row_height(panel), len(panel.traces)
    rows, ends, numbers = np.arange(len(panel.labels)), [panel.reference, *panel.in_view], []
    for k, trace in enumerate(panel.traces):
        values = trace.values.to_numpy(float)
        y = rows + ((5.5 if above else 0) + (k - (count - 1) / 2) * _thickness(panel)) / height
        ends += list(values)
        if trace.margins is not None:
            margins = trace.margins.to_numpy(float)
            axes.hlines(y, values - margins, values + margins, trace.style.colour, linewidth=1.3)
            ends += [*(values - margins), *(values + margins)]
        if trace.dots:
            axes.plot(values, y, **dot_look(trace.style))
        else:
            axes.barh(y, np.nan_to_num(values), 8 / height, **bar_look(trace.style))
            numbers += [(x, at) for x, at in zip(values, y, strict=True) if math.isfinite(x)]
    left = 13 if above else 8 + _widest(panel)
    low, high = _padded(np.nanmin(ends), np.nanmax(ends))
    if numbers:
        written = [*panel.in_view, *(x for x, _ in numbers)]
        room, span = 4 + max(width_of(brief(x), 8.5) for x in written), high - low
        sides = (1 if min(written) < 0 else 0), (1 if max(written) >= 0 else 0)
        extra = span * room / max(width - left - 13 - room * sum(sides), 20)
        low, high = low - extra * sides[0], high + extra * sides[1]
    for x, at in numbers:
        side: dict[str, Any] = {"ha": "right" if x < 0 else "left", "va": "center_baseline"}
        shift = (-3 if x < 0 else 3, 0)
        axes.annotate(brief(x), (x, at), shift, textcoords="offset points", size=8.5, **side)
    axes.axvline(panel.reference, color="#777777", linewidth=0.8, zorder=1.5)
    _ticks(axes.xaxis, low, high, 5 if 0.1 < high - low < 500 else 3)
    axes.set(xlim=(low, high), ylim=(len(rows) - 0.5, -0.5), yticks=[])
    _label_rows(axes, panel, width - left - 13)
    return left


def _label_rows(axes: Axes, panel: Rows, width: float) -> None:
    above, height, place = _above(panel), _row_height(panel), axes.get_yaxis_transform()
    look: dict[str, Any] = {"transform": place, "va": "center_baseline", **PLAIN}
    if above or panel.traces[0].dots:  # rules that tie each label to its marks
        rules = np.arange(1, len(panel.labels)) - 0.5
        axes.hlines(rules, 0, 1, "#dcdcdc", linewidth=0.6, transform=place, zorder=1)
    for row, label in enumerate(panel.labels):
        if above:
            backing = {"fc": "white", "ec": "none", "pad": 0.5}
            axes.text(0, row - 0.5 + 8 / height, fitted(label, width), bbox=backing, **look)
        else:
            axes.text(-5 / width, row, fitted(label, _BESIDE), ha="right", **look)


def _widest(panel: Rows) -> float:
    return max(map(width_of, panel.aligned_with or panel.labels))


def _above(panel: Rows) -> bool:
    return _widest(panel) > _BESIDE


def _thickness(panel: Rows) -> float:
    return 6 if panel.traces[0].dots else 10.5


def _row_height(panel: Rows) -> float:
    return max(16, 6 + len(panel.traces) * _thickness(panel)) + (11 if _above(panel) else 0)


def _padded(low: float, high: float, reference: float | None = None) -> tuple[float, float]:
    """Limits for an axis. Rounding noise is not magnified into a movement."""
    ends = [x for x in (low, high, reference) if x is not None and math.isfinite(x)] or [0.0]
    low, high = min(ends), max(ends)
    size = max(abs(low), abs(high))
    if high - low < 1e-7 * size or size == 0:
        return low - (0.01 * size or 1), high + (0.01 * size or 1)
    return low - 0.06 * (high - low), high + 0.06 * (high - low)


def _ticks(axis: Axis, low: float, high: float, most: int) -> Sequence[str]:
    """Round numbers, written out in full."""
    grid = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    places = max(0, -math.floor(math.log10(grid[1] - grid[0]) + 1e-6))
    ticks = [x for x in grid if low <= x <= high]
    labels = [f"{x:z,.{places}f}" for x in ticks]
    if max(map(len, labels)) > 9:
        labels = [f"{x:z.8g}" if abs(x) < 1e6 else f"{x:.2e}" for x in ticks]
    labels = [label.replace("-", "−") for label in labels]
    axis.set_ticks(ticks, labels)
    return labels
