"""`compare` and its result."""

from dataclasses import replace
from typing import Any

import pandas as pd

from cesdemand.display import Grid, Item, system_name
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.report.page import Page, Section
from cesdemand.results.comparison import charts, text
from cesdemand.results.comparison.findings import comparison_findings, index_findings
from cesdemand.results.comparison.text import comparison_summary
from cesdemand.results.result import Result, table
from cesdemand.results.shared.sections import tree_section
from cesdemand.scenarios.comparison.compare import Compared, compare_systems
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress


class Comparison(Result):
    """The exact system beside its approximations and alternative models. `compare` makes one.

    Examples
    --------
    >>> comparison = cd.compare(cd.Scenario.read("scenario.toml"))
    >>> list(comparison.indices.columns[:2])
    ['exact', 'konus']
    """

    _COMMAND = "compare"
    _MAIN_CHARTS = ["indices"]

    indices: pd.DataFrame = table("Each price index by year, 1 in the base year.")
    gaps: pd.DataFrame = table("Each chain's gap to the exact index, and its two causes.")
    drift: pd.DataFrame | None = table("Each index under a temporary price shock, in per cent.")
    estimates: pd.DataFrame | None = table("Each system's estimates, if the history allows any.")
    projections: pd.DataFrame = table("Each system's volumes and multipliers, and their gaps.")
    breakdowns: pd.DataFrame = table("The first year in which a system has no possible solution.")


def as_comparison(c: Compared) -> Comparison:
    return Comparison._of(c, comparison_summary, _page)


def _page(c: Compared) -> Page:
    model = c.projection.model
    named = c.projection.plan.scenario.spec.title or model.spec.title
    title = named or "Consumer demand with exact and approximate price indices"
    sections = [*comparison_sections(c), tree_section(model)]
    return Page(title, comparison_findings(c), c.notes, sections, opening=["indices"]).about(model)


@with_options_documented
def compare(
    scenario: Scenario,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Comparison:
    """Set the exact system beside chain indices and other forms: indices, estimates, projections.

    Parameters
    ----------
    scenario : Scenario
        The baseline and the changes to it.
    model : Model, optional
        It replaces the model that the scenario names.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> comparison = cd.compare(cd.Scenario.read("scenario.toml"))
    >>> comparison.projections["system"].unique().tolist()[:2]
    ['exact', 'tornqvist']
    """
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    with (
        open_workers(workers, scheduler, progress) as pool,
        with_likely_causes(lambda: plan.warnings),
    ):
        return as_comparison(compare_systems(plan, SolverOptions.of(solver, ipopt_path), pool))


def _named(item: Item) -> Item:
    """A table of systems, with their names as in the charts."""
    if not isinstance(item, Grid):
        return item
    return replace(item, rows=[[system_name(k), *row] for k, *row in item.rows])


def comparison_sections(c: Compared) -> list[Section]:
    """Indices, estimates and projections."""
    indices = Section(
        "Exact and chain price indices",
        "The exact index prices a unit of utility, so it also moves with the goods' efficiencies, "
        "through which living standards and trends shift demand; Konüs and the plain chain indices "
        "see prices alone. Drift is what a chain keeps of a shock once prices are back.",
        [charts.indices(c), charts.gaps(c), charts.drift(c), _named(text.index_gaps(c))],
        index_findings(c),
    )
    estimates = Section(
        "Estimates under each system",
        "Törnqvist, Paasche and Laspeyres put a chain index in place of the exact one; iterated "
        "and substitution work out the exact index in steps; ADAM, S-branch and AIDS are other "
        "demand systems. A gap below one standard error is smaller than the sampling error.",
        [charts.estimates(c), *map(_named, text.estimate_gaps(c))],
    )
    projections = Section(
        "Projections under each system",
        "Each system is given the same assumptions. A gap in baseline volumes matters for "
        "forecasts, and one in the scenario's effects (the multipliers) for policy analysis; a "
        "system that breaks down is compared only as far as it can be solved.",
        [
            *text.breakdowns(c, system_name),
            charts.projections(c),
            charts.adding_up(c),
            _named(text.projection_gaps(c)),
        ],
    )
    return [indices, projections] if c.estimates is None else [indices, estimates, projections]
