"""Exact nested CES, with efficiencies that depend on utility."""

from typing import Any

from pyomo.core import exp

from cesdemand.model.equations.nests import add_ces_prices
from cesdemand.model.equations.restrictions import restrict_efficiencies
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.equations.utility import (
    add_lagged_prices,
    add_old_efficiencies,
    add_utility,
    log_ces_share,
)
from cesdemand.model.forms.form import TASTES, Form, dynamics_with


def add_ces(s: System, cost: Any = add_ces_prices) -> None:
    """The `ces` form; or with another unit `cost`, the same efficiencies in that."""
    m, root = s.m, s.tree.root
    add_utility(s, lambda t: m.log_per_head[t], cost)

    @m.Expression(m.goods, m.years)
    def log_desired(m: Block, i: str, t: int) -> Expr:
        """In the paper's first step, a chain index stands for the true one in the volume."""
        if s.horizon.first_step:
            return m.log_ces_share[i, t] + m.log_nest_price[root, t] - m.log_index[t]
        return m.log_ces_share[i, t]

    if s.horizon.first_step:
        s.desired_sum = lambda t: exp(m.log_nest_price[root, t] - m.log_index[t])
    if s.spec.dynamics == "ecm":
        old = add_old_efficiencies(s)

        @m.Expression(m.goods, m.later_years)
        def price_response(m: Block, i: str, t: int) -> Expr:
            """Π: the change in the desired share that prices alone bring."""
            return old.log_price_effect[i, t] - m.log_price_effect[i, t - 1]

        @m.Expression(m.later_years)
        def inflation(m: Block, t: int) -> Expr:
            """π: the change in the true price index that prices alone bring."""
            return old.log_nest_price[root, t] - m.log_nest_price[root, t - 1]


def _compensated(s: System, shift: ByGoodAndYear) -> ByGoodAndYear:
    lagged = add_lagged_prices(s, shift)
    return lambda i, t: log_ces_share(s, lagged, i, t)


CES = Form(
    add_ces,
    dynamics_with(_compensated),
    ("sigma", "share", "psi", "omega", *TASTES),
    restrict_efficiencies,
    methods=("joint", "iterated", "substitution", "first-step"),
    fixed_point=("log_utility", "utility"),
    has_utility=True,
)
