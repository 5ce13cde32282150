"""`explain`, and its result."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cesdemand.display import Item
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
from cesdemand.report.page import Page
from cesdemand.results.explanation.sections import findings, grids, sections
from cesdemand.results.result import Result, table
from cesdemand.scenarios.explanation.explain import PARTS, Explained, explain_plan
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.words import describe_model


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result):
    """Why each volume moved."""

    _explained: Explained

    _COMMAND = "explain"
    _MAIN_CHARTS = list(PARTS)

    @table
    def contributions(self) -> pd.DataFrame:
        """By `part`, `year`, `good` and `cause`, in log per cent of the volume."""
        return self._explained.contributions

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know."""
        return self._explained.notes

    def _items(self) -> list[Item]:
        e = self._explained
        return [describe_model(e.plan.model), *grids(e), *(f"Note: {note}" for note in e.notes)]

    def _page(self) -> Page:
        e = self._explained
        title = e.plan.scenario.spec.title or e.plan.model.spec.title
        heading = "Why volumes move" + f": {title}" * bool(title)
        return Page(heading, e.plan.model, findings(e), e.notes, sections(e))

    def _record(self) -> dict[str, Any]:
        return self._explained.run


def explain(
    scenario: Scenario,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
) -> Explanation:
    """Split each volume's change over its causes: in history, the baseline and the scenario."""
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    with with_likely_causes(lambda: plan.warnings):
        return Explanation(explain_plan(plan, SolverOptions.of(solver, ipopt_path)))
