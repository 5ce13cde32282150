"""The S-branch system: a minimum of each good, and nested CES for what is left."""

import math

from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr
from cesdemand.model.equations.trends import TASTES
from cesdemand.model.errors import listing
from cesdemand.model.forms.ces import Ces, log_ces_share
from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec


class SBranch(Ces):
    """The `s-branch` form. In Pyomo, `minimum` is its cost as a share of the base year's budget."""

    keys = ("sigma", "share", "minimum", "psi", "omega", *TASTES)
    methods = ("joint",)
    bounds = {"share": (1e-6, math.inf)}  # a good can be all minimum

    def add(self, c: Consumer) -> None:
        m, at_base = c.m, 1 - quicksum(c.top.minimum[i] for i in c.goods)
        m.log_left = Var(c.years, initialize=0)

        @m.Constraint(c.years)
        def left_over(m: Block, t: int) -> Expr:
            """The budget per head once the minimums are bought."""
            return m.log_left[t] == log(exp(m.log_per_head[t]) - _minimums(c, t))

        self.add_utility(c, lambda t: m.log_left[t] - log(at_base))

        @m.Expression(c.top.goods, c.years)
        def log_desired(m: Block, i: str, t: int) -> Expr:
            return _log_spent(c, i, t, m.log_left[t] + m.log_ces_share[i, t]) - m.log_per_head[t]

    def compensated(self, c: Consumer, shift: ByGoodAndYear) -> ByGoodAndYear:
        m, root, lagged = c.m, c.tree.root, self.add_lagged_prices(c, shift)

        def log_share(i: str, t: int) -> Expr:
            log_left = m.log_left[t] + lagged.log_nest_price[root, t] - m.log_nest_price[root, t]
            log_extra = log_left + log_ces_share(c, lagged, i, t)
            return _log_spent(c, i, t, log_extra, shift(i, t)) - m.log_per_head[t]

        return log_share

    def add_price_responses(self, c: Consumer) -> None:
        """At this year's prices, and last year's efficiencies and utility."""
        m, root, old = c.m, c.tree.root, self.add_old_efficiencies(c)
        m.inflation = Var(m.later_years, initialize=0)

        def log_left(t: int) -> Expr:
            return m.log_left[t - 1] + old.log_nest_price[root, t] - m.log_nest_price[root, t - 1]

        @m.Constraint(m.later_years)
        def cost_of_living(m: Block, t: int) -> Expr:
            return m.inflation[t] == log(_minimums(c, t) + exp(log_left(t))) - m.log_per_head[t - 1]

        @m.Expression(m.goods, m.later_years)
        def price_response(m: Block, i: str, t: int) -> Expr:
            effect = old.log_price_effect[i, t] - m.log_price_effect[i, t - 1]
            spent = _log_spent(c, i, t, log_left(t) + m.log_ces_share[i, t - 1] + effect)
            return spent - m.log_per_head[t - 1] - m.inflation[t] - m.log_desired[i, t - 1]

    def held(self, spec: Spec, history: History) -> list[str]:
        """The minimums carry the income effects, and the largest good's is not estimated."""
        return [*(f"{i}.psi" for i in spec.tree.goods), f"{history.largest}.minimum"]

    def bar_to_calibration(self, spec: Spec, history: History) -> str | None:
        year = history.sample[-1]
        volumes = (history.values / history.prices).loc[year] / history.series["population"][year]
        if short := [i for i, good in spec.all_goods.items() if volumes[i] <= good.minimum]:
            return f"The last observed volume of {listing(short)} is below its minimum."
        return None


def _minimums(c: Consumer, t: int) -> Expr:
    return quicksum(c.top.minimum[i] * exp(c.log_price[i, t]) for i in c.goods)


def _log_spent(c: Consumer, i: str, t: int, log_extra: Expr, shift: Expr = 0) -> Expr:
    return log(c.top.minimum[i] * exp(c.log_price[i, t] + shift) + exp(log_extra))
