"""`compare` and its result."""

from typing import Any

import pandas as pd

from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.report.page import Page
from cesdemand.results.comparison.findings import comparison_findings
from cesdemand.results.comparison.sections import comparison_sections
from cesdemand.results.comparison.text import comparison_summary
from cesdemand.results.result import Result, table
from cesdemand.results.shared.tree import tree_section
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
    >>> float(comparison.indices.loc[2023, "exact"])
    1.0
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
    model = c.projection.plan.model
    named = c.projection.plan.scenario.spec.title or model.spec.title
    title = named or "Consumer demand with exact and approximate price indices"
    sections = [*comparison_sections(c), tree_section(model)]
    return Page(title, comparison_findings(c), c.notes, sections).about(model)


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
