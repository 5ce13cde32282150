"""One panel of a chart as inline SVG."""

import re
from io import StringIO

import matplotlib as mpl
from matplotlib.figure import Figure

from cesdemand.charts.chart import Panel
from cesdemand.charts.looks import house_style
from cesdemand.charts.panels import draw, size_of

_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_NOT_FOR_A_PAGE = re.compile(r'<style.*?</style>|(?<=<g) id="[^"]*"|(?<=>)\s*\n\s*(?=<)', re.S)


def as_svg(panel: Panel, small: bool, number: int) -> str:
    """The number keeps a drawing's ids apart from the others', and the same in every run."""
    with house_style():
        mpl.rcParams["svg.hashsalt"] = str(number)
        width, height = size_of(panel, small)
        figure, text = Figure((width / 72, height / 72)), StringIO()
        draw(figure, panel, (0, 0, width, height))
        figure.savefig(text, format="svg", metadata=_NO_METADATA)
    body = text.getvalue().partition("<svg")[2].partition(">")[2]
    return f'<svg viewBox="0 0 {width:g} {height:g}">{_NOT_FOR_A_PAGE.sub("", body)}'
