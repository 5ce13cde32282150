"""The exact system beside its approximations and rivals: indices, estimates and projections."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import InputError, SolveError, spans
from cesdemand.scenarios.comparison.indices import Indices, compare_indices
from cesdemand.scenarios.comparison.rivals import (
    EXACT,
    SHORTCUTS,
    Rival,
    as_exact,
    in_form,
    rivals_of,
)
from cesdemand.scenarios.comparison.tables import Entry, breakdowns, estimates, projections
from cesdemand.scenarios.planning.file import LoadedScenario
from cesdemand.scenarios.planning.paths import shocked_paths
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection.projector import Projection, Projector
from cesdemand.scenarios.projection.warnings import impossible_values
from cesdemand.solvers.estimation.estimate import Estimation, estimate_model
from cesdemand.solvers.estimation.fitting.feasibility import TooShort
from cesdemand.solvers.ipopt.record import Stopwatch
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.ipopt.tracking import Breakdown
from cesdemand.solvers.simulation.elasticities import own_elasticities
from cesdemand.solvers.workers.local import Job, Workers

_FEWEST_YEARS = 10


@dataclass(frozen=True)
class Compared:
    """The three parts of a comparison."""

    projection: Projection  # of the exact model whose indices are compared
    estimation: Estimation | None  # the joint fit of the exact model, if history allows one
    indices: Indices
    estimates: pd.DataFrame | None
    projections: pd.DataFrame
    breakdowns: pd.DataFrame
    notes: tuple[str, ...]
    run: dict[str, Any]


def fit_if_possible(model: LoadedModel, choice: Choice, workers: Workers) -> Estimation | None:
    """None if the history is too short, and the model has the values to do without."""
    if model.is_complete and len(model.history.years) < _FEWEST_YEARS:
        return None
    try:
        return estimate_model(model, choice, workers)
    except TooShort:
        if model.is_complete:
            return None
        raise


def compare_systems(
    plan: Plan, choice: Choice, workers: Workers, fit: Estimation | None = None
) -> Compared:
    """`fit` is the estimation that the plan's model came from, if it came from one."""
    clock, own, scenario = Stopwatch(), plan.model, plan.scenario
    exact, notes = as_exact(own), []
    with clock.stage("estimate"):
        if fit is None or exact is not own:
            fit = _exact_fit(exact, own, choice, workers)
    given = (own.spec.form, own.spec.price_index) == ("ces", "exact") and own.is_complete
    with clock.stage("indices"):
        projection = _as_far_as_it_goes(scenario, exact if given or not fit else fit.model, choice)
        indices = compare_indices(projection.plan, choice)
    if (end := projection.plan.horizon.until) < plan.horizon.until:
        notes.append(f"The exact system has no solution after {end}, so its indices end there.")
    if fit:
        rivals = rivals_of(fit.model, own)
        if (fit.parameters["status"] == "at bound").any():
            notes.append(
                "The exact fit's standard errors take its parameters at bounds as known. A gap "
                "measured in them is overstated where the other system leaves such a bound."
            )
        if given and not _same_values(own, fit):
            notes.append(
                "The indices are those of the model as given. Estimates and projections are "
                "compared after fitting every system to the history, the exact one included."
            )
    else:
        rivals = _unfitted_rivals(exact, own, projection)
        notes.append(
            f"The history, {spans(own.history.years)}, is too short to estimate on, so the "
            "comparison of estimates is skipped. Every system is projected with the given values."
        )
        if own.spec.form != "ces":
            notes.append(
                f"The exact system has the {own.spec.form} model's sigmas and shares, but none of "
                "its trends, shifters or minimums. Their gap shows those, more than the index."
            )
    if _moves_add_factors(plan):
        notes.append(
            "The scenario moves add factors, which are in shares for aids and in logs otherwise. "
            "So aids cannot be compared with the rest."
        )
        rivals = [rival for rival in rivals if rival.name != "aids"]
    with clock.stage("systems"):
        tasks = [(Rival(EXACT, fit.model if fit else exact, True), False)]
        tasks += [(rival, fit is not None) for rival in rivals]
        job = Job(tuple, (scenario, choice))
        entries = workers.map(job, _enter, tasks, "Comparing systems")
    entries[0] = replace(entries[0], fit=fit)
    notes += [*indices.notes, *(entry.note for entry in entries if entry.note)]
    residuals = [entry.projection.run["max_residual"] for entry in entries if entry.projection]
    run = projection.run | {
        "objective": fit.run["objective"] if fit else None,
        "seed": fit.run["seed"] if fit else None,
        "max_residual": max([projection.run["max_residual"], *residuals]),
        "timings": clock.rounded(),
    }
    tables = estimates(entries) if fit else None, projections(entries), breakdowns(entries)
    return Compared(projection, fit, indices, *tables, tuple(notes), run)


