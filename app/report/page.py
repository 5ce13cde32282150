"""What a report says, as plain data. Nothing here imports Matplotlib or Jinja2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from cesdemand.charts.chart import Chart, Panel, Rows
from cesdemand.data.models.file import LoadedModel
from cesdemand.display import Grid, Item, system_name
from cesdemand.model.errors import InputError, Note, suggest
from cesdemand.words import describe_form

_MOST_PANELS = 12  # beside the answers
_PARTS = ("", ", use", ", purchases")


@dataclass(frozen=True)
class Finding:
    """A few plain sentences on one topic, which may lead with a large figure."""

    topic: str
    text: str
    about: Sequence[str] = ()  # the topics of the notes that belong beside it
    figure: str = ""  # such as `+259 billion`
    unit: str = ""  # what follows it, such as `kroner in 2027`
    interval: str = ""  # of 95%, round the figure
    later: str = ""  # the same figure in a later year

    @property
    def headline(self) -> str:
        """All but the sentences, on one line."""
        interval = self.interval and f" (95% interval {self.interval})"
        later = self.later and f"; {self.later}"
        return f"{self.topic}: {self.figure} {self.unit}".rstrip() + interval + later


@dataclass(frozen=True)
class Branch:
    """A good, or a nest with everything below it."""

    label: str
    share: float
    sigma: str = ""
    children: Sequence["Branch"] = ()

    @property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    @property
    def size(self) -> int:
        return 1 + sum(child.size for child in self.children)


@dataclass(frozen=True)
class Section:
    """A heading, how to read what follows, and the things to read. None is left out."""

    title: str
    guide: str
    blocks: Sequence[Item | Chart | Branch | None]
    findings: Sequence[Finding] = ()  # which it opens on


@dataclass(frozen=True)
class Page:
    """A whole report, but for the closing lines on how it was computed."""

    title: str
    findings: Sequence[Finding]  # the answers, which it opens on
    notes: Sequence[str]
    sections: Sequence[Section]
    form: str | None = None  # of the model, as a sentence
    unit: str | None = None  # of money
    source: str | None = None  # of the data
    goods: Sequence[tuple[str, str]] = ()  # each one's name and label
    opening: Sequence[str] = ()  # the charts by name, and tables by title, that go with the answers

    def about(self, model: LoadedModel) -> "Page":
        """With the model and its data named under the title."""
        spec, form = model.spec, describe_form(model, system_name)
        goods = [(good, spec.label(good)) for good in spec.tree.goods]
        return replace(self, form=form, unit=spec.data.unit, source=spec.data.source, goods=goods)

    def beside(self, finding: Finding | None) -> list[str]:
        """The notes that bear on a finding; for None, those that bear on none in particular."""
        return [note for note in dict.fromkeys(self.notes) if self._home(note) is finding]

    def _home(self, note: str) -> Finding | None:
        topic = note.topic if isinstance(note, Note) else None
        return next((finding for finding in self.all_findings if topic in finding.about), None)

    @property
    def all_findings(self) -> list[Finding]:
        return [*self.findings, *(x for section in self.sections for x in section.findings)]

    @property
    def lifted(self) -> list[Chart | Grid]:
        """The blocks that stand beside the answers. One that is too large stays in its section."""
        blocks = (block for section in self.sections for block in section.blocks)
        known = {
            block.name if isinstance(block, Chart) else block.title: block
            for block in blocks
            if isinstance(block, Grid) or (isinstance(block, Chart) and _is_small(block))
        }
        return [known[name] for name in self.opening if name in known]

    @property
    def charts(self) -> dict[str, Chart]:
        """By name, in the order of the page."""
        blocks = (block for section in self.sections for block in section.blocks)
        return {block.name: block for block in blocks if isinstance(block, Chart)}


def _is_small(chart: Chart) -> bool:
    """Whether it has few panels, of which none must be cut to fit on a page."""
    return len(chart.pieces) == len(chart.panels) <= _MOST_PANELS


def how_computed(run: Mapping[str, Any]) -> list[str]:
    """The closing lines. They name the inputs, but not the folders that hold them."""
    names = [f"{PurePath(path).name} ({digest[:8]})" for path, digest in run["inputs"].items()]
    seed = "" if run["seed"] is None else f" Random numbers came from seed {run['seed']}."
    return [
        f"Computed by cesdemand {run['cesdemand']} with the {run['solver']} solver "
        f"({run['solver_version']}). The largest residual in any equation is "
        f"{run['max_residual']:.1e}.{seed}",
        f"Input files, with the start of each one's SHA-256 hash: {', '.join(names)}."
        if names
        else "The inputs were given in Python, not in files.",
        "The CSV files saved with this page hold the results in full precision, and run.json the "
        "details of the run.",
    ]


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
