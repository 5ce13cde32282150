"""The charts of a scenario against its baseline."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cesdemand.charts.chart import BLACK, BLUE, GREY, RED, Chart, Lines, Rows, Trace, in_styles
from cesdemand.results.shared.figures import bands_of
from cesdemand.results.shared.money import Prices, measure, measured_title
from cesdemand.results.shared.years import telling_years
from cesdemand.results.simulation.text import further_changes, headline_series
from cesdemand.scenarios.projection.projection import Projection

_MOST_EFFECTS = 12  # rows, which stand beside the answers
_EACH_PANEL = "Volumes and the cost of living, % from the baseline. Each panel has its own scale."


def _percent(p: Projection) -> pd.DataFrame:
    """From the last year that cannot change, and without the solver's rounding noise."""
    return p.difference(percent=True).loc[p.plan.year_before :].round(6)


def shading(p: Projection, what: str = "") -> str:
    if p.bands is None:
        return ""
    count = p.run["draws"] - p.run["failed_draws"]
    return f" The shades hold 68% and 95% of {count} draws{what}."


def effects(p: Projection) -> Chart:
    """The goods on one scale."""
    names = headline_series(p)
    change = _percent(p).loc[telling_years(p), list(names)]
    unit = "Volumes and the cost of living, % from the baseline"
    if len(names) > _MOST_EFFECTS:
        largest = change.iloc[:, :-1].abs().max().nlargest(_MOST_EFFECTS - 1).index
        unit += f", for the {len(largest)} volumes that change most"
        names = {k: x for k, x in names.items() if k in largest or k == p.cost_of_living}
        change = change[list(names)]
    scale = list(change.fillna(0).to_numpy().ravel())
    panels = [
        Rows(f"In {year}", list(names.values()), [Trace("", row)], in_view=scale)
        for year, row in change.iterrows()
    ]
    return Chart("effects", "What the scenario changes", unit, panels)


def scenario(p: Projection) -> Chart:
    """Each good's path."""
    change = _percent(p)
    panels = [
        Lines(title, [Trace("", change[name], bands=bands_of(p.bands, name))], reference=0)
        for name, title in headline_series(p).items()
    ]
    unit = _EACH_PANEL + shading(p)
    return Chart("scenario", "The scenario against the baseline, year by year", unit, panels, True)


def levels(p: Projection) -> Chart:
    """History, the baseline and, if there is one, the scenario."""
    years, panels = p.baseline.index.intersection(p.model.history.years), []
    shocked, last = bool(p.plan.scenario.spec.changes), p.plan.year_before
    base = max(years.intersection(p.model.history.sample), default=years[-1])
    for name, title in headline_series(p).items():
        scale = 100 / (p.baseline.loc[base, name] or np.nan)
        traces = [Trace("Baseline", scale * p.baseline[name], GREY if shocked else BLUE)]
        if shocked:
            traces.append(Trace("Scenario", scale * p.scenario.loc[last:, name]))
        panels.append(Lines(title, traces[::-1], shaded=(int(years[0]), int(years[-1]))))
    unit = f"Volumes and the cost of living, {base} = 100."
    if len(years) > 1:
        unit += " History is shaded."
    return Chart("levels", "History and projection", unit, panels, True)


def fan(p: Projection) -> Chart | None:
    """The baseline's shares, and how far they may stray."""
    if p.fan is None:
        return None
    spec, last, panels = p.model.spec, p.model.history.years[-1], []
    for good in spec.tree.goods:
        shares = 100 * p.baseline[name := f"{good}_share"]
        future = Trace("Baseline", shares.loc[last:], bands=bands_of(p.fan, name, 100))
        panels.append(
            Lines(spec.label(good), [Trace("Data", shares.loc[:last], BLACK, True), future])
        )
    unit = "% of the budget, at the assumed prices and budget." + shading(
        p, " of the parameters and of future tastes"
    )
    return Chart("fan", "How sure is the baseline?", unit, panels, True)


def welfare(p: Projection) -> Chart | None:
    """Both money measures, as parts of the budget and as amounts."""
    if p.welfare is None:
        return None
    parts, prices = p.in_percent_of_budget(p.welfare).round(6), Prices(p)
    tables = {
        "% of the baseline budget": parts,
        f"In {prices.unit}": prices.of(p.welfare.where(parts != 0, 0.0)),
    }
    name, scales = "equivalent_variation", (100 / p.baseline["budget"], prices.factor)
    panels = [
        Lines(
            title,
            [
                Trace("Equivalent variation", table[name], bands=bands_of(p.bands, name, scale)),
                Trace("Compensating variation", table["compensating_variation"], RED),
            ],
            reference=0,
        )
        for (title, table), scale in zip(tables.items(), scales, strict=True)
    ]
    unit = "Per year. A loss is negative." + shading(p, " of the equivalent variation")
    return Chart("welfare", "Households' gain or loss", unit, panels)


def instruments(p: Projection) -> Chart | None:
    """What it takes to meet the goals."""
    panels, last = [], p.plan.year_before
    for name in p.plan.controls.instruments:
        moved = measure(p, name)
        trace = Trace("", moved.change.loc[last:], bands=bands_of(p.bands, name, moved.scale))
        panels.append(Lines(measured_title(p, name), [trace], reference=0))
    chart = Chart(
        "instruments", "The instruments that were solved for", "Change from the baseline", panels
    )
    return chart if panels else None


def further_results(p: Projection) -> Chart | None:
    """What user equations and further blocks determine."""
    panels = [
        Lines(name, [Trace("", path)], reference=0) for name, path in further_changes(p).items()
    ]
    chart = Chart("equations", "Further results", "Change from the baseline", panels, True)
    return chart if panels else None


def several(projections: Mapping[str, Projection]) -> Iterator[Chart]:
    """A line for each scenario in each good's panel."""
    for suffix, styles in in_styles(projections):
        group = {label: projections[label] for label in styles}
        titles = {name: title for p in group.values() for name, title in headline_series(p).items()}
        changes = {label: _percent(p) for label, p in group.items()}
        panels = []
        for name, title in titles.items():
            traces = [Trace(k, t[name], styles[k]) for k, t in changes.items() if name in t]
            panels.append(Lines(title, traces, reference=0))
        yield Chart(f"scenarios{suffix}", "The scenarios, year by year", _EACH_PANEL, panels, True)


def several_welfare(projections: Mapping[str, Projection]) -> Iterator[Chart]:
    """Of those that have a utility function."""
    for suffix, styles in in_styles(projections):
        traces = []
        for label, style in styles.items():
            p = projections[label]
            if p.welfare is not None:
                part = p.in_percent_of_budget(p.welfare["equivalent_variation"])
                traces.append(Trace(label, part.round(6), style))
        unit = "Equivalent variation, % of the baseline budget. A loss is negative."
        if traces:
            panels = [Lines("", traces, reference=0)]
            yield Chart(f"welfare{suffix}", "Households' gain or loss", unit, panels)
