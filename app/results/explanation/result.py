"""`explain`, and its result."""

import pandas as pd

from cesdemand.display import Item, as_notes
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.options import with_options_documented
from cesdemand.report.page import Page
from cesdemand.results.explanation.sections import findings, grids, sections
from cesdemand.results.result import Result, table
from cesdemand.scenarios.explanation.explain import PARTS, Explained, explain_plan
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.words import describe_model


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
    return Page(heading, findings(e), e.notes, sections(e)).about(e.plan.model)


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
