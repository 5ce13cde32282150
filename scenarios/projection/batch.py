"""One scenario or several, each with its bands if it asks for them."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import pandas as pd

from cesdemand.model.errors import SolveError
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.policy import with_policy
from cesdemand.scenarios.projection.projector import Projection, Projector
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Job, Workers


def project_all(plans: Sequence[Plan], ipopt: SolverOptions, workers: Workers) -> list[Projection]:
    """All are checked before any is solved. Those that share a model share its translation."""
    for plan in plans:
        plan.model.require_parameters()
    if not any(plan.scenario.spec.uncertainty for plan in plans):
        return _without_bands(plans, ipopt, workers)
    from cesdemand.scenarios.projection.bands import prepare_bands, with_bands  # and estimation

    jobs = {k: job for k, p in enumerate(plans) if (job := prepare_bands(p, ipopt, workers))}
    projections = _without_bands(plans, ipopt, Workers(1, workers.progress))
    for k, job in jobs.items():
        projections[k] = with_bands(projections[k], job, workers)
    return projections


def _without_bands(
    plans: Sequence[Plan], ipopt: SolverOptions, workers: Workers
) -> list[Projection]:
    kinds = [next(k for k, other in enumerate(plans) if _same_model(plan, other)) for plan in plans]
    tasks = [(kind, plan, ipopt, len(plans) > 1) for kind, plan in zip(kinds, plans, strict=True)]
    helpers = workers if len(plans) > 1 else Workers(1, workers.progress)
    return helpers.map(Job(dict), _project, tasks, "Solving scenarios")


def _same_model(a: Plan, b: Plan) -> bool:
    """Whether the two have the same equations and history."""
    if (a.horizon, a.controls, a.model.document) != (b.horizon, b.controls, b.model.document):
        return False
    if a.groups and b.groups and not a.groups.equals(b.groups):
        return False
    return _equal(a.model.history, b.model.history)


def _equal(a: Any, b: Any) -> bool:
    """Field by field, so that nothing which a history comes to hold is overlooked."""
    if is_dataclass(a) and type(a) is type(b):
        return all(_equal(getattr(a, x.name), getattr(b, x.name)) for x in fields(a))
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(_equal(a[key], b[key]) for key in a)
    return bool(a.equals(b) if isinstance(a, pd.DataFrame | pd.Series) else a == b)


def _project(translated: dict[int, Any], task: tuple[int, Plan, SolverOptions, bool]) -> Projection:
    kind, plan, ipopt, named = task
    projector = Projector(plan, ipopt, simulator=translated.get(kind))
    translated[kind] = projector.simulator
    try:
        return projector.project()
    except SolveError as error:
        if not named:
            raise
        raise SolveError(f"{plan.scenario.name}: {error}") from None


def side_by_side(projections: Mapping[str, Projection]) -> pd.DataFrame:
    """By `year` and `series`: a column for each scenario, of differences from its baseline."""
    columns = {}
    for name, p in projections.items():
        keys = ("volume", "purchases")
        names = [f"{good}_{key}" for good in p.model.spec.tree.goods for key in keys]
        parts = {
            "percent": p.difference(True)
            .filter([*names, "price_index", p.cost_of_living])
            .loc[p.plan.paths.index]
        }
        parts |= {} if p.welfare is None else {"money": p.welfare}
        parts = with_policy(parts, p.policy, p.households)
        both = pd.concat(parts, axis=1, names=["unit", "series"])
        columns[name] = both.stack(["series", "unit"], future_stack=True)
    table = pd.concat(columns, axis=1, sort=False)
    return table.reset_index(["series", "unit"], allow_duplicates=True).sort_index(kind="stable")
