"""A summary and a report for a folder from before version 0.2.0, which stored only its tables."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cesdemand.charts.chart import STYLES, Chart, Lines, Rows, Trace
from cesdemand.display import Grid, Item, as_notes, system_name
from cesdemand.report.page import Page, Section
from cesdemand.scenarios.projection.projection import percent_change
from cesdemand.solvers.simulation.elasticities import own_elasticities


def presentation_of(
    folder: Path, record: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> tuple[list[Item], Page]:
    sizes = pd.DataFrame({name: x.shape for name, x in tables.items()}, ["rows", "columns"])
    notes, heading = record.get("notes", []), f"The results of `{record['command']}`"
    items: list[Item] = [
        f"{heading}, saved in {folder.name}.",
        Grid.of("Tables", sizes.T.astype(str)),
    ]
    page = Page("Saved results", [], notes, [Section("Summary", "", [*items, *_charts(tables)])])
    return [*items, *as_notes(notes)], page


def _charts(tables: Mapping[str, pd.DataFrame]) -> Iterator[Chart]:
    """Under the names that the report has for them, the main one first."""
    if {"baseline", "scenario"} <= tables.keys():
        columns = tables["baseline"].filter(regex="_desired_share$")
        goods = {
            x.replace("desired_share", "volume"): x.removesuffix("_desired_share") for x in columns
        }
        before, after = (
            tables[x][list(goods)].rename(columns=goods) for x in ("baseline", "scenario")
        )
        if not before.equals(after):
            change = percent_change(before, after).round(6)
            change = change.loc[change.any(axis=1).idxmax() - 1 :]
            yield _by_good(
                "scenario", "The scenario against the baseline", "Volumes, %", {"": change}
            )
        paths = {"Scenario": after, "Baseline": before}
        yield _by_good("levels", "History and projection", "Volumes", paths)
    for name, title in {"welfare": "Consumers' gain or loss", "indices": "Price indices"}.items():
        if name in tables:
            lines = {system_name(key).replace("_", " "): x for key, x in tables[name].items()}
            yield Chart(name, title, "", [Lines("", _traces(lines))])
    if "elasticities" in tables:
        panels = []
        for title, kind in {"Budget": "budget", "Own price": "marshall"}.items():
            own = own_elasticities(tables["elasticities"], "long_run", kind)["elasticity"]
            panels.append(Rows(title, list(own.index), [Trace("", own)]))
        yield Chart("elasticities", "How demand responds", "In the long run", panels)
    if "origins" in tables:
        models = tables["origins"].set_index(["origin", "good"]).groupby("model", sort=False)
        paths = {name: rows["price_elasticity"].unstack() for name, rows in models}
        yield _by_good("price_elasticities", "Own-price elasticities", "By origin", paths)


def _by_good(name: str, title: str, unit: str, tables: Mapping[str, pd.DataFrame]) -> Chart:
    panels = [
        Lines(good, _traces({label: x[good] for label, x in tables.items() if good in x}))
        for good in next(iter(tables.values()))
    ]
    return Chart(name, title, unit, panels, True)


def _traces(lines: Mapping[str, pd.Series]) -> list[Trace]:
    return [Trace(*line, style) for line, style in zip(lines.items(), STYLES, strict=False)]
