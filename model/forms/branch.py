"""The S-branch system: a minimum of each good, and nested CES for what is left."""

import math

from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.equations.restrictions import restrict_efficiencies
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.equations.utility import (
    add_lagged_prices,
    add_old_efficiencies,
    add_utility,
    log_ces_share,
)
from cesdemand.model.errors import listing
from cesdemand.model.forms.form import TASTES, Form, dynamics_with
from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec


def add_branch(s: System) -> None:
    """The `s-branch` form. `m.minimum` is a minimum's cost as a share of the base year's budget."""
    m = s.m
    m.log_left = Var(m.years, initialize=0)

    @m.Constraint(m.years)
    def left_over(m: Block, t: int) -> Expr:
        """The budget per head once the minimums are bought."""
        return m.log_left[t] == log(exp(m.log_per_head[t]) - _minimums(s, t))

    add_utility(s, lambda t: m.log_left[t] - log(1 - quicksum(m.minimum[i] for i in m.goods)))

    @m.Expression(m.goods, m.years)
    def log_desired(m: Block, i: str, t: int) -> Expr:
        return _log_spent(s, i, t, m.log_left[t] + m.log_ces_share[i, t]) - m.log_per_head[t]

    if s.spec.dynamics == "ecm":
        _add_price_responses(s)


def _add_price_responses(s: System) -> None:
    """Π and π: at this year's prices, and last year's efficiencies and utility."""
    m, root, old = s.m, s.tree.root, add_old_efficiencies(s)
    m.inflation = Var(m.later_years, initialize=0)

    def log_left(t: int) -> Expr:
        return m.log_left[t - 1] + old.log_nest_price[root, t] - m.log_nest_price[root, t - 1]

    @m.Constraint(m.later_years)
    def cost_of_living(m: Block, t: int) -> Expr:
        return m.inflation[t] == log(_minimums(s, t) + exp(log_left(t))) - m.log_per_head[t - 1]

    @m.Expression(m.goods, m.later_years)
    def price_response(m: Block, i: str, t: int) -> Expr:
        effect = old.log_price_effect[i, t] - m.log_price_effect[i, t - 1]
        spent = _log_spent(s, i, t, log_left(t) + m.log_ces_share[i, t - 1] + effect)
        return spent - m.log_per_head[t - 1] - m.inflation[t] - m.log_desired[i, t - 1]


def _compensated(s: System, shift: ByGoodAndYear) -> ByGoodAndYear:
    m, root, lagged = s.m, s.tree.root, add_lagged_prices(s, shift)

    def log_share(i: str, t: int) -> Expr:
        log_left = m.log_left[t] + lagged.log_nest_price[root, t] - m.log_nest_price[root, t]
        log_extra = log_left + log_ces_share(s, lagged, i, t)
        return _log_spent(s, i, t, log_extra, shift(i, t)) - m.log_per_head[t]

    return log_share


def _minimums(s: System, t: int) -> Expr:
    return quicksum(s.m.minimum[i] * exp(s.m.log_price[i, t]) for i in s.goods)


def _log_spent(s: System, i: str, t: int, log_extra: Expr, shift: Expr = 0) -> Expr:
    return log(s.m.minimum[i] * exp(s.m.log_price[i, t] + shift) + exp(log_extra))


def _held(s: System) -> list[str]:
    """The minimums carry the income effects, and the largest good's is not estimated."""
    return [*(f"{i}.psi" for i in s.goods), f"{s.history.largest}.minimum"]


def _below_minimum(spec: Spec, history: History) -> str | None:
    """No positive `share` could reproduce such a volume."""
    year = history.sample[-1]
    volumes = (history.values / history.prices).loc[year] / history.series["population"][year]
    short = [name for name, good in spec.all_goods.items() if volumes[name] <= good.minimum]
    return f"The last observed volume of {listing(short)} is below its minimum." if short else None


BRANCH = Form(
    add_branch,
    dynamics_with(_compensated),
    ("sigma", "share", "minimum", "psi", "omega", *TASTES),
    restrict_efficiencies,
    held=_held,
    bounds={"share": (1e-6, math.inf)},  # a good can be all minimum
    bar_to_calibration=_below_minimum,
    has_utility=True,
)
