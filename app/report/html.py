"""A page as one self-contained HTML file."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cesdemand.charts.chart import Chart, Panel
from cesdemand.display import as_html
from cesdemand.report.page import Branch, Page, how_computed
from cesdemand.solvers.workers.local import Job, Workers

_PLACE = "<svg/>"  # of a drawing; escaped text cannot hold it


def render(page: Page, run: Mapping[str, Any], workers: Workers) -> str:
    """Everything but the drawings and the tables, which escape their own text, is escaped here."""
    panels: list[tuple[Panel, bool, int]] = []

    def place(panel: Panel, small: bool) -> Markup:
        panels.append((panel, small, len(panels)))
        return Markup(_PLACE)

    environment = Environment(
        loader=PackageLoader("cesdemand.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    lifted = page.lifted
    environment.tests["lifted"] = lambda block: any(block is other for other in lifted)
    environment.tests["tree"] = lambda block: isinstance(block, Branch)
    text = environment.get_template("report.html").render(
        page=page, computed=how_computed(run), item=lambda item: Markup(as_html([item])), svg=place
    )
    job = Job(import_module, "cesdemand.report.drawing")  # so the others need not wait for that
    drawings = [*workers.map(job, _draw, panels, "Drawing the charts"), ""]
    return "".join(a + b for a, b in zip(text.split(_PLACE), drawings, strict=True))


def _draw(drawing: Any, task: tuple[Panel, bool, int]) -> str:
    return str(drawing.as_svg(*task))
