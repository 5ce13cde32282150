"""One scenario or several, each with its bands if it asks for them."""

from collections import deque
from collections.abc import Mapping, Sequence

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import SolveError
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.policy import with_policy
from cesdemand.scenarios.projection.projection import Projection
from cesdemand.scenarios.projection.reuse import MOST_MODELS, project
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
    tasks = [(plan, ipopt, len(plans) > 1) for plan in plans]
    helpers = workers if len(plans) > 1 else Workers(1, workers.progress)
    return helpers.map(Job(deque, (), MOST_MODELS), _project, tasks, "Solving scenarios")


def _project(held: deque[LoadedModel], task: tuple[Plan, SolverOptions, bool]) -> Projection:
    """A worker holds on to the latest models, since their translations would go with them."""
    plan, ipopt, named = task
    held.append(plan.model)
    try:
        return project(plan, ipopt)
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
