"""Elasticities as exact derivatives of one solved year, by the implicit function theorem."""

from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.equations.accounts import spending_share
from cesdemand.model.equations.results import desired_share
from cesdemand.model.equations.system import System
from cesdemand.model.errors import Note, listing, spans
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas

HORIZONS = ("first_year", "long_run")


class Elasticities:
    """Of each good's volume with respect to the budget and every price, in one year.

    The first year's come from the actual shares. The long run's come from the desired shares,
    which a dynamic model approaches. A static model has only one kind, and it is the desired
    shares' if `at_desired`.
    """

    def __init__(self, s: System, problem: Problem, year: int, at_desired: bool = False) -> None:
        m, program = s.m, problem.program
        self._goods, self._year = list(s.goods), year
        parts = [s.parts[name] for name in ("form", "dynamics", "accounts", "inertia")]
        one = problem.only(parts).within(range(year, year + 1))
        one = one.swap(
            fix=[m.add[i, year] for i in s.goods], free=[s.weights[i].at(year) for i in s.goods]
        )
        drivers = program.columns(s.log_spending[year], [m.log_price[i, year] for i in s.goods])
        columns = np.concatenate([drivers, np.flatnonzero(one.unknown)])
        actual = [spending_share(s, i, year) for i in s.goods]
        desired = [desired_share(s, i, year) for i in s.goods]
        if s.spec.dynamics == "none":
            actual = desired = desired if at_desired else actual
        self._shares = Formulas(program, actual + desired)
        self._share_slopes, self._equations = self._shares.slopes(columns), one.slopes(columns)

    def __call__(self, z: Floats) -> Floats:
        """By horizon and good: the budget elasticity, then Marshall's, then Hicks's."""
        n = len(self._goods)
        equations, direct = self._equations(z), self._share_slopes(z)
        try:
            moves = -np.linalg.solve(equations[:, n + 1 :], equations[:, : n + 1])
        except np.linalg.LinAlgError:  # the derivatives do not exist here
            return np.full((2, n, 2 * n + 1), np.nan)
        slopes = (direct[:, : n + 1] + direct[:, n + 1 :] @ moves).reshape(2, n, n + 1)
        shares = self._shares(z).reshape(2, n, 1)
        total = shares.sum(axis=1, keepdims=True)
        of_shares = slopes / shares - slopes.sum(axis=1, keepdims=True) / total
        budget, marshall = of_shares[:, :, :1] + 1, of_shares[:, :, 1:] - np.eye(n)
        hicks = marshall + budget * (shares / total).transpose(0, 2, 1)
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


def not_concave(table: pd.DataFrame) -> list[Note]:
    """A note on the table's years in which substitution has the wrong sign."""
    years, rising, goods = [], [], table["good"].unique()
    for year, rows in table[table["horizon"] == "long_run"].groupby("year"):
        values = rows["elasticity"].to_numpy().reshape(len(goods), -1)
        budget, marshall, hicks = np.split(values, [1, len(goods) + 1], axis=1)
        shares = (budget.T @ (hicks - marshall)).T / np.sum(budget**2)  # by Slutsky's equation
        slutsky = shares * hicks
        if np.isfinite(slutsky).all() and np.linalg.eigvalsh(slutsky + slutsky.T).max() > 1e-6:
            years.append(year)
            rising += list(goods[np.diag(hicks) > 0])
    who = listing(dict.fromkeys(rising)) or "some mix of goods"
    text = (
        f"Cost is not concave in prices in {spans(years)}: at the same utility, consumers buy more "
        f"of {who} when it gets dearer. No utility function gives that, so distrust the effects "
        "of prices and the welfare figures."
    )
    return [Note.on("demand", text)] if years else []
