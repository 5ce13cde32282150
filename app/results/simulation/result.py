"""The result of `simulate` for one scenario."""

import pandas as pd

from cesdemand.report.page import Page
from cesdemand.results.result import Result, table
from cesdemand.results.shared.sections import elasticity_section, tree_section
from cesdemand.results.simulation.answers import answers
from cesdemand.results.simulation.sections import opening_charts, scenario_sections
from cesdemand.results.simulation.text import simulation_summary
from cesdemand.scenarios.projection.projection import Projection, percent_change


class Simulation(Result):
    """A scenario and its baseline, over history and the projection. `simulate` makes one.

    Each table is a DataFrame, as in the CSV file of its name.

    Examples
    --------
    >>> result = cd.simulate(cd.Scenario.read("scenario.toml"))
    >>> int(result.scenario.index[-1]), result.policy is None
    (2069, True)
    """

    _COMMAND = "simulate"
    _MAIN_CHARTS = ["scenario", "levels"]

    baseline: pd.DataFrame = table("Every result without the shocks, by year.")
    scenario: pd.DataFrame = table("Every result with the shocks, by year.")
    welfare: pd.DataFrame | None = table("Equivalent and compensating variation, if defined.")
    policy: pd.DataFrame | None = table("With taxes: changes in revenue, emissions and cost.")
    households: pd.DataFrame | None = table("With [households]: each group's gain, by year.")
    industries: pd.DataFrame | None = table("With [industries]: each one's output, by year.")
    limits: pd.DataFrame | None = table("With [optimise]: each limit's slack and shadow price.")
    elasticities: pd.DataFrame = table("A long table, for the baseline's first and last year.")
    bands: pd.DataFrame | None = table("With [uncertainty]: quantiles of the scenario's effects.")
    fan: pd.DataFrame | None = table("With that and drifting tastes: quantiles of the baseline.")

    def difference(self, *, percent: bool = False) -> pd.DataFrame:
        """Subtract the baseline from the scenario.

        Parameters
        ----------
        percent : bool
            Whether to give it in per cent of the baseline, and not in the data's units.

        Returns
        -------
        DataFrame
            By year, with the columns of `baseline`.

        Examples
        --------
        >>> result = cd.simulate(cd.Scenario.read("scenario.toml"))
        >>> round(float(result.difference(percent=True).loc[2030, "energy_price"]))
        30
        """
        before, after = self.baseline, self.scenario
        return percent_change(before, after) if percent else after - before


def as_simulation(p: Projection) -> Simulation:
    return Simulation._of(p, simulation_summary, _page)


def _page(p: Projection) -> Page:
    model, until = p.model, p.plan.horizon.until
    title = p.plan.scenario.spec.title or model.spec.title or f"Consumer demand to {until}"
    sections = [
        *scenario_sections(p),
        elasticity_section(model, p.elasticities),
        tree_section(model),
    ]
    return Page(title, answers(p), p.notes, sections, opening=opening_charts(p)).about(model)
