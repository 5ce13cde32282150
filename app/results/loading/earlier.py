"""A summary and a report for a folder from before version 0.2.0, which stored only its tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cesdemand.charts.chart import STYLES, Chart, Lines, Rows, Trace
from cesdemand.display import Grid, Item, as_notes, system_name
from cesdemand.report.page import Page, Section
from cesdemand.scenarios.projection.projector import percent_change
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


def _charts(tables: Mapping[str, pd.DataFrame]) -> list[Chart]:
    """Under the names that the report has for them, the main one first."""
    charts = []
    if {"baseline", "scenario"} <= tables.keys():
        before, after = (_volumes(tables[name]) for name in ("baseline", "scenario"))
        if not before.equals(after):
            change = percent_change(before, after).round(6)
            change = change.loc[change.any(axis=1).idxmax() - 1 :]
            charts.append(
                _by_good(
                    "scenario", "The scenario against the baseline", "Volumes, %", {"": change}
                )
            )
        charts.append(
            _by_good(
                "levels",
                "History and projection",
                "Volumes",
                {"Scenario": after, "Baseline": before},
            )
        )
    if "welfare" in tables:
        charts.append(
            _together(
                "welfare", "Consumers' gain or loss", tables["welfare"].rename(columns=_spaced)
            )
        )
    if "elasticities" in tables:
        kinds = {"Budget": "budget", "Own price": "marshall"}
        own = {
            k: own_elasticities(tables["elasticities"], "long_run", x)["elasticity"]
            for k, x in kinds.items()
        }
        panels = [Rows(title, list(x.index), [Trace("", x)]) for title, x in own.items()]
        charts.append(Chart("elasticities", "How demand responds", "In the long run", panels))
    if "indices" in tables:
        charts.append(
            _together("indices", "Price indices", tables["indices"].rename(columns=system_name))
        )
    if "origins" in tables:
        models = tables["origins"].groupby("model", sort=False)
        paths = {
            k: x.pivot(index="origin", columns="good", values="price_elasticity") for k, x in models
        }
        charts.append(_by_good("price_elasticities", "Own-price elasticities", "By origin", paths))
    return charts


def _spaced(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _volumes(table: pd.DataFrame) -> pd.DataFrame:
    goods = [
        name.removesuffix("_desired_share") for name in table if name.endswith("_desired_share")
    ]
    return table[[f"{good}_volume" for good in goods]].set_axis(goods, axis=1)


def _by_good(name: str, title: str, unit: str, tables: Mapping[str, pd.DataFrame]) -> Chart:
    styled = list(zip(tables.items(), STYLES, strict=False))
    panels = [
        Lines(
            good,
            [Trace(label, table[good], style) for (label, table), style in styled if good in table],
        )
        for good in next(iter(tables.values()))
    ]
    return Chart(name, title, unit, panels, True)


def _together(name: str, title: str, table: pd.DataFrame) -> Chart:
    traces = [
        Trace(label, table[label], style) for label, style in zip(table, STYLES, strict=False)
    ]
    return Chart(name, title, "", [Lines("", traces)])
