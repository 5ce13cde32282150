"""ADAM's system: chained nest prices, and trends in real spending per head."""

from pyomo.core import Constraint, Var, exp, log, quicksum

from cesdemand.model.equations.accounts import add_weights
from cesdemand.model.equations.chain import index_equation
from cesdemand.model.equations.nests import add_ces_prices, add_nest_shares, add_price_effects
from cesdemand.model.equations.system import Block, Expr, System
from cesdemand.model.equations.trends import taste_terms, trend_year


def add_adam(s: System) -> None:
    """The `adam` form. It has no utility function: `log_utility` is log(y/y₀)."""
    m, root = s.m, s.tree.root
    add_weights(s)
    _add_nest_prices(s)
    m.log_utility = Var(m.years, initialize=0)

    @m.Expression(m.years)
    def log_index(m: Block, t: int) -> Expr:
        return m.log_nest_price[root, t]

    @m.Constraint(m.years)
    def real_spending(m: Block, t: int) -> Expr:
        """The budget per head, deflated by the top nest's price."""
        return m.log_utility[t] == m.log_per_head[t] - m.log_index[t]

    _add_desired_shares(s)

    @m.Expression(m.goods, m.later_years)
    def price_response(m: Block, i: str, t: int) -> Expr:
        """Π."""
        return m.log_price_effect[i, t] - m.log_price_effect[i, t - 1]

    @m.Expression(m.later_years)
    def inflation(m: Block, t: int) -> Expr:
        """π."""
        return m.log_index[t] - m.log_index[t - 1]


def _add_nest_prices(s: System) -> None:
    m, formula = s.m, s.spec.price_index
    if formula == "exact":
        add_nest_shares(s)
        add_ces_prices(m, s, m.years, lambda i, t: m.log_price[i, t])
        return
    m.log_nest_price = Var(m.nests, m.years, initialize=0)

    @m.Constraint(m.nests, m.years)
    def nest_price(m: Block, n: str, t: int) -> Expr:
        """A chain over the nest's goods, weighted by their actual values."""
        return index_equation(s, formula, s.tree.goods_in(n), lambda t: m.log_nest_price[n, t], t)

    add_price_effects(m, s, m.years, lambda i, t: m.log_price[i, t])


def _add_desired_shares(s: System) -> None:
    m, residual = s.m, dict.fromkeys(s.spec.residual)
    m.log_scale = Var(m.years, initialize=0)
    m.log_residual_trend = Var(m.years if residual else [], initialize=0)

    @m.Expression(m.goods, m.years)
    def log_efficiency(m: Block, i: str, t: int) -> Expr:
        """log d: the trend, which stands in for efficiencies."""
        year = trend_year(s, t)
        if i in residual:
            return m.log_residual_trend[year]
        return m.epsilon[i] * m.log_utility[year] + taste_terms(s, i, year, m.log_utility[year])

    def priced(i: str, t: int) -> Expr:
        return m.log_share[i] + m.log_price_effect[i, t]

    @m.Expression(m.goods, m.years)
    def log_desired(m: Block, i: str, t: int) -> Expr:
        """w = K share x d."""
        return m.log_scale[t] + priced(i, t) + m.log_efficiency[i, t]

    @m.Constraint(m.years)
    def rescale(m: Block, t: int) -> Expr:
        """K offsets what prices do to the sum of the shares; with trends off, what both do."""
        if trend_year(s, t) != t:
            total = quicksum(exp(priced(i, t) + m.log_efficiency[i, t]) for i in m.goods)
        elif s.spec.rescale:
            total = quicksum(exp(priced(i, t)) for i in m.goods)
        else:
            return m.log_scale[t] == 0
        return m.log_scale[t] == -log(total)

    @m.Constraint(m.years)
    def residual_trend(m: Block, t: int) -> Expr:
        """The residual goods get what the others leave."""
        if not residual or trend_year(s, t) != t:
            return Constraint.Skip
        left = 1 - quicksum(exp(m.log_desired[i, t]) for i in m.goods if i not in residual)
        untrended = quicksum(exp(m.log_scale[t] + priced(i, t)) for i in residual)
        return m.log_residual_trend[t] == log(left / untrended)
