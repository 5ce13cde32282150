"""`compare` and its result."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cesdemand.display import Item
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import with_likely_causes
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


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The exact system beside its approximations and rivals."""

    _compared: Compared

    _COMMAND = "compare"
    _MAIN_CHARTS = ["indices"]

    @table
    def indices(self) -> pd.DataFrame:
        """Each price index over history and the baseline, 1 in the base year."""
        return self._compared.indices.levels

    @table
    def gaps(self) -> pd.DataFrame:
        """Each chain's gap to the exact index, split into formula error and efficiency effect."""
        return self._compared.indices.gaps

    @table
    def drift(self) -> pd.DataFrame | None:
        """Each index under a temporary price shock, in per cent from its baseline."""
        return self._compared.indices.drift

    @table
    def estimates(self) -> pd.DataFrame | None:
        """Each system's estimates beside the exact ones. None if the history is too short."""
        return self._compared.estimates

    @table
    def projections(self) -> pd.DataFrame:
        """Each system's volumes and multipliers beside the exact ones."""
        return self._compared.projections

    @table
    def breakdowns(self) -> pd.DataFrame:
        """The first year in which a system has no solution, or an impossible one."""
        return self._compared.breakdowns

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know."""
        return self._compared.notes

    def _items(self) -> list[Item]:
        return comparison_summary(self._compared)

    def _page(self) -> Page:
        c, model = self._compared, self._compared.projection.plan.model
        named = c.projection.plan.scenario.spec.title or model.spec.title
        title = named or "Consumer demand with exact and approximate price indices"
        sections = [*comparison_sections(c), tree_section(model)]
        return Page(title, model, comparison_findings(c), c.notes, sections)

    def _record(self) -> dict[str, Any]:
        return self._compared.run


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
    """Compare indices, estimates and projections. `workers` defaults to all cores."""
    plan = make_plan(loaded_scenario(scenario), optional_model(model))
    with (
        open_workers(workers, scheduler, progress) as pool,
        with_likely_causes(lambda: plan.warnings),
    ):
        return Comparison(compare_systems(plan, SolverOptions.of(solver, ipopt_path), pool))
