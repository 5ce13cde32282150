"""Partial adjustment: consumers substitute as if prices had moved only part of the way."""

from collections.abc import Callable

from pyomo.core import Var, log, quicksum

from cesdemand.model.equations.cycle import add_business_cycle
from cesdemand.model.equations.dynamics import add_static, without_add
from cesdemand.model.equations.passing import add_passing_effect
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.specification.parameters import ADJUSTMENT

# A form's desired shares at the same utility and tastes, once each log price is moved by a shift.
# They are in logs if its weights are, and may be out by a factor that is the same for all goods.
Compensated = Callable[[System, ByGoodAndYear], ByGoodAndYear]


def add_partial_adjustment(s: System, compensated: Compensated) -> None:
    """`dynamics = "partial-adjustment"`. It has a business cycle too."""
    m = s.m
    phi, gamma = m.phi[ADJUSTMENT], m.gamma[ADJUSTMENT]
    add_business_cycle(s, adapts=True)

    def rise(i: str, before: int, t: int) -> Expr:
        return m.log_price[i, t] - m.log_price[i, before]

    add_passing_effect(s, "price_lag", "inflation", list(s.goods), rise, 1 - gamma, adapts=True)

    def shift(i: str, t: int) -> Expr:
        """The log of the price that consumers have adjusted to, over the price that they pay."""
        return (phi - 1) * m.price_lag[i, t]

    m.log_adjustment_scale = Var(m.years, initialize=0)

    @m.Constraint(m.years)
    def adjustment_scale(m: Block, t: int) -> Expr:
        """Passing effects move spending between goods, and leave the sum of the shares alone."""
        return log(quicksum(without_add(s, i, t) for i in m.goods) / s.desired_sum(t)) == 0

    s.steps["adjustment_scale"] = lambda b, t, residual: (b.log_adjustment_scale[t], -residual)

    def swing(i: str, t: int) -> Expr:
        """Volumes are those wanted at the lagged prices, but are paid for at today's."""
        return m.cycle[i] * m.business_cycle[t] - shift(i, t) + m.log_adjustment_scale[t]

    add_static(s, swing, compensated(s, shift))
