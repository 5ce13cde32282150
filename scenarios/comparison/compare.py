"""The exact system beside its approximations and alternatives."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.data.proposal.placeholders import unfitted
from cesdemand.model.errors import InputError, SolveError, spans
from cesdemand.model.forms import form_of
from cesdemand.scenarios.comparison.alternatives import (
    EXACT,
    SHORTCUTS,
    Alternative,
    alternatives_to,
    as_exact,
    in_form,
)
from cesdemand.scenarios.comparison.entries import (
    Entry,
    SharedModel,
    enter,
    for_every_system,
    in_full,
    project,
)
from cesdemand.scenarios.comparison.indices import Indices, compare_indices
from cesdemand.scenarios.comparison.tables import breakdowns, estimates, projections
from cesdemand.scenarios.planning.file import Change
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.solvers.estimation.estimate import Estimation, estimate_model
from cesdemand.solvers.estimation.estimators import estimator_of
from cesdemand.solvers.estimation.fitting.feasibility import TooShort
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.record import Stopwatch
from cesdemand.solvers.simulation.elasticities import own_elasticities
from cesdemand.solvers.workers.local import Job, Workers

_FEWEST_YEARS = 10


@dataclass(frozen=True)
class Compared:
    """The three parts of a comparison."""

    projection: Projection  # of the exact model whose indices are compared
    indices: pd.DataFrame
    gaps: pd.DataFrame
    shock: Change
    drift: pd.DataFrame | None
    estimates: pd.DataFrame | None
    projections: pd.DataFrame
    breakdowns: pd.DataFrame
    notes: tuple[str, ...]
    run: dict[str, Any]


def fit_if_possible(
    model: LoadedModel, ipopt: SolverOptions, workers: Workers
) -> Estimation | None:
    """None if the history is too short, and the model has the values to do without."""
    if model.is_complete and _is_short(model) and not model.spec.estimate.priors:
        return None
    try:
        return estimate_model(model, ipopt, workers)
    except TooShort:
        if model.is_complete:
            return None
        raise


def _is_short(model: LoadedModel) -> bool:
    return len(model.history.sample) < _FEWEST_YEARS


def compare_systems(
    plan: Plan, ipopt: SolverOptions, workers: Workers, fit: Estimation | None = None
) -> Compared:
    """`fit` is any estimation that gave the plan its model."""
    plan = for_every_system(plan, ipopt)
    clock, own, scenario = Stopwatch(), plan.model, plan.scenario
    exact = as_exact(own)
    with clock.stage("estimate"):
        known = (
            replace(fit, model=fit.model.without("households")) if fit and exact is own else None
        )
        fit = known or _exact_fit(exact, own, ipopt, workers)
    if fit and estimator_of(exact.spec).reweights and _is_short(exact):  # all would echo the priors
        exact, fit = fit.model, None
    given = own.spec.is_exact_ces and own.is_complete
    indexed = exact if given or not fit else fit.model

    @cache
    def with_indices() -> tuple[Entry, Projection, Indices]:
        """This is done while the workers begin on the alternatives."""
        with clock.stage("indices"):
            first = project(Entry(EXACT), scenario, indexed, in_full(ipopt))
            if not isinstance(projection := first.projection, Projection):
                kind = InputError if isinstance(first.error, InputError) else SolveError
                raise kind(f"in the exact ces system of the comparison, {first.error}")
            return first, projection, compare_indices(projection.plan, ipopt)

    notes: list[str] = [*unfitted(own)] if given else []
    if fit:
        alternatives = alternatives_to(fit.model, own)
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
        alternatives = _unfitted_alternatives(exact, own, with_indices()[1])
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
        alternatives = [x for x in alternatives if form_of(x.model.spec).in_logs]
    with clock.stage("systems"):
        job = Job(SharedModel, scenario, fit.model if fit else exact, ipopt)
        tasks = [(alternative, fit is not None) for alternative in alternatives]
        entered = workers.map(job, enter, tasks, "Comparing systems", with_indices)
        first, projection, indices = with_indices()
        if fit and not _same_values(indexed, fit):
            first = project(Entry(EXACT), scenario, fit.model, in_full(ipopt))
        entries = [replace(first, fit=fit), *(entry for some in entered for entry in some)]
    if (end := projection.plan.horizon.until) < plan.horizon.until:
        notes.insert(0, f"The exact system has no solution after {end}, so its indices end there.")
    notes = [*plan.notes, *notes, *indices.notes, *(x.note for x in entries if x.note)]
    residuals = [entry.projection.run["max_residual"] for entry in entries if entry.projection]
    run = projection.run | {
        "objective": fit.run["objective"] if fit else None,
        "seed": fit.run["seed"] if fit else None,
        "max_residual": max([projection.run["max_residual"], *residuals]),
        "timings": clock.rounded(),
    }
    tables = estimates(entries) if fit else None, projections(entries), breakdowns(entries)
    return Compared(projection, *indices[:4], *tables, tuple(notes), run)


def _exact_fit(
    exact: LoadedModel, own: LoadedModel, ipopt: SolverOptions, workers: Workers
) -> Estimation | None:
    try:
        return fit_if_possible(exact, ipopt, workers)
    except TooShort as error:
        if own.spec.form == "ces":
            raise
        raise InputError(
            f"{error} That is for the exact ces system, which the {own.spec.form} model is "
            "compared with. To do without estimating it, give [nests] with their sigmas."
        ) from None


def _moves_add_factors(plan: Plan) -> bool:
    return bool(plan.shocked[plan.model.spec.add_factors].to_numpy().any())


def _same_values(model: LoadedModel, fit: Estimation) -> bool:
    keys = "nests", "goods", "adjustment"
    return all(getattr(model.spec, key) == getattr(fit.model.spec, key) for key in keys)


def _unfitted_alternatives(
    exact: LoadedModel, own: LoadedModel, projection: Projection
) -> list[Alternative]:
    """The same values under other indices, and ADAM's trends with the same budget elasticities."""
    alternatives = [
        Alternative(index, exact.changed(price_index=index), True) for index in SHORTCUTS
    ]
    if own.spec.form != "adam":
        budget = own_elasticities(projection.elasticities, "long_run", "budget")["elasticity"]
        trends = {f"{good}.epsilon": float(value) - 1 for good, value in budget.items()}
        alternatives.append(Alternative("adam", in_form(exact, "adam").with_values(trends), False))
    if own.spec.form != "ces":
        alternatives.append(Alternative(own.spec.form, own, False))
    return alternatives
