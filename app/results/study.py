"""`cesdemand run`: estimate, simulate and compare, saved as one result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from cesdemand.display import Item
from cesdemand.model.errors import with_likely_causes
from cesdemand.report.page import Page
from cesdemand.results.comparison.result import Comparison
from cesdemand.results.fit.result import Fit
from cesdemand.results.result import Result
from cesdemand.results.simulation.result import Simulation
from cesdemand.scenarios.comparison.compare import compare_with_fit, fit_if_possible
from cesdemand.scenarios.planning.file import LoadedScenario
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection.batch import project_all
from cesdemand.scenarios.projection.warnings import OF_THE_FIT
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Workers

_OF_DRAWS = ("draws", "failed_draws", "failures", "block_years")


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """All three results. There is no fit if the history is too short for one."""

    fit: Fit | None
    simulation: Simulation
    comparison: Comparison

    _COMMAND = "run"
    _FILES = (*Fit._files(), *Simulation._files(), *Comparison._files())
    _MAIN_CHARTS = Simulation._MAIN_CHARTS

    @property
    def notes(self) -> tuple[str, ...]:
        parts = [part for part in (self.fit, self.simulation, self.comparison) if part]
        return tuple(dict.fromkeys(note for part in parts for note in part.notes))

    def _items(self) -> list[Item]:
        estimated = ["1. ESTIMATE", *self.fit._items()] if self.fit else []
        compared = ["3. COMPARE", *self.comparison._items()[1:]]
        items = [*estimated, "2. SIMULATE", *self.simulation._items(), *compared]
        return [
            x for k, x in enumerate(items) if not (str(x).startswith("Note") and x in items[:k])
        ]

    def _page(self) -> Page:
        simulated, compared = self.simulation._page(), self.comparison._page()
        fitted = [self.fit._page()] if self.fit else []
        pages, sections = [simulated, *fitted, compared], simulated.sections
        if fitted:  # whose elasticities and tree take the place of the simulation's
            sections = [*sections[:-2], *fitted[0].sections]
        return replace(
            simulated,
            findings=[finding for page in pages for finding in page.findings],
            notes=[note for page in pages for note in page.notes],
            sections=[*sections, *compared.sections[:-1]],  # all but its tree
        )

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        tables = self.simulation._tables() | self.comparison._tables()
        if self.fit:
            both = pd.concat([self.fit.elasticities, self.simulation.elasticities])
            tables |= self.fit._tables() | {"elasticities": both}
        return tables

    def _other_files(self, folder: Path) -> dict[str, str]:
        return self.fit._other_files(folder) if self.fit else {}

    def _record(self) -> dict[str, Any]:
        results = {"estimate": self.fit, "simulate": self.simulation, "compare": self.comparison}
        runs = {name: result.run for name, result in results.items() if result}
        return {
            **runs.get("estimate", runs["simulate"]),
            "max_residual": max(run["max_residual"] for run in runs.values()),
            **{key: runs["simulate"][key] for key in _OF_DRAWS if key in runs["simulate"]},
            "policy_objective": runs["simulate"]["objective"],
            "timings": {name: run["timings"] for name, run in runs.items()},
            "inputs": runs["simulate"]["inputs"],
        }

    @classmethod
    def _check_folder(cls, folder: Path, inputs: Iterable[Path]) -> None:
        super()._check_folder(folder, inputs)
        Fit._check_folder(folder, inputs)


def study(scenario: LoadedScenario, ipopt: SolverOptions, workers: Workers) -> Study:
    """The scenario is solved with the fitted model."""
    plan = make_plan(scenario)
    with with_likely_causes(lambda: plan.warnings):
        return _study(plan, ipopt, workers)


def _study(plan: Plan, ipopt: SolverOptions, workers: Workers) -> Study:
    fit = fit_if_possible(plan.model, ipopt, workers)
    plan = make_plan(plan.scenario, fit.model) if fit else plan
    simulated = cache(lambda: project_all([plan], ipopt, workers)[0])
    comparison = Comparison(compare_with_fit(plan, ipopt, workers, fit, simulated))
    projection = simulated()
    said = tuple(note for note in projection.notes if not (fit and note.startswith(OF_THE_FIT)))
    simulation = Simulation(replace(projection, notes=said))  # the fit shows its caveats itself
    return Study(Fit(fit) if fit else None, simulation, comparison)