def _exact_fit(
    exact: LoadedModel, own: LoadedModel, choice: Choice, workers: Workers
) -> Estimation | None:
    try:
        return fit_if_possible(exact, choice, workers)
    except TooShort as error:
        if own.spec.form == "ces":
            raise
        raise InputError(
            f"{error} That is for the exact ces system, which the {own.spec.form} model is "
            "compared with. To do without estimating it, give [nests] with their sigmas."
        ) from None


def _as_far_as_it_goes(scenario: LoadedScenario, exact: LoadedModel, choice: Choice) -> Projection:
    try:
        return Projector(make_plan(scenario, exact), choice).project()
    except SolveError as error:
        if not isinstance(error, Breakdown) or error.year - 1 == exact.history.years[-1]:
            raise SolveError(f"in the exact ces system of the comparison, {error}") from None
        return _as_far_as_it_goes(scenario.until(error.year - 1), exact, choice)


def _moves_add_factors(plan: Plan) -> bool:
    paths = shocked_paths(plan.paths.fillna(0.0), plan.scenario.spec.shock)
    return bool(paths[plan.model.spec.add_factors].to_numpy().any())


def _same_values(model: LoadedModel, fit: Estimation) -> bool:
    return (model.spec.nests, model.spec.goods) == (fit.model.spec.nests, fit.model.spec.goods)


def _unfitted_rivals(exact: LoadedModel, own: LoadedModel, projection: Projection) -> list[Rival]:
    """The same values under other indices, and ADAM's trends with the same budget elasticities."""
    rivals = [Rival(index, exact.changed(price_index=index), True) for index in SHORTCUTS]
    if own.spec.form != "adam":
        budget = own_elasticities(projection.elasticities, "long_run", "budget")["elasticity"]
        trends = {f"{good}.epsilon": float(value) - 1 for good, value in budget.items()}
        rivals.append(Rival("adam", in_form(exact, "adam").with_values(trends), False))
    return rivals + [Rival(own.spec.form, own, False)] * (own.spec.form != "ces")


def _enter(shared: tuple[LoadedScenario, Choice], task: tuple[Rival, bool]) -> Entry:
    """Estimate one system if asked to, and project it as far as it goes."""
    (scenario, choice), (rival, estimate) = shared, task
    entry, model = Entry(rival.name), rival.model
    try:
        if estimate:
            entry = replace(entry, fit=estimate_model(model, choice, Workers(), local=rival.local))
    except (InputError, SolveError) as error:
        return replace(entry, note=f"{rival.name} could not be estimated: {_gist(error, model)}")
    model = entry.fit.model if entry.fit else model
    if scenario.model:  # so that a series which this form ignores can still be shocked
        model = replace(model, history=scenario.model.history)
    return _project(entry, scenario, model, choice)


def _project(entry: Entry, scenario: LoadedScenario, model: LoadedModel, choice: Choice) -> Entry:
    try:
        projection = Projector(make_plan(scenario, model), choice).project()
    except Breakdown as error:
        entry = replace(entry, breakdown=(error.year, error.reason))
        if error.year - 1 == model.history.years[-1]:
            return entry
        return _project(entry, scenario.until(error.year - 1), model, choice)
    except (InputError, SolveError) as error:
        return replace(entry, note=f"{entry.name} could not be projected: {_gist(error, model)}")
    faults = [
        (int(years[0]), fault)
        for table in (projection.baseline, projection.scenario)
        for fault, years in impossible_values(projection.plan, table).items()
    ]
    return replace(entry, projection=projection, breakdown=min(faults, default=entry.breakdown))


def _gist(error: Exception, model: LoadedModel) -> str:
    return (
        str(error).removeprefix(f"{model.name}: ").splitlines()[0].partition(". ")[0].rstrip(".")
        + "."
    )
