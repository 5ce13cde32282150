"""Elasticities as exact derivatives of one solved year, by the implicit function theorem."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.blocks.demand import AddingUp, Adjustment, Demand, consumer_of
from cesdemand.model.blocks.services import Services
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.estimation.elasticities import budget_elasticity, compensated, price_elasticity
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas

HORIZONS = ("first_year", "long_run")
_ACTUAL, _DESIRED, _LONG_RUN = range(3)  # the kinds of share


class Elasticities:
    """Of each good's volume with respect to the budget and every price, in one year.

    The first year's come from the actual shares. The long run's come from the desired shares,
    which a dynamic model approaches. A static model has only one kind, and it is the desired
    shares' if `at_desired`.
    """

    def __init__(self, s: System, problem: Problem, year: int, at_desired: bool = False) -> None:
        m, program, c = s.m, problem.program, consumer_of(s)
        form, dynamics = form_of(s.spec), dynamics_of(s.spec)
        self._goods, self._year = list(s.goods), year
        inertia = s[Services].inertia if s.future else []
        one = problem.only(s.components(Demand, Adjustment, AddingUp), inertia)
        one = one.within(range(year, year + 1)).swap(
            fix=[m.add[i, year] for i in s.goods], free=[b.at(year) for b in c.weights.values()]
        )
        drivers = program.columns(c.log_spending[year], [m.log_price[i, year] for i in s.goods])
        columns = np.concatenate([drivers, np.flatnonzero(one.unknown)])
        kinds = c.spending_share, c.desired_share, partial(form.long_run_share, c)
        self._shares = Formulas(program, [share(i, year) for share in kinds for i in s.goods])
        self._kinds = [_ACTUAL, _LONG_RUN]  # by horizon
        if dynamics.is_static:
            self._kinds = [_LONG_RUN if at_desired and not form.is_restated(c) else _ACTUAL] * 2
        self._following = None  # the rows in which a weight follows a share that is restated
        if form.is_restated(c) and not dynamics.in_changes:
            rows = program.rows([m.static_share[i, year] for i in s.goods])
            self._following = np.searchsorted(np.flatnonzero(one.active), rows)
        self._share_jacobian = self._shares.jacobian(columns)
        self._equations = one.jacobian(columns)

    def __call__(self, z: Floats) -> Floats:
        """By horizon and good: the budget elasticity, then Marshall's, then Hicks's."""
        n = len(self._goods)
        equations, direct = self._equations(z).dense(), self._share_jacobian(z).dense()
        shares = self._shares(z).reshape(3, n, 1)
        if self._following is not None:
            rates = direct.reshape(3, n, -1) / shares
            equations[self._following] -= rates[_LONG_RUN] - rates[_DESIRED]
        try:
            moves = -np.linalg.solve(equations[:, n + 1 :], equations[:, : n + 1])
        except np.linalg.LinAlgError:  # the derivatives do not exist here
            return np.full((2, n, 2 * n + 1), np.nan)
        jacobian = (direct[:, : n + 1] + direct[:, n + 1 :] @ moves).reshape(3, n, n + 1)
        rates, shares = (jacobian / shares)[self._kinds], shares[self._kinds]
        total = shares.sum(axis=1, keepdims=True)
        of_shares = rates - (rates * shares).sum(axis=1, keepdims=True) / total
        budget = budget_elasticity(of_shares[:, :, :1])
        marshall = price_elasticity(of_shares[:, :, 1:], np.eye(n))
        hicks = compensated(marshall, budget, (shares / total).transpose(0, 2, 1))
        return np.concatenate([budget, marshall, hicks], axis=2)

    def table(self, **columns: Any) -> pd.DataFrame:
        """A long table of arrays that are shaped like the elasticities."""
        goods, n = np.array(self._goods, dtype=object), len(self._goods)
        kinds = np.repeat(np.array(["budget", "marshall", "hicks"], dtype=object), [1, n, n])
        labels = {
            "year": self._year,
            "horizon": np.repeat(np.array(HORIZONS, dtype=object), n * (2 * n + 1)),
            "kind": np.tile(kinds, 2 * n),
            "good": np.tile(np.repeat(goods, 2 * n + 1), 2),
            "with_respect_to": np.tile(np.concatenate([["budget"], goods, goods]), 2 * n),
        }
        return pd.DataFrame(labels | {name: array.ravel() for name, array in columns.items()})


def own_elasticities(table: pd.DataFrame, horizon: str, kind: str) -> pd.DataFrame:
    """By good, in the table's first year: the budget elasticity, or one for its own price."""
    rows = table[(table["year"] == table["year"].iloc[0]) & (table["horizon"] == horizon)]
    rows = rows[rows["kind"] == kind]
    if kind != "budget":
        rows = rows[rows["good"] == rows["with_respect_to"]]
    return rows.set_index("good")
