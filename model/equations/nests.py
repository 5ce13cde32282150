"""Prices of nests, and their effect on each good's share."""

from functools import cache
from typing import Any

from pyomo.core import Expression, Var, exp, log, quicksum, value

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr
from cesdemand.model.equations.smooth import BoxCox, inverse_box_cox

# A price effect is a sum over the nests above a good. A variable carries the sum so far at every
# eighth level, so that a deep tree's equations do not grow with its depth.
_CARRY_EVERY = 8


def add_nest_shares(c: Consumer) -> None:
    """θ: each child's part of its nest's total `share`."""
    m, tree = c.m, c.tree
    m.log_nest_share = Var(c.top.nests)

    def log_share(node: str) -> Expr:
        return m.log_nest_share[node] if node in tree.children else c.log_share[node]

    @m.Constraint(c.top.nests)
    def nest_share(m: Block, n: str) -> Expr:
        """A nest's share is the sum of its children's."""
        return m.log_nest_share[n] == log(quicksum(exp(log_share(k)) for k in tree.children[n]))

    for n in reversed(tree.nests):
        m.log_nest_share[n].set_value(value(m.nest_share[n].expr.args[1]))

    @m.Expression(list(tree.parent))
    def theta(m: Block, k: str) -> Expr:
        return exp(log_share(k) - log_share(tree.parent[k]))


def add_ces_prices(b: Block, c: Consumer, years: Any, log_price: ByGoodAndYear) -> None:
    """True CES prices of the nests, from the goods' `log_price`, and the price effects."""
    theta, p, children = c.m.theta, c.top, c.tree.children
    b.log_nest_price = Var(p.nests, years, initialize=0)
    gap, one_less_sigma = _gaps(b, c, log_price), {n: 1 - p.sigma[n] for n in p.nests}

    @b.Constraint(p.nests, years)
    def nest_price(b: Block, n: str, t: int) -> Expr:
        """q_n^(1-σ) = Σ θ_k q_k^(1-σ), in a form that also holds at σ = 1."""
        return quicksum(theta[k] * BoxCox(gap(k, t), one_less_sigma[n]) for k in children[n]) == 0

    c.steps["nest_price"] = lambda b, index, residual: (
        b.log_nest_price[index],
        inverse_box_cox(residual, 1 - value(p.sigma[index[0]])),
    )
    _add_effects(b, c, years, gap)


def add_price_effects(b: Block, c: Consumer, years: Any, log_price: ByGoodAndYear) -> None:
    """The price effects alone, for a Pyomo block that has its `log_nest_price`."""
    _add_effects(b, c, years, _gaps(b, c, log_price))


def _add_effects(b: Block, c: Consumer, years: Any, gap: ByGoodAndYear) -> None:
    """log x = Σ over the nests n above a good of (1-σ_n) log(q_k / q_n)."""
    p, tree = c.top, c.tree
    carried = [n for n in tree.nests[1:] if tree.depth[n] % _CARRY_EVERY == 0]
    b.log_carried_effect = Var(carried, years, initialize=0)
    one_less_sigma = {n: 1 - p.sigma[n] for n in p.nests}

    @cache
    def effect(k: str, t: int) -> Expr:
        n = tree.parent[k]
        own = one_less_sigma[n] * gap(k, t)
        if n == tree.root:
            return own
        return own + (effect(n, t) if tree.depth[n] % _CARRY_EVERY else b.log_carried_effect[n, t])

    b.log_price_effect = Expression(p.goods, years, rule=lambda _, i, t: effect(i, t))

    @b.Constraint(carried, years)
    def carried_effect(b: Block, n: str, t: int) -> Expr:
        return b.log_carried_effect[n, t] == effect(n, t)


def _gaps(b: Block, c: Consumer, log_price: ByGoodAndYear) -> ByGoodAndYear:
    """log(q_k / q_n), for a good or a nest k in the nest n."""
    tree = c.tree

    @cache
    def gap(k: str, t: int) -> Expr:
        own = b.log_nest_price[k, t] if k in tree.children else log_price(k, t)
        return own - b.log_nest_price[tree.parent[k], t]

    return gap
