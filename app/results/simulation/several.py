"""`simulate`, and its result for several scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, overload

import pandas as pd

from cesdemand.display import Grid, Item
from cesdemand.inputs import Model, PathLike, Scenario, loaded_scenario, optional_model
from cesdemand.model.errors import InputError, with_likely_causes
from cesdemand.report.page import Finding, Page, Section
from cesdemand.results.policy.text import BANDED, by_group
from cesdemand.results.result import Result
from cesdemand.results.shared.names import folder_names, listed, names_of
from cesdemand.results.simulation.charts import several, several_welfare
from cesdemand.results.simulation.findings import simulation_findings
from cesdemand.results.simulation.result import Simulation
from cesdemand.results.simulation.text import describe_changes, headline_series
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.batch import project_all, side_by_side
from cesdemand.scenarios.projection.projector import Projection
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.cluster import open_workers
from cesdemand.solvers.workers.local import Progress
from cesdemand.words import describe_model


@dataclass(frozen=True, eq=False, repr=False)
class Simulations(Result):
    """Several scenarios, each against its own baseline."""

    _projections: dict[str, Projection]

    _COMMAND = "simulate"
    _FILES = ("scenarios.csv",)

    @property
    def results(self) -> Mapping[str, Simulation]:
        """Each scenario's own result, by name."""
        return MappingProxyType({name: Simulation(p) for name, p in self._projections.items()})

    @property
    def table(self) -> pd.DataFrame:
        """Differences from the baseline and welfare, by year, with a column for each scenario."""
        return side_by_side(self._projections)

    def _grids(self) -> list[Item]:
        """The first year in which all have begun, and the last that all reach."""
        every = self._projections.values()
        last = min(p.plan.horizon.until for p in every)
        starts = [year for p in every if (year := p.plan.scenario.spec.first_change)]
        first = max(starts, default=last)
        grids: list[Item] = []
        for year in sorted({min(first, last), last}):
            table = pd.DataFrame({name: _column(p, year) for name, p in self._projections.items()})
            grids.append(Grid.of(f"In {year}, % from each scenario's baseline", table))
        return grids

    @property
    def notes(self) -> tuple[str, ...]:
        """Each scenario's, after its name."""
        return tuple(f"{name}: {x}" for name, p in self._projections.items() for x in p.notes)

    def _items(self) -> list[Item]:
        every = self._projections
        return [
            *dict.fromkeys(describe_model(p.plan.model) for p in every.values()),
            *(f"{name}. {describe_changes(p) or 'No shock.'}" for name, p in every.items()),
            *self._grids(),
            *(f"Note: {note}" for note in self.notes),
        ]

    def _page(self) -> Page:
        every = self._projections
        findings = [
            Finding(name, " ".join(finding.text for finding in simulation_findings(p)))
            for name, p in every.items()
        ]
        section = Section(
            "The scenarios side by side",
            "Each is measured against its own baseline. Its folder has its tables and its report.",
            [*several(every), *several_welfare(every), *self._grids()],
        )
        others = list(dict.fromkeys(describe_model(p.plan.model) for p in every.values()))[1:]
        model = next(iter(every.values())).plan.model
        notes = [f"Not all scenarios use the same model. Another is: {other}" for other in others]
        return Page(f"{len(every)} scenarios", model, findings, [*notes, *self.notes], [section])

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        return {"scenarios": self.table}

    def _parts(self) -> Mapping[str, Result]:
        return dict(zip(folder_names(self._projections), self.results.values(), strict=True))

    def _record(self) -> dict[str, Any]:
        runs = [p.run for p in self._projections.values()]
        seeds = {run["seed"] for run in runs} - {None}
        return {key: runs[0][key] for key in ("cesdemand", "solver", "solver_version")} | {
            "objective": None,
            "max_residual": max(run["max_residual"] for run in runs),
            "seed": seeds.pop() if len(seeds) == 1 else None,
            "scenarios": list(self._projections),
            "inputs": {path: digest for run in runs for path, digest in run["inputs"].items()},
        }


Several = Sequence[Scenario] | Mapping[str, Scenario]


@overload
def simulate(scenario: Scenario, model: Model | None = None, **options: Any) -> Simulation: ...
@overload
def simulate(scenario: Several, model: Model | None = None, **options: Any) -> Simulations: ...
def simulate(  # type: ignore[misc]
    scenario: Scenario | Several,
    model: Model | None = None,
    *,
    solver: str | None = None,
    ipopt_path: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Simulation | Simulations:
    """Solve a scenario and its baseline, or several from a list or a dict by name.

    `model` replaces the one that a scenario names. Draws and scenarios are shared among `workers`
    processes, by default all cores, or else run on the Dask cluster at `scheduler`.
    """
    several = isinstance(scenario, Mapping | list | tuple)
    loaded = [loaded_scenario(one) for one in listed(scenario)]
    if not loaded:
        raise InputError("give at least one scenario.")
    plans = [make_plan(one, optional_model(model)) for one in loaded]
    with (
        open_workers(workers, scheduler, progress) as pool,
        with_likely_causes(lambda: (d for plan in plans for d in plan.warnings)),
    ):
        projections = project_all(plans, SolverOptions.of(solver, ipopt_path), pool)
    if not several:
        return Simulation(projections[0])
    names = names_of(scenario, (one.name for one in loaded))
    return Simulations(dict(zip(names, projections, strict=True)))


def _column(p: Projection, year: int) -> pd.Series:
    names = headline_series(p)
    column = p.difference(percent=True).reindex([year]).iloc[0][list(names)].rename(names)
    if p.welfare is not None:
        part = p.in_percent_of_budget(p.welfare["equivalent_variation"])
        column["Equivalent variation, % of budget"] = part.get(year)
    if p.policy is not None and year in p.policy.index:
        for name in ("revenue", "excess_burden"):
            if name in p.policy:
                column[f"{BANDED[name]}, % of budget"] = (
                    100 * p.policy[name][year] / p.baseline["budget"][year]
                )
        column["Emissions"] = p.difference(percent=True)["emissions"][year]
    if p.households is not None and year in p.households.index:
        for name, gain in by_group(p, "percent").loc[year].head(20).items():
            column[f"Gain of {name}, % of its budget"] = gain
    return column[~column.index.duplicated()]
