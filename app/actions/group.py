"""`cesdemand group`: detailed statistics to a model's goods."""

from pathlib import Path

from cesdemand.data.files.output import as_csv, write_files
from cesdemand.data.grouping.group import Grouped, group
from cesdemand.data.grouping.purposes import shown
from cesdemand.data.grouping.sources import Measure
from cesdemand.display import as_notes, typed
from cesdemand.model.errors import InputError, spans


def group_file(recipe: Path, out: Path, data: Path | None) -> str:
    """Write the grouped history, and say what it holds."""
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out {out}: give the name of a CSV file, such as history.csv.")
    grouped = group(recipe, data)
    write_files(out.parent, {out.name: as_csv(grouped.frame)}, grouped.inputs)
    return f"{describe(grouped)}\n\nWrote {out}\nNext: cesdemand init DIR --data {typed(out)}"


def describe(grouped: Grouped) -> str:
    """The sources, each group's size and codes, and what deserves a look."""
    frame, assignment, year = grouped.frame, grouped.assignment, grouped.base_year
    lines = [
        f"{len(assignment.used)} purposes in {len(assignment.groups)} groups, "
        f"{spans(frame.index)}. Prices are chained Paasche, 1 in {year}.",
        *(f"{m.key}: {m}{_heading(m)}" for m in grouped.measures),
        "",
    ]
    width = max(map(len, ["group", *assignment.groups]))
    lines.append(f"{'group':<{width}}  {f'value in {year}':>16}  codes")
    for name, members in assignment.groups.items():
        added, taken = ([p for p in members if members[p] == sign] for sign in (1, -1))
        codes = (
            f"{shown(added, 20)} minus {shown(taken, 20)}".strip() if taken else shown(added, 20)
        )
        lines.append(f"{name:<{width}}  {frame.at[year, f'{name}_value']:>16,.1f}  {codes}")
    if len(others := frame.columns[2 * len(assignment.groups) :]):
        lines.append(f"Other series: {', '.join(others)}")
    if assignment.omitted:
        lines.append(f"Omitted, with any parts that no group names: {shown(assignment.omitted)}")
    if assignment.split:
        lines.append(f"Totals replaced by their parts: {shown(assignment.split)}")
    return "\n".join([*lines, *as_notes(grouped.notes)])


def _heading(measure: Measure) -> str:
    title = measure.table.title
    return f", headed {title[:200]!r}" if title and not measure.label else ""
