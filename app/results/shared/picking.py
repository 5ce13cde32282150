"""A chart cut down to some of the goods."""

from collections.abc import Sequence
from dataclasses import replace

from cesdemand.charts.chart import Chart, Panel, Rows
from cesdemand.model.errors import InputError, suggest
from cesdemand.report.page import Page

_PARTS = ("", ", use", ", purchases")


def of_goods(chart: Chart, page: Page, goods: str | Sequence[str]) -> Chart:
    """With the panels, or the rows in each, that show them."""
    shown = {x for p in chart.panels for x in (p.labels if isinstance(p, Rows) else [p.title])}
    labels = dict(page.goods) or {label: label for label in shown}
    known = {label: label for label in labels.values()} | labels
    wanted = set()
    for good in [goods] if isinstance(goods, str) else goods:
        if good not in known:
            raise InputError(f"plot: '{good}' is not a good. {suggest(str(good), known)}")
        wanted |= {known[good] + part for part in _PARTS}
    if not wanted & shown:
        raise InputError(f"plot: the chart '{chart.name}' is not by good, or no good was named.")
    panels: list[Panel] = []
    for panel in chart.panels:
        if isinstance(panel, Rows):
            panels.append(
                panel.only([k for k, label in enumerate(panel.labels) if label in wanted])
            )
        elif panel.title in wanted:
            panels.append(panel)
    return replace(chart, panels=panels, small=chart.small and len(panels) > 2)
