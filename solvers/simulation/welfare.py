"""The welfare of a solved scenario, for all households and for each group."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from cesdemand.model.equations.accounts import spending_share
from cesdemand.model.equations.results import desired_share
from cesdemand.model.equations.system import System
from cesdemand.model.policy.welfare import WELFARE, correction, equivalent_variation, share_gaps
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.solver import TOLERANCE
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas

_NOISE = TOLERANCE / 10  # of the budget


class Welfare:
    """`stated` is the whole Pyomo model as it was built. Money is in the budget's units."""

    def __init__(self, s: System, stated: Problem, continuation: Continuation) -> None:
        self._system, self._stated, self._continuation = s, stated, continuation
        self._years = pd.Index(s.future, name="year")
        self._problems: dict[tuple[bool, int], Problem] = {}

    def of_all(self, baseline: Floats, scenario: Floats, announced: int) -> pd.DataFrame:
        """Equivalent and compensating variation."""
        s = self._system
        g = correction(*self._gaps(baseline, scenario), self._rises(baseline, scenario))
        columns = {
            WELFARE: self._variation([s], baseline, scenario, g, announced)[0],
            "compensating_variation": 0.0
            - self._variation([s], scenario, baseline, -g, announced)[0],
        }
        return pd.DataFrame(columns, self._years)

    def of_groups(self, baseline: Floats, scenario: Floats, announced: int) -> pd.DataFrame:
        """Each group's equivalent variation."""
        s, g = self._system, np.zeros(1)
        if np.abs(self._gaps(baseline, scenario)).max() > _NOISE:  # else no group has a gap
            gaps = self._gaps(baseline, scenario, by_group=True)
            g = correction(*gaps, self._rises(baseline, scenario))
        gains = self._variation([*s.groups.values()], baseline, scenario, g, announced)
        return pd.DataFrame(gains.T, self._years, list(s.groups))

    def _gaps(
        self, baseline: Floats, scenario: Floats, by_group: bool = False
    ) -> tuple[list[Floats], list[Floats]]:
        """For each good, an array by any group and by year."""
        shape = len(self._system.goods), -1, len(self._years)

        def at(z: Floats) -> list[Floats]:
            actual, desired = self._shares(z).reshape(2, shape[0], -1)
            own = list(self._groups_shares(z).reshape(shape)) if by_group else None
            return share_gaps(list(actual), list(desired), own)

        return at(baseline), at(scenario)

    def _rises(self, baseline: Floats, scenario: Floats) -> list[Floats]:
        s = self._system
        prices = self._stated.program.columns(
            [s.m.log_price[i, t] for i in s.goods for t in s.future]
        )
        return list((scenario - baseline)[prices].reshape(len(s.goods), -1))

    @cached_property
    def _shares(self) -> Formulas:
        s = self._system
        rules = [partial(f, s, i) for f in (spending_share, desired_share) for i in s.goods]
        return Formulas.by_year(self._stated.program, rules, s.future)

    @cached_property
    def _groups_shares(self) -> Formulas:
        s = self._system
        rules = [partial(desired_share, group, i) for i in s.goods for group in s.groups.values()]
        return Formulas.by_year(self._stated.program, rules, s.future)

    def _variation(
        self, consumers: Sequence[System], old: Floats, new: Floats, g: Floats, announced: int
    ) -> Floats:
        """By consumer and year. The form is solved for what the new utility costs at old prices."""
        s, columns = self._system, self._stated.program.columns
        if old is new:
            return np.zeros((len(consumers), len(s.future)))
        spending = [c.log_spending[t] for c in consumers for t in s.future]
        levels = [c.m.log_utility[t] for c in consumers for t in s.future]
        if (key := (consumers[0] is s, announced)) not in self._problems:
            forms = self._stated.only([c.parts["form"] for c in consumers])
            years = range(announced, s.future.stop)
            self._problems[key] = forms.swap(fix=levels, free=spending).within(years)
        target, held = old.copy(), columns(levels)
        target[held] = new[held]
        z = self._continuation.solve_plain(self._problems[key], old, target, "cost of utility")
        sizes, where = np.array([[c.size] for c in consumers]), columns(spending)
        cost, budget = (
            sizes * s.budget.to_user(x[where]).reshape(len(sizes), -1) for x in (z, old)
        )
        gains = equivalent_variation(cost, budget, g)
        return np.where(np.abs(gains) < _NOISE * budget, 0.0, gains)
