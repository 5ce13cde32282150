"""Shares that are the desired ones, but for their add factors and any passing effects."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Constraint, Var, exp, log, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr, Setting
from cesdemand.model.dynamics.dynamics import Dynamics
from cesdemand.model.dynamics.passing import add_passing_effect
from cesdemand.model.equations.chain import tornqvist, weighted_mean
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec

_PERSISTENCE = 0.7  # what is left of the business cycle a year later; stored files rely on it
_LONG, _LASTING = 10, 0.02  # years, and the part of a share that a cycle then still moves
_SLOW, _AT_ONCE = 0.75, 0.995  # the first year's part of the response to a price
ADJUSTMENT = "adjustment"  # the table, and the owner, of the speeds that all goods share


class Static(Dynamics):
    """`dynamics = "none"`."""

    name, phrase, is_static = "none", "static", True

    def add(self, c: Consumer, form: Form, log_stock_ratio: ByGoodAndYear) -> None:
        _add_shares(c, form, lambda i, t: 0)


class Cycle(Dynamics):
    """Shares also answer to unusual growth in real spending. Usual growth stays history's."""

    name, phrase = "cycle", "with a business cycle"
    keys, has_cycle = ("cycle",), True

    def add(self, c: Consumer, form: Form, log_stock_ratio: ByGoodAndYear) -> None:
        m = c.m
        _add_business_cycle(c, adapts=False)
        m.log_cycle_scale = Var(m.years, initialize=0)

        @m.Constraint(m.years)
        def cycle_scale(m: Block, t: int) -> Expr:
            """The cycle moves spending between goods, and leaves the sum of the shares alone.

            The mean is over the shares after the swing. Those before it depend on every parameter,
            which would make the Hessian dense.
            """
            undone = [exp(-m.cycle[i] * m.business_cycle[t]) for i in m.goods]
            swung = [_without_add(c, i, t) for i in m.goods]
            return m.log_cycle_scale[t] == log(weighted_mean(undone, swung))

        _add_shares(c, form, lambda i, t: m.cycle[i] * m.business_cycle[t] + m.log_cycle_scale[t])

    def usual_rates(self, c: Consumer) -> list[Any]:
        return [c.m.usual_growth, c.m.adapting_growth]

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        """Only the differences between the goods' `cycle` matter, so freeing all needs a level."""
        if all(f"{i}.cycle" in free for i in c.goods):
            terms = (float(w) * c.m.cycle[i] for i, w in c.history.mean_shares.items())
            c.m.cycle_sum = Constraint(expr=quicksum(terms) == 0)

    def baseline_warnings(self, s: Setting, form: Form, baseline: pd.DataFrame) -> list[str]:
        end, gaps = baseline.iloc[-1], {}
        for good in s.goods:
            weight, add = end[f"{good}_share"] / end["adding_up"], end[f"{good}_add"]
            swung = weight / np.exp(add) if form.in_logs else weight - add
            gaps[good] = swung / end[f"{good}_desired_share"] - 1
        good = max(gaps, key=lambda name: abs(gaps[name]))
        if len(s.future) < _LONG or abs(gaps[good]) < _LASTING:
            return []
        return [
            f"In {baseline.index[-1]} the business cycle still moves the share of {good} by "
            f"{gaps[good]:+.0%}: it takes growth unlike that of history for a lasting boom or "
            f'slump. With dynamics = "{PartialAdjustment.name}" that passes.'
        ]


