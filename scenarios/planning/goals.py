"""A scenario's goals, counted and checked against the model before anything is solved."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.assembly import build_system
from cesdemand.model.equations.goals import Aim
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.specification.patterns import select
from cesdemand.scenarios.planning.file import Goal, ScenarioFile
from cesdemand.scenarios.planning.paths import EXOGENOUS, rows_of
from cesdemand.solvers.arrays import Floats

_POSITIVE = ("_price", "_volume", "_value", "_share", "_stock", "_user_cost", "budget", "utility")


def aims_of(spec: ScenarioFile, model: LoadedModel, years: range) -> list[Aim]:
    """Each goal's years in turn."""
    if not spec.goal:
        return []
    names, aims = build_system(model.spec, model.history), []
    for number, goal in enumerate(spec.goal, 1):
        key = f"goal[{number}]"
        rows_of(goal, years, key)
        series = select(goal.series, names.results, f"{key}.series", "a result of this model")
        instruments = select(goal.instrument, names.series, f"{key}.instrument", EXOGENOUS)
        if len(series) > 1 or len(instruments) > 1:
            raise InputError(f"{key}: a goal has one series and one instrument, and no pattern.")
        aims += [Aim(series[0], instruments[0], t) for t in goal.span]
    _refuse_repeats(((aim.series, aim.year) for aim in aims), "is held by more than one goal")
    freed = [(aim.instrument, aim.year) for aim in aims]
    _refuse_repeats(freed, "is the instrument of more than one goal, and each needs its own")
    shocked = {
        (name, t)
        for shock in spec.shock
        for name in select(shock.series, names.series, "shock", EXOGENOUS)
        for t in shock.span
    }
    _refuse_repeats([*freed, *shocked], "is both shocked and set free as an instrument")
    adds = model.spec.add_factors
    counts = Counter(year for name, year in freed if name in adds)
    if full := [year for year, count in counts.items() if count == len(adds)]:
        raise InputError(
            f"goal: every good is exogenised in {spans(full)} ({listing(adds, 12)}), but their "
            "values must sum to the budget. Drop one goal, or make `budget` its instrument."
        )
    return aims


def _refuse_repeats(cells: Iterable[tuple[str, int]], fault: str) -> None:
    if repeated := [cell for cell, count in Counter(cells).items() if count > 1]:
        name = repeated[0][0]
        raise InputError(f"goal: in {spans(t for n, t in repeated if n == name)}, {name} {fault}.")


def targets_of(goals: Sequence[Goal], aims: Sequence[Aim], baseline: Floats) -> Floats:
    """The aims' targets, from their values in the baseline."""
    parts = np.split(baseline, np.cumsum([len(goal.span) for goal in goals])[:-1])
    targets = np.concatenate([g.applied_to(part) for g, part in zip(goals, parts, strict=True)])
    for aim, before, target in zip(aims, baseline, targets, strict=True):
        if aim.series.endswith(_POSITIVE) and before > 0 >= target:
            raise InputError(f"goal: {aim.series} must be positive, not {target:g}, in {aim.year}.")
    return targets
