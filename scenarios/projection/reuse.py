"""Translated models and solved baselines, kept for the next scenario that has the same ones.

They go with the last model that used them, or when newer ones take their place. No result depends
on what was kept.
"""

import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import pandas as pd

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.errors import SolveError
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.projection import Projection, SolvedBaseline
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.ipopt.solver import Solver
from cesdemand.solvers.simulation.simulator import Simulator
from cesdemand.solvers.workers.threads import SOLVING

MOST_MODELS, _MOST_BASELINES = 4, 4


class _Translation:
    """It must not refer to a model, or the model would never be freed."""

    def __init__(self, plan: Plan, ipopt: SolverOptions, simulator: Simulator) -> None:
        self.key, self.simulator = _key(plan, ipopt), simulator
        self.baselines: dict[bytes, SolvedBaseline] = {}  # by their paths, the latest last
        self.users: weakref.WeakSet[Projection] = weakref.WeakSet()


# By the id of a model and of its translation, the latest last.
_kept: dict[tuple[int, int], tuple[weakref.ref[LoadedModel], _Translation]] = {}


def project(plan: Plan, ipopt: SolverOptions) -> Projection:
    """Solve a scenario, and whatever it needs that has not been kept."""
    with SOLVING:
        key, every = _key(plan, ipopt), [kept for _, kept in _kept.copy().values()]
        translation = next((x for x in reversed(every) if _equal(x.key, key)), None)
        projector = Projector(plan, ipopt, simulator=translation.simulator if translation else None)
        translation = translation or _Translation(plan, ipopt, projector.simulator)
        _keep(plan.model, translation)

        baselines, paths = translation.baselines, plan.paths.to_numpy().tobytes()
        baselines[paths] = baselines.pop(paths) if paths in baselines else SolvedBaseline(projector)
        for older in list(baselines)[:-_MOST_BASELINES]:
            del baselines[older]

        projector.solver = Solver(ipopt)  # to count the scenario's own work
        translation.users.add(projection := Projection(projector, baselines[paths]))
        return projection


def _keep(model: LoadedModel, translation: _Translation) -> None:
    """Results that still need a translation which is let go are completed, so that it is freed."""
    place = id(model), id(translation)
    _kept.pop(place, None)
    _kept[place] = weakref.ref(model, partial(_kept.pop, place)), translation
    for place_before, (_, older) in list(_kept.copy().items())[:-MOST_MODELS]:
        _kept.pop(place_before, None)
        if all(older is not kept for _, kept in _kept.copy().values()):
            for projection in list(older.users):
                with suppress(SolveError):  # it is raised again when that table is read
                    projection.complete()


def _key(plan: Plan, ipopt: SolverOptions) -> tuple[Any, ...]:
    """All that the equations and their history rest on."""
    return ipopt, plan.horizon, plan.controls, plan.model.document, plan.groups, plan.model.history


def _equal(a: Any, b: Any) -> bool:
    """Field by field, so that nothing which a history comes to hold is overlooked."""
    if a is b or type(a) is not type(b):
        return a is b
    if is_dataclass(a):
        return all(_equal(getattr(a, x.name), getattr(b, x.name)) for x in fields(a))
    if isinstance(a, Mapping):
        return list(a) == list(b) and all(_equal(a[key], b[key]) for key in a)
    if type(a) is tuple:
        return len(a) == len(b) and all(map(_equal, a, b))
    return bool(a.equals(b) if isinstance(a, pd.DataFrame | pd.Series) else a == b)
