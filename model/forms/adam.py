"""ADAM's system: chained nest prices, and trends in real spending per head."""

from typing import Any

from pyomo.core import Block as NewBlock
from pyomo.core import Constraint, Expression, Var, exp, log, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr
from cesdemand.model.equations.chain import index_equation, weighted_mean
from cesdemand.model.equations.nests import add_ces_prices, add_nest_shares, add_price_effects
from cesdemand.model.equations.trends import TASTES, taste_terms
from cesdemand.model.forms.form import Form

_LEAST_LEFT = 0.1  # of the residual goods' observed share


class Adam(Form):
    """The `adam` form. It has no utility function: `log_utility` is log(y/y₀)."""

    keys = ("sigma", "share", "epsilon", *TASTES)
    settings = ("residual", "rescale")
    methods = ("joint", "sequential")
    fixed_point = ("log_scale", "rescale")
    has_utility = adds_up = False
    binding = (
        "The other goods' trends would leave the residual goods next to nothing in {years}, and "
        "are held back. Make a larger good the residual."
    )

    def add(self, c: Consumer) -> None:
        m = c.m
        _add_nest_prices(c)
        m.log_utility = Var(m.years, initialize=0)
        m.log_index = Expression(m.years, rule=lambda m, t: m.log_nest_price[c.tree.root, t])

        @m.Constraint(m.years)
        def real_spending(m: Block, t: int) -> Expr:
            """The budget per head, deflated by the top nest's price."""
            return m.log_utility[t] == m.log_per_head[t] - m.log_index[t]

        _add_desired_shares(c)

    def compensated(self, c: Consumer, shift: ByGoodAndYear) -> ByGoodAndYear:
        m = c.m
        b = m.lagged_prices = NewBlock()
        b.log_nest_price = Var(m.nests, m.years, initialize=0)

        @b.Constraint(m.nests, m.years)
        def nest_shift(b: Block, n: str, t: int) -> Expr:
            """A nest's log price shifts by the mean of its goods', weighted by actual values."""
            goods = c.tree.goods_in(n)
            shifts, values = [shift(i, t) for i in goods], [c.weights[i].level(t) for i in goods]
            return b.log_nest_price[n, t] == weighted_mean(shifts, values)

        add_price_effects(b, c, m.years, shift)
        return lambda i, t: m.log_desired[i, t] + b.log_price_effect[i, t]

    def add_price_responses(self, c: Consumer) -> None:
        m = c.m

        @m.Expression(m.goods, m.later_years)
        def price_response(m: Block, i: str, t: int) -> Expr:
            return m.log_price_effect[i, t] - m.log_price_effect[i, t - 1]

        @m.Expression(m.later_years)
        def inflation(m: Block, t: int) -> Expr:
            return m.log_index[t] - m.log_index[t - 1]

    def desired_sum(self, c: Consumer, t: int) -> Expr:
        return quicksum(c.desired_share(i, t) for i in c.goods)

    def is_restated(self, c: Consumer) -> bool:
        """In estimation every good has its own trend, but in a simulation not the residual ones."""
        return c.horizon.own_trends

    def long_run_share(self, c: Consumer, i: str, t: int) -> Expr:
        if not self.is_restated(c):
            return c.desired_share(i, t)
        log_scale, trend = _log_scale(c, t), exp(c.m.log_efficiency[i, t])
        if i in c.spec.residual:
            trend = _residual_trend(c, t, log_scale)
        return exp(log_scale + _priced(c, i, t)) * trend

    def add_yearly_restriction(self, c: Consumer) -> list[Any]:
        residual = list(dict.fromkeys(c.spec.residual))
        if not residual or len(residual) == len(c.goods):
            return []
        least = _LEAST_LEFT * c.history.shares[residual].sum(axis=1)

        @c.m.Constraint(c.years)
        def left_for_residual(m: Block, t: int) -> Expr:
            """The others leave the residual goods something, or no simulation could follow."""
            others = quicksum(self.long_run_share(c, i, t) for i in c.goods if i not in residual)
            return 1 - others >= float(least[t])

        return [c.m.left_for_residual]


def _add_nest_prices(c: Consumer) -> None:
    m, formula = c.m, c.spec.price_index
    if formula == "exact":
        add_nest_shares(c)
        add_ces_prices(m, c, m.years, lambda i, t: c.log_price[i, t])
        return
    m.log_nest_price = Var(m.nests, m.years, initialize=0)

    @m.Constraint(m.nests, m.years)
    def nest_price(m: Block, n: str, t: int) -> Expr:
        """A chain over the nest's goods, weighted by their actual values."""
        return index_equation(c, formula, c.tree.goods_in(n), lambda t: m.log_nest_price[n, t], t)

    add_price_effects(m, c, m.years, lambda i, t: c.log_price[i, t])


def _add_desired_shares(c: Consumer) -> None:
    m, residual = c.m, set() if c.horizon.own_trends else set(c.spec.residual)
    m.log_scale = Var(m.years, initialize=0)
    m.log_residual_trend = Var(m.years if residual else [], initialize=0)

    @m.Expression(m.goods, m.years)
    def log_efficiency(m: Block, i: str, t: int) -> Expr:
        """log d: the trend, which stands in for efficiencies."""
        year = c.trend_year(t)
        if i in residual:
            return m.log_residual_trend[year]
        return m.epsilon[i] * m.log_utility[year] + taste_terms(c, i, year, m.log_utility[year])

    @m.Expression(m.goods, m.years)
    def log_desired(m: Block, i: str, t: int) -> Expr:
        """w = K share x d."""
        return m.log_scale[t] + _priced(c, i, t) + m.log_efficiency[i, t]

    @m.Constraint(m.years)
    def rescale(m: Block, t: int) -> Expr:
        """K offsets what prices do to the sum of the shares; with trends off, what both do."""
        if c.trend_year(t) != t:
            total = quicksum(exp(_priced(c, i, t) + m.log_efficiency[i, t]) for i in c.goods)
            return m.log_scale[t] == -log(total)
        in_use = c.spec.estimate.rescale or not c.horizon.own_trends
        return m.log_scale[t] == (_log_scale(c, t) if in_use else 0)

    @m.Constraint(m.years)
    def residual_trend(m: Block, t: int) -> Expr:
        """The residual goods get what the others leave."""
        if not residual or c.trend_year(t) != t:
            return Constraint.Skip
        return m.log_residual_trend[t] == log(_residual_trend(c, t, m.log_scale[t]))


def _priced(c: Consumer, i: str, t: int) -> Expr:
    return c.log_share[i] + c.m.log_price_effect[i, t]


def _log_scale(c: Consumer, t: int) -> Expr:
    return -log(quicksum(exp(_priced(c, i, t)) for i in c.goods)) if c.spec.rescale else 0


def _residual_trend(c: Consumer, t: int, log_scale: Expr) -> Expr:
    residual = dict.fromkeys(c.spec.residual)
    logs = {i: log_scale + _priced(c, i, t) for i in c.goods}
    others = quicksum(exp(logs[i] + c.m.log_efficiency[i, t]) for i in logs if i not in residual)
    return (1 - others) / quicksum(exp(logs[i]) for i in residual)
