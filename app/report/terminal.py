"""A report's opening as text: the answers and every warning, within a number of lines."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from cesdemand.charts.chart import Chart, Rows
from cesdemand.display import WIDTH, Grid, as_text, brief, wrapped
from cesdemand.report.page import Finding, Page

_MOST_ANSWERS = 7  # that are kept in place of notes


def opening(page: Page, most: int) -> str:
    """Tables give way first, then the ends of long notes, and last whole notes and answers."""
    notes, shown = list(dict.fromkeys(page.notes)), page.lifted
    tables = [as_text([grid]) for block in shown for grid in _as_grids(block)]
    for kept in range(len(tables), -1, -1):
        if _height(text := _text(page, page.findings, notes, tables[:kept], str)) <= most:
            return text
    findings = list(page.findings)
    while _height(text := _text(page, findings, notes, [], _first_sentence)) > most and findings:
        if len(findings) > max(len(notes), _MOST_ANSWERS) or not notes:
            findings.pop()
        else:
            notes.pop()
    return text


def _text(
    page: Page,
    findings: Sequence[Finding],
    notes: Sequence[str],
    tables: Sequence[str],
    shorten: Callable[[str], str],
) -> str:
    def lines(some: Iterable[str], indent: str = "") -> list[str]:
        return [wrapped(f"Note: {shorten(note)}", indent) for note in some]

    source = f" (data: {page.source.rstrip('.')})" if page.source else ""
    answers, placed = [], set()
    for finding in findings:
        placed.update(own := [note for note in page.beside(finding) if note in notes])
        if finding.figure:
            answers += [wrapped(finding.headline), wrapped(finding.text, "  ")]
        else:
            answers.append(wrapped(f"{finding.topic}: {finding.text}"))
        answers += lines(own, "  ")
    rest = lines(note for note in notes if note not in placed)
    left_out = {
        "answers": len(page.findings) - len(findings),
        "notes": len({*page.notes} - {*notes}),
    }
    if cut := " and ".join(f"{count} more {name}" for name, count in left_out.items() if count):
        rest.append(f"There are {cut}. Read them in the report, or add --verbose.")
    elif shorten is not str and any(shorten(note) != note for note in notes):
        rest.append("These notes are cut short. Read them in the report, or add --verbose.")
    if page.findings and not page.findings[0].figure and answers[1:]:
        answers.insert(1 + len(set(page.beside(page.findings[0])) & set(notes)), "")
    parts = [wrapped(page.title + source), "\n".join(answers), *tables, "\n".join(rest)]
    return "\n\n".join(filter(None, parts))


def _as_grids(block: Grid | Chart) -> Iterator[Grid]:
    """The numbers of a chart that has rows, if they fit on a line in some way."""
    if isinstance(block, Grid):
        yield block
        return
    panels = [panel for panel in block.panels if isinstance(panel, Rows)]
    rows = [
        [", ".join(filter(None, [panel.title, trace.label])), *map(_cell, trace.values)]
        for panel in panels
        for trace in panel.traces
    ]
    if rows and all(panel.labels == panels[0].labels for panel in panels):
        title, header = f"{block.title}. {block.unit}", ["", *panels[0].labels]
        across = Grid(title, header, rows)
        first, *others = zip(header, *rows, strict=True)
        if fitting := next(filter(_fits, [across, Grid(title, first, others)]), None):
            yield fitting
        elif panels[1:]:
            for panel in panels:
                alone = replace(block, title=panel.title, panels=[replace(panel, title="")])
                yield from _as_grids(alone)


def _fits(grid: Grid) -> bool:
    return max(map(len, as_text([grid]).splitlines())) <= WIDTH


def _cell(x: float) -> str:
    return brief(x) if math.isfinite(x) else ""


def _first_sentence(note: str) -> str:
    first, stop, _ = note.partition(". ")
    return first + stop.strip()


def _height(text: str) -> int:
    return text.count("\n") + 1
