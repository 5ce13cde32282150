"""Prices of nests, and their effect on each good's share."""

from collections.abc import Callable
from functools import cache
from typing import Any

from pyomo.core import Expression, Var, exp, log, quicksum, value

from cesdemand.model.equations.smooth import BoxCox, inverse_box_cox
from cesdemand.model.equations.system import Block, Expr, System

LogPrice = Callable[[str, int], Expr]

# A price effect is a sum over the nests above a good. A variable carries the sum so far at every
# eighth level, so that a deep tree's equations do not grow with its depth.
_CARRY_EVERY = 8


def add_nest_shares(s: System) -> None:
    """θ: each child's part of its nest's total `share`."""
    m, tree = s.m, s.tree
    m.log_nest_share = Var(m.nests)

    def log_share(node: str) -> Expr:
        return m.log_nest_share[node] if node in tree.children else m.log_share[node]

    @m.Constraint(m.nests)
    def nest_share(m: Block, n: str) -> Expr:
        """A nest's share is the sum of its children's."""
        return m.log_nest_share[n] == log(quicksum(exp(log_share(c)) for c in tree.children[n]))

    for n in reversed(tree.nests):
        m.log_nest_share[n].set_value(value(m.nest_share[n].expr.args[1]))

    @m.Expression(list(tree.parent))
    def theta(m: Block, c: str) -> Expr:
        return exp(log_share(c) - log_share(tree.parent[c]))


def add_ces_prices(b: Block, s: System, years: Any, log_price: LogPrice) -> None:
    """True CES prices of the nests, from the goods' `log_price`, and the price effects."""
    m, tree = s.m, s.tree
    b.log_nest_price = Var(m.nests, years, initialize=0)
    q = _of_any_node(b, s, log_price)

    @b.Constraint(m.nests, years)
    def nest_price(b: Block, n: str, t: int) -> Expr:
        """q_n^(1-σ) = Σ θ_c q_c^(1-σ), in a form that also holds at σ = 1."""
        gaps = (m.theta[c] * BoxCox(q(c, t) - q(n, t), 1 - m.sigma[n]) for c in tree.children[n])
        return quicksum(gaps) == 0

    s.steps["nest_price"] = lambda b, index, residual: (
        b.log_nest_price[index],
        inverse_box_cox(residual, 1 - value(m.sigma[index[0]])),
    )
    add_price_effects(b, s, years, log_price)


def add_price_effects(b: Block, s: System, years: Any, log_price: LogPrice) -> None:
    """log x = Σ over the nests above a node of (1-σ_n) log(q_c / q_n)."""
    m, tree = s.m, s.tree
    q = _of_any_node(b, s, log_price)
    carried = [n for n in tree.nests[1:] if tree.depth[n] % _CARRY_EVERY == 0]
    b.log_carried_effect = Var(carried, years, initialize=0)
    b.log_price_effect = Expression(m.goods, years)

    @cache
    def effect(c: str, t: int) -> Expr:
        n = tree.parent[c]
        own = (1 - m.sigma[n]) * (q(c, t) - q(n, t))
        if n == tree.root:
            return own
        return own + (effect(n, t) if tree.depth[n] % _CARRY_EVERY else b.log_carried_effect[n, t])

    @b.Constraint(carried, years)
    def carried_effect(b: Block, n: str, t: int) -> Expr:
        return b.log_carried_effect[n, t] == effect(n, t)

    for i, t in b.log_price_effect:
        b.log_price_effect[i, t] = effect(i, t)


def _of_any_node(b: Block, s: System, log_price: LogPrice) -> LogPrice:
    nests = s.tree.children
    return lambda node, t: b.log_nest_price[node, t] if node in nests else log_price(node, t)
