"""A page as one self-contained HTML file, with each panel of a chart as inline SVG."""

import re
from collections.abc import Mapping
from io import StringIO
from itertools import count
from typing import Any

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from cesdemand.charts.chart import Chart, Panel
from cesdemand.charts.looks import house_style
from cesdemand.charts.panels import draw, size_of
from cesdemand.display import Item, as_html, system_name
from cesdemand.report.page import Branch, Page, how_computed
from cesdemand.words import describe_form

_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_NOT_FOR_A_PAGE = re.compile(r'<style.*?</style>|(?<=<g) id="[^"]*"|(?<=>)\s*\n\s*(?=<)', re.S)


def render(page: Page, run: Mapping[str, Any]) -> str:
    """Everything but the drawings and the tables, which escape their own text, is escaped here."""
    numbers = count()
    environment = Environment(
        loader=PackageLoader("cesdemand.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["tree"] = lambda block: isinstance(block, Branch)
    with house_style():
        return environment.get_template("report.html").render(
            page=page,
            form=describe_form(page.model, system_name) if page.model else None,
            computed=how_computed(run),
            item=_item,
            svg=lambda panel, small: _svg(panel, small, next(numbers)),
        )


def _item(item: Item) -> Markup:
    return Markup(as_html([item]))


def _svg(panel: Panel, small: bool, number: int) -> Markup:
    """The number keeps a drawing's ids apart from the others', and the same in every run."""
    width, height = size_of(panel, small)
    figure, text = Figure((width / 72, height / 72)), StringIO()
    draw(figure, panel, (0, 0, width, height))
    with mpl.rc_context({"svg.hashsalt": str(number)}):
        figure.savefig(text, format="svg", metadata=_NO_METADATA)
    body = text.getvalue().partition("<svg")[2].partition(">")[2]
    return Markup(f'<svg viewBox="0 0 {width:g} {height:g}">{_NOT_FOR_A_PAGE.sub("", body)}')
