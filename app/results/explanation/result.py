"""`explain`, and its contributions as sentences, small tables and stacked charts."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from cesdemand.charts.chart import BLACK, STYLES, Chart, Lines, Trace
from cesdemand.display import Grid, Item, as_notes, brief, percent
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.report.page import Finding, Page, Section
from cesdemand.results.result import Result, table
from cesdemand.scenarios.explanation.causes import ADJUSTMENT, REAL_SPENDING, TREND, UNEXPLAINED
from cesdemand.scenarios.explanation.explain import PARTS, Explained, explain_plan
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.words import all_of, describe_model

_NAMES = {REAL_SPENDING: "real spending per head", TREND: "the trend", UNEXPLAINED: UNEXPLAINED}
_TITLES = {"scenario": "The scenario", "baseline": "The baseline", "history": "History"}
_OWN, _OTHERS, _REST = "own price", "other prices", "the rest"
_GUIDE = (
    "The causes are moved together along a straight line, so their parts sum to the whole and no "
    "order is chosen. Log per cent is near per cent for a small change."
)
_OVER_TIME = (
    " Prices and spending are relative to the cost of living. “Unexplained” is what the add "
    f"factors do, and “{ADJUSTMENT}” what would have happened had everything stood still."
)


class Explanation(Result):
    """Why each volume moved. `explain` makes one.

    Examples
    --------
    >>> list(cd.explain(cd.Scenario.read("scenario.toml")).contributions.columns)
    ['part', 'year', 'good', 'cause', 'contribution']
    """

    _COMMAND = "explain"
    _MAIN_CHARTS = list(PARTS)

    contributions: pd.DataFrame = table("By part, year, good and cause, in log per cent.")


def _summary(e: Explained) -> list[Item]:
    return [describe_model(e.plan.model), *grids(e), *as_notes(e.notes)]


def _page(e: Explained) -> Page:
    title = e.plan.scenario.spec.title or e.plan.model.spec.title
    heading = f"Why volumes move: {title}" if title else "Why volumes move"
    first = [part for part, _, _ in _parts(e)][:1]
    return Page(heading, findings(e), e.notes, sections(e), opening=first).about(e.plan.model)


@with_options_documented
def explain(
    scenario: Scenario,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
) -> Explanation:
    """Split each volume's change over its causes: in history, the baseline and the scenario.

    Parameters
    ----------
    scenario : Scenario
        The baseline and the changes to it.
    model : Model, optional
        It replaces the model that the scenario names.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> why = cd.explain(cd.Scenario.read("scenario.toml"))
    >>> why.contributions.query("part == 'scenario'")["cause"].unique().tolist()
    ['energy_price']
    """
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    with with_likely_causes(lambda: plan.warnings):
        return Explanation._of(
            explain_plan(plan, SolverOptions.of(solver, ipopt_path)), _summary, _page
        )


def _parts(e: Explained) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each part, what it is measured from, and its table by good and year with few causes."""
    years = e.plan.model.history.years
    since = {"scenario": "the baseline", "baseline": years[-1], "history": years[0]}
    for part in PARTS:
        rows = e.contributions[e.contributions["part"] == part]
        if rows.empty:
            continue
        cause = rows["cause"].replace(_NAMES)
        if part != "scenario":
            is_price = rows["cause"].isin(
                [f"{good}_price" for good in e.plan.model.spec.tree.goods]
            )
            cause = cause.mask(is_price, _OTHERS).mask(
                rows["cause"] == rows["good"] + "_price", _OWN
            )
        sizes = rows["contribution"].abs().groupby(cause, sort=False).max()
        moved = sizes[sizes > 0]  # where they are too many, one style is kept for the rest
        kept = (moved if len(moved) <= len(STYLES) else moved.nlargest(len(STYLES) - 1)).index
        cause = cause.where(cause.isin(kept), _REST)
        by_cause = (
            rows.groupby(["good", "year", cause], sort=False)["contribution"]
            .sum()
            .unstack(sort=False)
        )
        shown = [
            name for name in (*sizes.index, _REST) if name in by_cause and by_cause[name].any()
        ]
        yield part, f"from {since[part]}", by_cause[list(dict.fromkeys(shown))]


def _last(e: Explained, by_cause: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    """The last year; or if nothing is left by then, that of the largest change."""
    sizes = by_cause.abs().sum(axis=1).groupby("year").max()
    year = sizes.index[-1] if sizes.iloc[-1] >= 0.1 * sizes.max() else sizes.idxmax()
    return int(year), by_cause.xs(year, level="year").rename(e.plan.model.spec.label)


def grids(e: Explained) -> list[Grid]:
    found = []
    for part, since, by_cause in _parts(e):
        year, last = _last(e, by_cause)
        title = f"{_TITLES[part]}: volumes in {year}, log % {since}"
        found.append(Grid.of(title, last.assign(**{"in all": last.sum(axis=1)})))
    return found


def findings(e: Explained) -> list[Finding]:
    found = []
    for part, since, by_cause in _parts(e):
        year, last = _last(e, by_cause)
        if last.empty:
            continue
        row = last.iloc[last.sum(axis=1).abs().argmax()]
        main = row[row.abs().nlargest(3).index]
        causes = all_of([f"{name} ({brief(x, True)})" for name, x in main.items()])
        text = f"This volume has moved most {since}. In log per cent, it is mainly due to {causes}."
        figure = percent(100 * math.expm1(row.sum() / 100), signed=True)
        found.append(Finding(_TITLES[part], text, [part], figure, f"{row.name} in {year}"))
    return found


def sections(e: Explained) -> list[Section]:
    found = []
    for (part, since, by_cause), grid in zip(_parts(e), grids(e), strict=True):
        panels = []
        for good in e.plan.model.spec.tree.goods:
            own = by_cause.loc[good]
            traces = [
                Trace(x, own[x], replace(style, hollow=False), stacked=True)
                for x, style in zip(own, STYLES, strict=False)
            ]
            total = Trace("In all", own.sum(axis=1), BLACK)
            panels.append(Lines(e.plan.model.spec.label(good), [*traces, total], reference=0))
        chart = Chart(part, f"{_TITLES[part]}, by cause", f"Volumes, log % {since}", panels, True)
        guide = _GUIDE if part == "scenario" else _GUIDE + _OVER_TIME
        found.append(Section(_TITLES[part], guide, [chart, grid]))
    return found
