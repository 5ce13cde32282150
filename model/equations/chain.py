"""Chained price indices. The formulas take Pyomo expressions and plain numbers alike."""

from collections.abc import Callable, Sequence
from math import factorial

from pyomo.core import Constraint, Var, exp, log, quicksum

from cesdemand.model.equations.system import Expr, System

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
    growth = quicksum(now) / quicksum(before)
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


def index_equation(
    s: System,
    formula: str,
    goods: Sequence[str],
    log_index: Callable[[int], Expr],
    t: int,
    log_price: Callable[[str, int], Expr] | None = None,
) -> Expr:
    """What makes `log_index` the Stone index of some goods, or their chain: 1 in the base year."""
    now = [s.weights[i].level(t) for i in goods]
    if formula == "stone":
        logs = [log_price(i, t) if log_price else s.m.log_price[i, t] for i in goods]
        return log_index(t) == weighted_mean(logs, now)
    if t == s.first:
        return log_index(s.base) == 0
    rises = [s.m.log_price[i, t] - s.m.log_price[i, t - 1] for i in goods]
    before = [s.weights[i].level(t - 1) for i in goods]
    return log_index(t) == log_index(t - 1) + CHAINS[formula](rises, before, now)


def add_chain_index(s: System, name: str, formula: str) -> None:
    """A variable of that name: the log of an index of all goods."""
    m, index = s.m, Var(s.m.years, initialize=0)
    m.add_component(name, index)
    m.price_index = Constraint(
        m.years, rule=lambda _, t: index_equation(s, formula, s.tree.goods, index.__getitem__, t)
    )


def weighted_mean(terms: Terms, weights: Terms) -> Expr:
    return sum(w * x for w, x in zip(weights, terms, strict=True)) / sum(weights)


def _log_mean(a: Expr, b: Expr) -> Expr:
    """(a - b) / log(a/b), as a series without the 0/0. Exact to rounding for ratios below 3,000."""
    square, series = (log(a / b) / 2) ** 2, 0.0
    for k in range(14, -1, -1):
        series = 1 / factorial(2 * k + 1) + square * series
    return (a * b) ** 0.5 * series
