"""Welfare and the cost of living in a solved scenario, by the formulas of the model.

Both need the cost of a given utility. That is the form's own equations, solved with utility fixed
and the budget free.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.blocks.totals import cost_of_living, rise_in_cost
from cesdemand.model.core.setting import Consumer
from cesdemand.model.core.system import System
from cesdemand.model.equations.chain import chained
from cesdemand.model.policy.welfare import WELFARE, correction, equivalent_variation, share_gaps
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.solver import TOLERANCE, Solver
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas

_NOISE = TOLERANCE / 10  # of the budget


class Welfare:
    """`stated` is the whole Pyomo model as it was built. Money is in the budget's units."""

    def __init__(
        self, s: System, stated: Problem, continuation: Continuation, groups: Mapping[str, Consumer]
    ) -> None:
        self._system, self._stated, self._continuation = s, stated, continuation
        self._whole, self._groups = consumer_of(s), groups
        self._years = pd.Index(s.future, name="year")
        prices = [s.m.log_price[i, t] for i in s.goods for t in s.years]
        self._prices = stated.program.columns(prices).reshape(len(s.goods), -1)
        self._budget = stated.program.columns(self._whole.log_spending)
        self._problems: dict[tuple[bool, int], Problem] = {}
        # Each scenario's latest costs. Unless tastes change, the cost of living and the
        # compensating variation need the same one.
        self._found: WeakKeyDictionary[Solver, deque[tuple[Any, Floats]]] = WeakKeyDictionary()

    def of_all(self, baseline: Floats, scenario: Floats, announced: int) -> pd.DataFrame:
        """Equivalent and compensating variation."""
        g = self._correction(baseline, scenario, by_group=False)
        equivalent = self._variation([self._whole], baseline, (baseline, scenario), g, announced)[0]
        reverse = self._variation([self._whole], baseline, (scenario, baseline), -g, announced)[0]
        return pd.DataFrame(
            {WELFARE: equivalent, "compensating_variation": 0 - reverse}, self._years
        )

    def of_groups(self, baseline: Floats, scenario: Floats, announced: int) -> pd.DataFrame:
        """Each group's equivalent variation."""
        g = np.zeros(1)
        if np.abs([self._gaps(z, by_group=False) for z in (baseline, scenario)]).max() > _NOISE:
            g = self._correction(baseline, scenario, by_group=True)  # else no group has a gap
        gains = self._variation(
            [*self._groups.values()], baseline, (baseline, scenario), g, announced
        )
        return pd.DataFrame(gains.T, self._years, list(self._groups))

    def groups_parts(self, z: Floats) -> Floats:
        """Each group's part of the spending on each good: by good, group and year."""
        s, groups = self._system, self._groups.values()
        budgets = z[
            self._stated.program.columns([c.log_spending[t] for c in groups for t in s.future])
        ]
        budgets = np.array([[c.size] for c in groups]) * np.exp(budgets).reshape(len(groups), -1)
        spending = budgets * self._groups_shares(z).reshape(-1, *budgets.shape)
        return np.asarray(spending / spending.sum(axis=1, keepdims=True))

    def log_cost_of_living(self, baseline: Floats) -> Floats:
        """In the baseline, over all years."""
        s, prices = self._system, baseline[self._prices]
        cost = self._log_cost(baseline, np.hstack([prices[:, 1:], prices[:, -1:]]), s.first)
        return chained(rise_in_cost(cost, baseline[self._budget])[:-1], s.base - s.first)

    def cost_of_living(self, baseline: Floats, log_in_baseline: Floats, z: Floats) -> Floats:
        """In a scenario, or in the baseline itself."""
        budget = baseline[self._budget]
        moved = np.flatnonzero((z[self._prices] != baseline[self._prices]).any(axis=0))
        first = self._system.first + int(moved[0]) if len(moved) else None
        cost = self._log_cost(baseline, z[self._prices], first) if first else budget
        return np.asarray(cost_of_living(log_in_baseline, cost, budget))

    def _log_cost(self, baseline: Floats, log_prices: Floats, first: int) -> Floats:
        """Of the baseline's utility and tastes, at prices that differ from a year on."""
        target, budget = baseline.copy(), baseline[self._budget]
        target[self._prices] = log_prices
        z = self._at_cost([self._whole], baseline, target, first, "cost of living")
        return np.where(np.abs(z[self._budget] - budget) < TOLERANCE / 100, budget, z[self._budget])

    def _correction(self, baseline: Floats, scenario: Floats, by_group: bool) -> Floats:
        rises = (scenario - baseline)[self._prices[:, self._years - self._system.first]]
        return correction(
            self._gaps(baseline, by_group), self._gaps(scenario, by_group), list(rises)
        )

    def _gaps(self, z: Floats, by_group: bool) -> list[Floats]:
        """For each good, an array by any group and by year."""
        shape = len(self._prices), -1, len(self._years)
        actual, desired = self._shares(z).reshape(2, shape[0], -1)
        own = list(self._groups_shares(z).reshape(shape)) if by_group else None
        return share_gaps(list(actual), list(desired), own)

    @cached_property
    def _shares(self) -> Formulas:
        c = self._whole
        rules = [partial(f, i) for f in (c.spending_share, c.desired_share) for i in c.goods]
        return Formulas.by_year(self._stated.program, rules, c.future)

    @cached_property
    def _groups_shares(self) -> Formulas:
        s = self._system
        rules = [
            partial(group.desired_share, i) for i in s.goods for group in self._groups.values()
        ]
        return Formulas.by_year(self._stated.program, rules, s.future)

    def _variation(
        self,
        consumers: Sequence[Consumer],
        baseline: Floats,
        change: tuple[Floats, Floats],
        g: Floats,
        announced: int,
    ) -> Floats:
        """By consumer and year, from what the new utility costs at the old prices."""
        s, columns, (old, new) = self._system, self._stated.program.columns, change
        if old is new:
            return np.zeros((len(consumers), len(s.future)))
        spending = columns([c.log_spending[t] for c in consumers for t in s.future])
        levels = columns([c.m.log_utility[t] for c in consumers for t in s.future])
        target = old.copy()
        target[levels] = new[levels]
        z = self._at_cost(consumers, baseline, target, announced, "cost of utility")
        sizes, total = np.array([[c.size] for c in consumers]), s[Budget].total
        cost, budget = (
            sizes * total.to_user(x[spending]).reshape(len(sizes), -1) for x in (z, old)
        )
        gains = equivalent_variation(cost, budget, g)
        return np.where(np.abs(gains) < _NOISE * budget, 0.0, gains)

    def _at_cost(
        self, consumers: Sequence[Consumer], solved: Floats, target: Floats, first: int, what: str
    ) -> Floats:
        """The target, with the budgets that buy its utilities from a year on."""
        if (key := (consumers[0] is self._whole, first)) not in self._problems:
            forms = self._stated.only([c.demand for c in consumers]).swap(
                fix=[c.m.log_utility for c in consumers], free=[c.log_spending for c in consumers]
            )
            self._problems[key] = forms.within(range(first, self._system.years.stop))
        problem, solver = self._problems[key], self._continuation.solver
        given = key, target[problem.used & ~problem.unknown].tobytes(), solved.tobytes()
        found = self._found.setdefault(solver, deque(maxlen=2))
        if (x := next((x for known, x in found if known == given), None)) is None:
            x = self._continuation.solve_plain(problem, solved, target, what)[problem.unknown]
            found.append((given, x))
        return problem.with_unknowns(target, x)
