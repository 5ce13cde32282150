"""What a scenario means for industries: a finding, a table and a section of the report."""

import textwrap

import pandas as pd

from cesdemand.charts.chart import Chart, Lines, Rows, Trace
from cesdemand.report.page import Finding, Section
from cesdemand.results.policy.text import (
    ONLY_FOR_HOUSEHOLDS,
    industry_grid,
    industry_titles,
    table_prices,
)
from cesdemand.results.shared.figures import bands_of
from cesdemand.results.shared.years import shown_years, telling_years
from cesdemand.results.simulation.charts import shading
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.words import against, with_unit

_MOST_INDUSTRIES, _LONGEST_NAME = 12, 40


def _findings(p: Projection) -> list[Finding]:
    """None for a model without industries, here and below."""
    if p.industries is None or (table := p.model.history.industries) is None:
        return []
    year = telling_years(p)[0]
    change, unit = p.difference(percent=False).loc[year].round(9), p.model.spec.data.unit

    def moves(name: str, plural: bool = False) -> str:
        verb = ("rise" if change[name] > 0 else "fall") + ("" if plural else "s")
        return f"{verb} by {with_unit(change[name], unit)}"

    if not change[["value_added", "imports"]].any():
        return [
            Finding("Industries", f"In {year} their output is unchanged. {ONLY_FOR_HOUSEHOLDS}")
        ]
    texts = [
        f"In {year}, value added {moves('value_added')} and imports {moves('imports', True)}, at "
        f"{table.year} prices."
    ]
    if "employment" in change:
        jobs = p.difference(percent=True).loc[year, "employment"]
        texts.append(f"The employment that supplies households is {against(jobs)}.")
    name, largest = next(iter(_largest_changes(p, year).items()))
    verb = "rises" if largest > 0 else "falls"
    texts.append(f"Output moves most in {name}, where it {verb} by {with_unit(largest, unit)}.")
    return [Finding("Industries", " ".join([*texts, ONLY_FOR_HOUSEHOLDS]), ["industries"])]


def industry_sections(p: Projection) -> list[Section]:
    if not (names := industry_titles(p)) or p.policy is None:
        return []
    lines = [
        Lines(title, [Trace("", p.policy[name], bands=bands_of(p.bands, name))], reference=0)
        for name, title in names.items()
    ]
    about = f"Change from the baseline. {table_prices(p)}.{shading(p)}"
    year = telling_years(p)[0]
    changes = _largest_changes(p, year).sort_values().round(6)
    labels = [textwrap.shorten(name, _LONGEST_NAME, placeholder="…") for name in changes.index]
    charts = [
        Chart("supply", "Production, imports and employment", about, lines, True),
        Chart(
            "industries",
            "The industries whose output moves most",
            f"Change from the baseline in {year}. {table_prices(p)}.",
            [Rows("", labels, [Trace("", changes)])],
        ),
    ]
    guide = (
        "The input-output table follows each purchase back through all the industries that supply "
        "it, in fixed proportions. The file industries.csv has every industry."
    )
    return [
        Section(
            "Industries, imports and employment",
            guide,
            [*charts, *industry_grid(p, shown_years(p))[:1]],
            _findings(p),
        )
    ]


def _largest_changes(p: Projection, year: int) -> pd.Series:
    assert p.industries is not None
    changes = p.industries.loc[[year]].set_index("industry")["output_change"]
    return changes[changes.abs().nlargest(_MOST_INDUSTRIES).index]
