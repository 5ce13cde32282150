"""The numbers that goals and limits aim at, from the baseline's."""

from collections.abc import Sequence

import numpy as np

from cesdemand.model.errors import InputError
from cesdemand.model.policy.controls import Aim, Cap
from cesdemand.scenarios.planning.file import Goal, Limit
from cesdemand.solvers.arrays import Floats

_POSITIVE = (
    "_price",
    "_volume",
    "_value",
    "_share",
    "_stock",
    "_user_cost",
    "budget",
    "utility",
    "emissions",
)


def targets_of(goals: Sequence[Goal], aims: Sequence[Aim], baseline: Floats) -> Floats:
    """From the aims' values in the baseline. Those of recycling come last, and keep them."""
    *parts, held = np.split(baseline, np.cumsum([len(goal.span) for goal in goals], dtype=int))
    targets = np.concatenate([*(g.applied_to(x) for g, x in zip(goals, parts, strict=True)), held])
    for aim, before, target in zip(aims, baseline, targets, strict=True):
        if aim.series.endswith(_POSITIVE) and before > 0 >= target:
            raise InputError(
                f"goal: {aim.series} must be positive, not {target:g}, in {aim.year}. "
                "`multiply = 0.9` is 10% less."
            )
    return targets


def limits_of(limits: Sequence[Limit], caps: Sequence[Cap], baseline: Sequence[Floats]) -> Floats:
    """From each cap's years in the baseline. One number for a total is about the sum."""
    targets = []
    for cap, yearly in zip(caps, baseline, strict=True):
        limit = limits[cap.limit - 1]
        if any(isinstance(amount, list) for amount in (limit.multiply, limit.add, limit.set)):
            spread, own = np.zeros(len(limit.span)), np.array(cap.years) - limit.start
            spread[own] = yearly
            targets.append(limit.applied_to(spread)[own].sum())
        else:
            targets.append(limit.applied_to(yearly.sum(keepdims=True))[0])
    return np.array(targets, dtype=float)
