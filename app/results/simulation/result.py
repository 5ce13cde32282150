"""The result of `simulate`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cesdemand.display import Item
from cesdemand.report.page import Page
from cesdemand.results.result import Result, table
from cesdemand.results.shared.elasticities import elasticity_section
from cesdemand.results.shared.tree import tree_section
from cesdemand.results.simulation.findings import simulation_findings
from cesdemand.results.simulation.sections import scenario_sections
from cesdemand.results.simulation.text import simulation_summary
from cesdemand.scenarios.projection.projector import Projection


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """A scenario and its baseline, over history and the projection."""

    _projection: Projection

    _COMMAND = "simulate"
    _MAIN_CHARTS = ["scenario", "levels"]

    @table
    def baseline(self) -> pd.DataFrame:
        """Every result without the shocks, by year."""
        return self._projection.baseline

    @table
    def scenario(self) -> pd.DataFrame:
        """Every result with the shocks, by year."""
        return self._projection.scenario

    @table
    def welfare(self) -> pd.DataFrame | None:
        """Equivalent and compensating variation by year. None without a utility function."""
        return self._projection.welfare

    @table
    def policy(self) -> pd.DataFrame | None:
        """Changes in revenue and emissions, and their cost, by year. None without taxes."""
        return self._projection.policy

    @table
    def households(self) -> pd.DataFrame | None:
        """Each group's gain or loss, by year. None without `[households]`."""
        return self._projection.households

    @table
    def limits(self) -> pd.DataFrame | None:
        """Each limit's slack and shadow price. None without `[optimise]`."""
        return self._projection.limits

    @table
    def elasticities(self) -> pd.DataFrame:
        """A long table, for the baseline's first and last year."""
        return self._projection.elasticities

    @table
    def bands(self) -> pd.DataFrame | None:
        """A long table of quantiles over the draws. None without `[uncertainty]`."""
        return self._projection.bands

    @table
    def fan(self) -> pd.DataFrame | None:
        """The same for the baseline's levels. None without `[uncertainty]` and drifting tastes."""
        return self._projection.fan

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know."""
        return self._projection.notes

    def difference(self, *, percent: bool = False) -> pd.DataFrame:
        """The scenario less the baseline, in the data's units or in per cent of the baseline."""
        return self._projection.difference(percent)

    def _items(self) -> list[Item]:
        return simulation_summary(self._projection)

    def _page(self) -> Page:
        p, model = self._projection, self._projection.plan.model
        sections = [
            *scenario_sections(p),
            elasticity_section(model, p.elasticities),
            tree_section(model),
        ]
        title = (
            p.plan.scenario.spec.title
            or model.spec.title
            or f"Consumer demand to {p.plan.horizon.until}"
        )
        return Page(title, model, simulation_findings(p), p.notes, sections)

    def _record(self) -> dict[str, Any]:
        return self._projection.run
