"""ADAM's system: chained nest prices, and trends in real spending per head."""

from functools import partial

from pyomo.core import Block as NewBlock
from pyomo.core import Constraint, Var, exp, log, quicksum

from cesdemand.model.equations.chain import index_equation, weighted_mean
from cesdemand.model.equations.nests import add_ces_prices, add_nest_shares, add_price_effects
from cesdemand.model.equations.restrictions import restrict_shares
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.equations.trends import taste_terms, trend_year
from cesdemand.model.forms.form import TASTES, Form, dynamics_with
from cesdemand.model.specification.restrictions import Restrictions

_LEAST_ROOM = 0.1  # of the residual goods' observed share


def add_adam(s: System) -> None:
    """The `adam` form. It has no utility function: `log_utility` is log(y/y₀)."""
    m, root = s.m, s.tree.root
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
    s.desired_sum = lambda t: quicksum(exp(m.log_desired[i, t]) for i in m.goods)
    s.report_exp("efficiency", m.log_efficiency, s.goods)
    s.report_exp("price", m.log_nest_price, s.tree.nests)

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
    m, residual = s.m, dict.fromkeys([] if s.horizon.own_trends else s.spec.residual)
    m.log_scale = Var(m.years, initialize=0)
    m.log_residual_trend = Var(m.years if residual else [], initialize=0)

    @m.Expression(m.goods, m.years)
    def log_efficiency(m: Block, i: str, t: int) -> Expr:
        """log d: the trend, which stands in for efficiencies."""
        year = trend_year(s, t)
        if i in residual:
            return m.log_residual_trend[year]
        return m.epsilon[i] * m.log_utility[year] + taste_terms(s, i, year, m.log_utility[year])

    priced = partial(_priced, s)
    if s.horizon.own_trends:
        s.as_saved = partial(_as_saved, s)

    @m.Expression(m.goods, m.years)
    def log_desired(m: Block, i: str, t: int) -> Expr:
        """w = K share x d."""
        return m.log_scale[t] + priced(i, t) + m.log_efficiency[i, t]

    @m.Constraint(m.years)
    def rescale(m: Block, t: int) -> Expr:
        """K offsets what prices do to the sum of the shares; with trends off, what both do."""
        if trend_year(s, t) != t:
            total = quicksum(exp(priced(i, t) + m.log_efficiency[i, t]) for i in m.goods)
            return m.log_scale[t] == -log(total)
        in_use = s.spec.estimate.rescale or not s.horizon.own_trends
        return m.log_scale[t] == (_log_scale(s, t) if in_use else 0)

    @m.Constraint(m.years)
    def residual_trend(m: Block, t: int) -> Expr:
        """The residual goods get what the others leave."""
        if not residual or trend_year(s, t) != t:
            return Constraint.Skip
        return m.log_residual_trend[t] == log(_residual_trend(s, t, m.log_scale[t]))


def _compensated(s: System, shift: ByGoodAndYear) -> ByGoodAndYear:
    m = s.m
    b = m.lagged_prices = NewBlock()
    b.log_nest_price = Var(m.nests, m.years, initialize=0)

    @b.Constraint(m.nests, m.years)
    def nest_shift(b: Block, n: str, t: int) -> Expr:
        """A nest's log price shifts by the mean of its goods', weighted by their actual values."""
        goods = s.tree.goods_in(n)
        shifts, values = [shift(i, t) for i in goods], [s.weights[i].level(t) for i in goods]
        return b.log_nest_price[n, t] == weighted_mean(shifts, values)

    add_price_effects(b, s, m.years, shift)
    return lambda i, t: m.log_desired[i, t] + b.log_price_effect[i, t]


def _priced(s: System, i: str, t: int) -> Expr:
    return s.m.log_share[i] + s.m.log_price_effect[i, t]


def _log_scale(s: System, t: int) -> Expr:
    return -log(quicksum(exp(_priced(s, i, t)) for i in s.goods)) if s.spec.rescale else 0


def _residual_trend(s: System, t: int, log_scale: Expr) -> Expr:
    residual = dict.fromkeys(s.spec.residual)
    others = (
        log_scale + _priced(s, i, t) + s.m.log_efficiency[i, t]
        for i in s.goods
        if i not in residual
    )
    return (1 - quicksum(map(exp, others))) / quicksum(
        exp(log_scale + _priced(s, i, t)) for i in residual
    )


def _as_saved(s: System, i: str, t: int) -> Expr:
    """w as it will be simulated, from a model in which every good has its own trend."""
    log_scale = _log_scale(s, t)
    trend = (
        _residual_trend(s, t, log_scale) if i in s.spec.residual else exp(s.m.log_efficiency[i, t])
    )
    return exp(log_scale + _priced(s, i, t)) * trend


def _restrict(s: System, restrictions: Restrictions) -> None:
    m, residual = s.m, list(dict.fromkeys(s.spec.residual))
    restrict_shares(s, restrictions)
    if not residual or len(residual) == len(s.goods):
        return
    least = _LEAST_ROOM * s.history.shares[residual].sum(axis=1)

    @m.Constraint(m.years)
    def room_for_residual(m: Block, t: int) -> Expr:
        """The others leave the residual goods something, or no simulation could follow."""
        others = quicksum(_as_saved(s, i, t) for i in m.goods if i not in residual)
        return 1 - others >= float(least[t])

    s.parts["seldom_binding"].append(m.room_for_residual)


ADAM = Form(
    add_adam,
    dynamics_with(_compensated),
    ("sigma", "share", "epsilon", *TASTES),
    _restrict,
    settings=("residual", "rescale"),
    methods=("joint", "sequential"),
    fixed_point=("log_scale", "rescale"),
    adds_up=False,
    binding=(
        "The other goods' trends would leave the residual goods next to nothing in {years}, and "
        "are held back. Make a larger good the residual."
    ),
)
