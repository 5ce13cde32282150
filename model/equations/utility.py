"""Efficiencies that depend on utility, the true price index, and their fixed point."""

from functools import partial
from typing import Any

from pyomo.core import Block as NewBlock
from pyomo.core import Expression, Var, exp, quicksum

from cesdemand.model.equations.chain import add_chain_index
from cesdemand.model.equations.nests import add_ces_prices, add_nest_shares
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.equations.trends import logistic_slope, taste_terms, trend_year


def add_utility(s: System, log_income: Expr, cost: Any = add_ces_prices) -> None:
    """Efficiencies, the true price index and the utility that `log_income(t)` buys.

    `cost` adds the unit cost in effective prices, as `add_ces_prices` does.
    """
    m, root, s.add_cost = s.m, s.tree.root, cost
    m.log_utility = Var(m.years, initialize=0)
    add_nest_shares(s)

    @m.Expression(m.goods, m.years)
    def log_efficiency(m: Block, i: str, t: int) -> Expr:
        year = trend_year(s, t)
        return _log_efficiency(s, i, year, m.log_utility[year])

    s.add_cost(m, s, m.years, lambda i, t: m.log_price[i, t] - m.log_efficiency[i, t])

    if s.horizon.passes:
        _add_substitutions(s, log_income)
    elif s.horizon.first_step:
        add_chain_index(s, "log_index", "tornqvist")
    elif s.spec.price_index == "exact":
        m.log_index = Expression(m.years, rule=lambda m, t: m.log_nest_price[root, t])
    else:
        add_chain_index(s, "log_index", s.spec.price_index)

    @m.Constraint(m.years)
    def utility(m: Block, t: int) -> Expr:
        """Utility is the budget per head, deflated by the price index."""
        return m.log_utility[t] == log_income(t) - m.log_index[t]

    m.log_ces_share = Expression(m.goods, m.years, rule=lambda m, i, t: log_ces_share(s, m, i, t))

    @m.Expression(m.years)
    def regularity(m: Block, t: int) -> Expr:
        """R: the elasticity of cost with respect to utility, which must be positive."""
        if trend_year(s, t) != t:
            return 1.0
        slopes = {i: m.psi[i] + logistic_slope(s, i, m.log_utility[t]) for i in m.goods}
        return 1 - quicksum(exp(m.log_ces_share[i, t]) * slopes[i] for i in m.goods)

    s.regularity = m.regularity
    s.report_exp("efficiency", m.log_efficiency, s.goods)
    s.report_exp("price", m.log_nest_price, dict.fromkeys(nest for nest, _ in m.log_nest_price))


def log_ces_share(s: System, tree: Block, i: str, t: int) -> Expr:
    """The product of θ over the nests above a good is its part of the total `share`."""
    return s.m.log_share[i] - s.m.log_nest_share[s.tree.root] + tree.log_price_effect[i, t]


def add_old_efficiencies(s: System) -> Block:
    """The tree at this year's prices and last year's efficiencies."""
    m = s.m
    m.old_efficiencies = NewBlock()
    s.add_cost(
        m.old_efficiencies,
        s,
        m.later_years,
        lambda i, t: m.log_price[i, t] - m.log_efficiency[i, t - 1],
    )
    return m.old_efficiencies


def add_lagged_prices(s: System, shift: ByGoodAndYear) -> Block:
    """The tree at this year's efficiencies, and with each log price shifted."""
    m = s.m
    m.lagged_prices = NewBlock()
    s.add_cost(
        m.lagged_prices,
        s,
        m.years,
        lambda i, t: m.log_price[i, t] + shift(i, t) - m.log_efficiency[i, t],
    )
    return m.lagged_prices


def add_konus(s: System) -> None:
    """The tree at the base year's utility and tastes, where every efficiency is 1."""
    s.m.konus = NewBlock()
    s.add_cost(s.m.konus, s, s.m.years, lambda i, t: s.m.log_price[i, t])


def _add_substitutions(s: System, log_income: Expr) -> None:
    """In place of the fixed point: Törnqvist's index, put through the equations `passes` times."""
    m, passes = s.m, s.horizon.passes
    add_chain_index(s, "log_tornqvist", "tornqvist")
    m.substitution = NewBlock(range(1, passes + 1))

    def index(k: int, t: int) -> Expr:
        return m.substitution[k].log_nest_price[s.tree.root, t] if k else m.log_tornqvist[t]

    def log_effective_price(k: int, i: str, t: int) -> Expr:
        return m.log_price[i, t] - _log_efficiency(s, i, t, log_income(t) - index(k - 1, t))

    for k in range(1, passes + 1):
        s.add_cost(m.substitution[k], s, m.years, partial(log_effective_price, k))
    m.log_index = Expression(m.years, rule=lambda _, t: index(passes, t))


def _log_efficiency(s: System, i: str, t: int, log_utility: Expr) -> Expr:
    m = s.m
    return m.psi[i] * log_utility + m.omega[i] * m.time[t] + taste_terms(s, i, t, log_utility)
