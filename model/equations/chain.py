"""Chained price indices. The formulas take Pyomo expressions and arrays alike."""

from collections.abc import Callable, Sequence
from math import factorial
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var

from cesdemand.model.core.setting import ByGoodAndYear, ByYear, Consumer, Expr, Setting
from cesdemand.model.equations.smooth import exp, log

Terms = Sequence[Expr]


def paasche(rises: Terms, before: Terms, now: Terms) -> Expr:
    """The change in the log index, from the changes in log prices and the two years' values."""
    return -log(weighted_mean([exp(-rise) for rise in rises], now))


def laspeyres(rises: Terms, before: Terms, now: Terms) -> Expr:
    return log(weighted_mean([exp(rise) for rise in rises], before))


def fisher(rises: Terms, before: Terms, now: Terms) -> Expr:
    return (laspeyres(rises, before, now) + paasche(rises, before, now)) / 2


def tornqvist(rises: Terms, before: Terms, now: Terms) -> Expr:
    return (weighted_mean(rises, before) + weighted_mean(rises, now)) / 2


def sato_vartia(rises: Terms, before: Terms, now: Terms) -> Expr:
    growth = sum(now) / sum(before)
    return weighted_mean(
        rises, [_log_mean(a * growth, b) for a, b in zip(before, now, strict=True)]
    )


CHAINS: dict[str, Callable[[Terms, Terms, Terms], Expr]] = {
    "laspeyres": laspeyres,
    "paasche": paasche,
    "fisher": fisher,
    "tornqvist": tornqvist,
    "sato-vartia": sato_vartia,
}


def chain_equation(s: Setting, log_index: ByYear, link: ByYear, t: int) -> Expr:
    """An index is 1 in the base year, and its log moves by each year's link."""
    if t == s.first:
        return log_index(s.base) == 0
    return log_index(t) == log_index(t - 1) + link(t)


def chained(links: Any, base: int) -> Any:
    """The same for an array of links. After one that has no meaning, the log index is NaN."""
    logs = np.cumsum([0.0, *np.where(np.isfinite(links), links, np.nan)])
    return logs - logs[base]


def index_equation(
    c: Consumer,
    formula: str,
    goods: Sequence[str],
    log_index: ByYear,
    t: int,
    log_price: ByGoodAndYear | None = None,
) -> Expr:
    """What makes `log_index` the Stone index of some goods, or a chain index of them."""

    def values(t: int) -> list[Expr]:
        return [c.weights[i].level(t) for i in goods]

    def link(t: int) -> Expr:
        rises = [c.log_price[i, t] - c.log_price[i, t - 1] for i in goods]
        return CHAINS[formula](rises, values(t - 1), values(t))

    if formula != "stone":
        return chain_equation(c, log_index, link, t)
    logs = [log_price(i, t) if log_price else c.log_price[i, t] for i in goods]
    return log_index(t) == weighted_mean(logs, values(t))


def add_chain_index(c: Consumer, name: str, formula: str) -> None:
    """A variable of that name: the log of an index of all goods."""
    c.m.add_component(name, index := Var(c.years, initialize=0))
    c.m.price_index = Constraint(
        c.years, rule=lambda _, t: index_equation(c, formula, c.tree.goods, index.__getitem__, t)
    )


def weighted_mean(terms: Terms, weights: Terms) -> Expr:
    return sum(w * x for w, x in zip(weights, terms, strict=True)) / sum(weights)


def _log_mean(a: Expr, b: Expr) -> Expr:
    """(a - b) / log(a/b), as a series without the 0/0. Exact to rounding for ratios below 3,000."""
    square, series = (log(a / b) / 2) ** 2, 0.0
    for k in range(14, -1, -1):
        series = 1 / factorial(2 * k + 1) + square * series
    return (a * b) ** 0.5 * series
