"""The numbers that goals and limits aim at, from the baseline's."""

from collections.abc import Mapping, Sequence

import numpy as np

from cesdemand.model.core.system import ResultSeries
from cesdemand.model.errors import InputError
from cesdemand.model.policy.controls import Limit, Target
from cesdemand.scenarios.planning.file import Goal, LimitTable
from cesdemand.solvers.arrays import Floats


def targets_of(
    goals: Sequence[Goal],
    targets: Sequence[Target],
    baseline: Floats,
    results: Mapping[str, ResultSeries],
) -> Floats:
    """From the targets' values in the baseline. Those of recycling come last, and keep them."""
    *parts, held = np.split(baseline, np.cumsum([len(goal.span) for goal in goals], dtype=int))
    values = np.concatenate([*(g.applied_to(x) for g, x in zip(goals, parts, strict=True)), held])
    for target, before, wanted in zip(targets, baseline, values, strict=True):
        if target.series in results and results[target.series].positive and before > 0 >= wanted:
            raise InputError(
                f"goal: {target.series} must be positive, not {wanted:g}, in {target.year}. "
                "`multiply = 0.9` is 10% less."
            )
    return values


def limits_of(
    tables: Sequence[LimitTable], limits: Sequence[Limit], baseline: Sequence[Floats]
) -> Floats:
    """From each limit's years in the baseline. One number for a total is about the sum."""
    values = []
    for limit, yearly in zip(limits, baseline, strict=True):
        table = tables[limit.number - 1]
        if any(isinstance(amount, list) for amount in (table.multiply, table.add, table.set)):
            padded, own = np.zeros(len(table.span)), np.array(limit.years) - table.start
            padded[own] = yearly
            values.append(table.applied_to(padded)[own].sum())
        else:
            values.append(table.applied_to(yearly.sum(keepdims=True))[0])
    return np.array(values, dtype=float)