class PartialAdjustment(Cycle):
    """Consumers also substitute as if prices had moved only part of the way."""

    name, adjective, phrase = "partial-adjustment", "Partial-adjustment", "with partial adjustment"
    lags_prices = True
    free_at_bound = (f"{ADJUSTMENT}.phi",)  # adjustment at once is a case to be tested

    def parameters(self, spec: Spec, history: History) -> list[Parameter]:
        speeds = [Parameter(ADJUSTMENT, key, None, number, ()) for key, number in spec.adjustment]
        return [*super().parameters(spec, history), *speeds]

    def add(self, c: Consumer, form: Form, log_stock_ratio: ByGoodAndYear) -> None:
        m = c.m
        phi, gamma = m.phi[ADJUSTMENT], m.gamma[ADJUSTMENT]
        _add_business_cycle(c, adapts=True)

        def rise(i: str, before: int, t: int) -> Expr:
            return c.log_price[i, t] - c.log_price[i, before]

        add_passing_effect(c, "price_lag", "inflation", list(c.goods), rise, 1 - gamma, adapts=True)

        def shift(i: str, t: int) -> Expr:
            """The log of the price that consumers have adjusted to, over the price paid."""
            return (phi - 1) * m.price_lag[i, t]

        m.log_adjustment_scale = Var(m.years, initialize=0)

        @m.Constraint(m.years)
        def adjustment_scale(m: Block, t: int) -> Expr:
            """Passing effects move spending between goods, and leave the shares' sum alone."""
            total = quicksum(_without_add(c, i, t) for i in m.goods)
            return log(total / form.desired_sum(c, t)) == 0

        c.steps["adjustment_scale"] = lambda b, t, residual: (b.log_adjustment_scale[t], -residual)

        def swing(i: str, t: int) -> Expr:
            """Volumes are those wanted at the lagged prices, but are paid for at today's."""
            return m.cycle[i] * m.business_cycle[t] - shift(i, t) + m.log_adjustment_scale[t]

        _add_shares(c, form, swing, form.compensated(c, shift))

    def usual_rates(self, c: Consumer) -> list[Any]:
        return [*super().usual_rates(c), c.m.usual_inflation, c.m.adapting_inflation]

    def baseline_warnings(self, s: Setting, form: Form, baseline: pd.DataFrame) -> list[str]:
        return []  # its usual growth adapts, so the cycle dies out

    def fit_warnings(self, estimates: pd.DataFrame) -> list[str]:
        phi, error = estimates.loc[f"{ADJUSTMENT}.phi", ["estimate", "std_error"]]
        low = max(phi - 1.96 * error, 0)
        if not (low < _SLOW and phi + 1.96 * error >= 1):
            return []
        return [
            "The data cannot tell slow adjustment to prices from adjustment at once. The first "
            f"year may bring all of the long-run response, or only {low:.0%} of it. The intervals "
            "allow for that."
        ]

    def describe_speed(self, spec: Spec) -> list[str]:
        phi, gamma = spec.adjustment.phi, spec.adjustment.gamma
        if phi > _AT_ONCE:
            return ["Consumers are estimated to switch between goods at once."]
        return [
            f"About {phi:.0%} of the switch between goods comes in the first year, and "
            f"{1 - (1 - phi) * (1 - gamma) ** 4:.0%} within five."
        ]


def _add_shares(
    c: Consumer, form: Form, swing: ByGoodAndYear, wanted: ByGoodAndYear | None = None
) -> None:
    """`wanted` takes the place of the desired share, in logs if the form is."""
    m = c.m

    @m.Constraint(m.goods, m.years)
    def static_share(m: Block, i: str, t: int) -> Expr:
        """The weight is the desired share, moved by any swing and the add factor."""
        if form.in_logs:
            log_share = wanted(i, t) if wanted else m.log_desired[i, t]
            return m.log_weight[i, t] == log_share + swing(i, t) + m.add[i, t]
        share = wanted(i, t) if wanted else m.desired[i, t]
        return m.weight[i, t] == share * exp(swing(i, t)) + m.add[i, t]


def _without_add(c: Consumer, i: str, t: int) -> Expr:
    """What is left of a weight without its add factor."""
    rest = c.weights[i].at(t) - c.m.add[i, t]
    return exp(rest) if c.weights[i].logged else rest


def _add_business_cycle(c: Consumer, adapts: bool) -> None:
    """This year's real growth beyond the usual, and what is left of earlier years'."""

    def growth(before: int, t: int) -> Expr:
        """Of real spending per head, by Törnqvist's index. The earlier year's shares alone would
        understate a large rise in a price, and so take a tax that is handed back for a boom."""
        rises = [c.log_price[i, t] - c.log_price[i, before] for i in c.goods]
        earlier, later = ([c.weights[i].level(year) for i in c.goods] for year in (before, t))
        return c.m.log_per_head[t] - c.m.log_per_head[before] - tornqvist(rises, earlier, later)

    add_passing_effect(c, "business_cycle", "growth", [], growth, _PERSISTENCE, adapts)
