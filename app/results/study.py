"""`cesdemand run`: estimate, simulate and compare, saved as one result."""

from dataclasses import replace
from functools import partial

import pandas as pd

from cesdemand.display import Item
from cesdemand.model.errors import Note, with_likely_causes
from cesdemand.report.page import Page, Section
from cesdemand.results.comparison.result import Comparison, as_comparison
from cesdemand.results.fit.result import Fit, as_fit
from cesdemand.results.result import source_of
from cesdemand.results.simulation.result import Simulation, as_simulation
from cesdemand.scenarios.comparison.compare import compare_systems, fit_if_possible
from cesdemand.scenarios.planning.file import LoadedScenario
from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.batch import project_all
from cesdemand.scenarios.projection.warnings import OF_THE_FIT
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Workers

_OF_DRAWS = ("draws", "failed_draws", "failures", "block_years")


class Study(Simulation, Fit, Comparison):
    """All three results. The fit's tables are None if the history is too short for one."""

    _COMMAND = "run"


def as_study(fit: Fit | None, simulation: Simulation, comparison: Comparison) -> Study:
    results = {"estimate": fit, "simulate": simulation, "compare": comparison}
    runs = {name: result._run for name, result in results.items() if result}
    run = {
        **runs.get("estimate", runs["simulate"]),
        "max_residual": max(run["max_residual"] for run in runs.values()),
        **{key: runs["simulate"][key] for key in _OF_DRAWS if key in runs["simulate"]},
        "policy_objective": runs["simulate"]["objective"],
        "timings": {name: run["timings"] for name, run in runs.items()},
        "inputs": runs["simulate"]["inputs"],
    }
    tables = simulation._tables | comparison._tables
    if fit:
        both = pd.concat([fit.elasticities, simulation.elasticities])
        tables |= {**fit._tables, "elasticities": both}
    notes = tuple(dict.fromkeys(note for x in results.values() if x for note in x.notes))
    shown = (
        partial(_summary, fit, simulation, comparison),
        partial(_page, fit, simulation, comparison),
    )
    return Study(source_of(tables, run, notes), *shown, fit._model if fit else None)


def _summary(fit: Fit | None, simulation: Simulation, comparison: Comparison) -> list[Item]:
    estimated = ["1. ESTIMATE", *fit._items()] if fit else []
    items = [
        *estimated,
        "2. SIMULATE",
        *simulation._items(),
        "3. COMPARE",
        *comparison._items()[1:],
    ]
    return [x for k, x in enumerate(items) if not (str(x).startswith("Note") and x in items[:k])]


def _page(fit: Fit | None, simulation: Simulation, comparison: Comparison) -> Page:
    """It opens on the scenario's answers. The others' open the first of their own sections."""
    page, compared = simulation._shown, comparison._shown
    sections, notes = page.sections, [*page.notes]
    if fit:  # whose elasticities and tree take the place of the simulation's
        sections, notes = [*sections[:-2], *_led(fit._shown)], [*notes, *fit._shown.notes]
    notes += [Note.on("comparison", note) for note in compared.notes if note not in notes]
    return replace(page, notes=notes, sections=[*sections, *_led(compared)[:-1]])  # but its tree


def _led(page: Page) -> list[Section]:
    first, *others = page.sections
    return [replace(first, findings=[*page.findings, *first.findings]), *others]


def study(scenario: LoadedScenario, ipopt: SolverOptions, workers: Workers) -> Study:
    """The scenario is solved with the fitted model."""
    plan = make_plan(scenario)
    with with_likely_causes(lambda: plan.warnings):
        fit = fit_if_possible(plan.model, ipopt, workers)
        fitted = make_plan(plan.scenario, fit.model) if fit else plan
        projection = project_all([fitted], ipopt, workers)[0]
        comparison = as_comparison(compare_systems(fitted, ipopt, workers, fit))
    if fit is None:
        return as_study(None, as_simulation(projection), comparison)
    said = tuple(note for note in projection.notes if not note.startswith(OF_THE_FIT))
    return as_study(as_fit(fit), as_simulation(projection.having(notes=said)), comparison)
