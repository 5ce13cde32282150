"""A whole chart as one Matplotlib figure, for `.plot()`. Sizes are in points."""

import textwrap
from io import BytesIO
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cesdemand.charts.chart import Chart, Trace
from cesdemand.charts.looks import (
    PLAIN,
    bar_look,
    dot_look,
    fitted,
    house_style,
    line_look,
    quiet_fonts,
    width_of,
)
from cesdemand.charts.panels import draw, size_of

_MARGIN, _GAP, _HEADING = 12, 10, 20


class ChartFigure(Figure):
    """Shows in a notebook, although pyplot does not know of it."""

    def draw(self, renderer: Any) -> None:
        with quiet_fonts():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with quiet_fonts():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def as_figure(chart: Chart, source: str | None) -> Figure:
    """The title, the unit and the legend, the panels in a grid, and the data's source."""
    with house_style():
        sizes = [size_of(panel, chart.small) for panel in chart.panels]
        count = len(sizes)
        columns = min(count, (3 if count in (5, 6, 9) else 4) if chart.small else 2)
        inner = max(480, columns * (sizes[0][0] + _GAP) - _GAP)
        cell = (inner + _GAP) / columns
        heading = _HEADING if any(panel.title for panel in chart.panels) else 9
        pitch = heading + max(height for _, height in sizes) + 4
        unit, legend = textwrap.wrap(chart.unit, int(inner / 5.2)), chart.legend
        entry = 50 + max((width_of(trace.label) for trace, _ in legend), default=0)
        abreast = max(1, int(inner // entry))
        above_legend = _MARGIN + 22 + 12 * len(unit)
        head = above_legend + 14 * -(-len(legend) // abreast)
        width = inner + 2 * _MARGIN
        height = head + pitch * -(-count // columns) + _MARGIN + (12 if source else 0)
        figure = ChartFigure((width / 72, height / 72), dpi=120)

        def write(x: float, down: float, text: str, **look: Any) -> None:
            figure.text(x / width, 1 - down / height, text, **PLAIN, **look)

        write(_MARGIN, _MARGIN + 10, fitted(chart.title, 0.85 * inner, 12), size=12, weight="bold")
        for k, line in enumerate(unit):
            write(_MARGIN, _MARGIN + 25 + 12 * k, line, color="#555555")
        for k, panel in enumerate(chart.panels):
            x, top = _MARGIN + k % columns * cell, head + k // columns * pitch + heading
            write(x, top - 3, fitted(panel.title, 0.86 * (cell - _GAP)), weight="bold")
            draw(figure, panel, (x, height - top - sizes[k][1], cell - _GAP, sizes[k][1]))
        if legend:
            corner = (_MARGIN / width, 1 - above_legend / height)
            _add_legend(figure, legend, corner, abreast, inner - 50)
        if source:
            write(_MARGIN, height - 9, fitted(f"Data: {source}", inner), size=8, color="#555555")
    return figure


def _add_legend(
    figure: Figure,
    entries: list[tuple[Trace, str]],
    corner: tuple[float, float],
    abreast: int,
    room: float,
) -> None:
    legend = figure.legend(
        [_sample(trace, kind) for trace, kind in entries],
        ["label"] * len(entries),  # Matplotlib would drop one that starts with an underscore
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=abreast,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=2.8,
        columnspacing=1.5,
    )
    for text, (trace, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=fitted(trace.label, room), **PLAIN)


def _sample(trace: Trace, kind: str) -> Artist:
    if kind == "bar":
        return Patch(**bar_look(trace.style))
    return Line2D([], [], **(dot_look if kind == "dots" else line_look)(trace.style))
