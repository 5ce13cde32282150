"""The totals of a solved model."""

import numpy as np
import pandas as pd

from cesdemand.data.indices import log_chain
from cesdemand.model.equations.results import purchases_column
from cesdemand.model.equations.system import System
from cesdemand.model.forms import has_welfare
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.ipopt.solver import TOLERANCE
from cesdemand.solvers.translation.problem import Problem


class Totals:
    """`stated` is the whole Pyomo model as it was built."""

    def __init__(self, s: System, stated: Problem, continuation: Continuation) -> None:
        self._system, self._continuation, columns = s, continuation, stated.program.columns
        self._prices = columns([s.m.log_price[i, t] for t in s.years for i in s.goods]).reshape(
            len(s.years), -1
        )
        self._spending = columns([s.log_spending[t] for t in s.years])
        cost = stated.only(s.parts["form"]).swap(fix=s.m.log_utility, free=s.log_spending)
        self._cost = cost.within(s.years)

    def added(
        self, points: tuple[Floats, Floats], tables: tuple[pd.DataFrame, pd.DataFrame]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables of a baseline and its scenario, with the totals as their last columns."""
        s, (baseline, scenario) = self._system, points
        found = [self._chains(table) for table in tables]
        if has_welfare(s.spec):
            prices = baseline[self._prices]
            rises = self._dearer(baseline, np.vstack([prices[1:], prices[-1:]]))
            logs = np.concatenate([[0.0], np.cumsum(rises[:-1])])
            logs -= logs[s.base - s.first]
            dearer = 0.0 if scenario is baseline else self._dearer(baseline, scenario[self._prices])
            for columns, x in zip(found, (logs, logs + dearer), strict=True):
                columns[s.cost_of_living] = np.exp(x)
        before, after = (
            table.drop(columns=list(columns), errors="ignore")
            .join(pd.DataFrame(columns, table.index))
            .copy()
            for table, columns in zip(tables, found, strict=True)
        )
        return before, after

    def _dearer(self, z: Floats, log_prices: Floats) -> Floats:
        """By year: the log change in the cost of its utility and tastes, at other prices."""
        target = z.copy()
        target[self._prices] = log_prices
        solved = self._continuation.solve_plain(self._cost, z, target, "cost of living")
        change = solved[self._spending] - z[self._spending]
        return np.where(np.abs(change) < TOLERANCE / 100, 0.0, change)

    def _chains(self, table: pd.DataFrame) -> dict[str, Floats]:
        s, found = self._system, dict[str, Floats]()
        column = dict(zip(table.columns, table.to_numpy().T, strict=True))
        for total in s.totals:
            if total.purchases:
                prices = np.array([column[f"{i}_price"] for i in total.goods])
                values = prices * [column[purchases_column(s.spec, i)] for i in total.goods]
            else:
                values = np.array([column[f"{i}_value"] for i in total.goods])
                prices = values / [column[f"{i}_volume"] for i in total.goods]
            price = np.exp(log_chain("paasche", prices.T, values.T, s.base - s.first))
            results = {"value": values.sum(axis=0), "price": price}
            results["volume"] = results["value"] / price
            found |= {name: results[key] for key, name in total.columns.items()}
        return found
