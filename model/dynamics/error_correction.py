"""Error correction: each share moves with the year's news, and closes part of its gap."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from pyomo.core import Var, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr, Setting
from cesdemand.model.dynamics.dynamics import Dynamics
from cesdemand.model.errors import listing
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.patterns import matches

_FAR = 1.5  # the factor between a desired share and the observed one that is warned of


class ErrorCorrection(Dynamics):
    """`dynamics = "ecm"`."""

    name, adjective, phrase = "ecm", "Error-correcting", "with error correction"
    keys = ("phi", "mu", "gamma", "growth", "rho", "short_run")
    lags_prices = in_changes = True

    def add(self, c: Consumer, form: Form, log_stock_ratio: ByGoodAndYear) -> None:
        m, drifts = c.m, c.spec.drift
        form.add_price_responses(c)
        correlated = dict.fromkeys(i for i in m.goods if c.horizon.whole or _may_have_rho(c, i))
        m.error = Var(list(correlated), m.years, initialize=0)
        for i in m.goods:
            m.add[i, c.first].fix()
        for i in correlated:
            m.error[i, c.first].fix()
        if drifts:
            m.drift = Var(m.goods, m.years, initialize=0)

        @m.Expression(m.goods, m.years)
        def gap(m: Block, i: str, t: int) -> Expr:
            """log b - log w: how far a good is from equilibrium."""
            gap = m.log_weight[i, t] + log_stock_ratio(i, t) - m.log_desired[i, t]
            return gap - m.drift[i, t] if drifts else gap

        @m.Constraint(m.goods, m.years if drifts else [])
        def drifting_tastes(m: Block, i: str, t: int) -> Expr:
            """An add factor moves equilibrium for good, but not in excluded years at the end."""
            if t == c.first:
                return m.gap[i, t] == 0
            shift = 0 if c.sample_end < t <= c.last else m.add[i, t]
            return m.drift[i, t] == m.drift[i, t - 1] + shift

        @m.Expression(m.goods, m.later_years)
        def impact(m: Block, i: str, t: int) -> Expr:
            """The first year's response to prices, the budget and the short-run series."""
            z, inflation, names = c.series, m.inflation[t], _short_run(c, i, t)
            return (
                m.phi[i] * m.price_response[i, t]
                + (1 - m.phi[i]) * (m.log_price[i, t] - m.log_price[i, t - 1] - inflation)
                + m.mu[i] * (m.log_per_head[t] - m.log_per_head[t - 1] - inflation)
                + sum(m.short_run[i, k] * (z[k].at(t) - z[k].at(t - 1)) for k in names)
            )

        balanced = c.projected if c.horizon.balanced_growth else range(0)
        m.balanced = Var(m.goods, balanced, initialize=0)

        @m.Constraint(m.goods, balanced)
        def balanced_growth(m: Block, i: str, t: int) -> Expr:
            """The `growth` that keeps a good in equilibrium once it is there."""
            needed = m.log_desired[i, t] - m.log_desired[i, t - 1]
            return m.balanced[i, t] == needed - m.impact[i, t]

        @m.Constraint(m.goods, m.later_years)
        def error_correction(m: Block, i: str, t: int) -> Expr:
            """The weight moves with the impact, and closes part of last year's gap."""
            growth = m.balanced[i, t] if t in balanced else m.growth[i]
            error = m.error[i, t] if i in correlated else m.add[i, t]
            change = m.impact[i, t] + growth - m.gamma[i] * m.gap[i, t - 1] + error
            of_stock = log_stock_ratio(i, t) - log_stock_ratio(i, t - 1)
            return m.log_weight[i, t] == m.log_weight[i, t - 1] + change - of_stock

        @m.Constraint(list(correlated), m.later_years)
        def autocorrelation(m: Block, i: str, t: int) -> Expr:
            """r = rho r(-1) + j."""
            return m.error[i, t] == m.rho[i] * m.error[i, t - 1] + m.add[i, t]

    def baseline_only(self, c: Consumer) -> list[Any]:
        return [c.m.balanced, c.m.balanced_growth]

    def tastes(self, c: Consumer) -> Any:
        return c.m.drift if c.spec.drift else c.m.add

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        """`growth` and `share` move a good's level alike, and a mean gap of zero parts them.

        The largest good that is estimated last needs none, since the shares sum to 1. With drift
        the mean gap settles `growth` alone, and for every good.
        """
        years, keys = c.history.sample, ["growth"] if c.spec.drift else ["share", "growth"]
        goods = [i for i in c.goods if all(f"{i}.{key}" in free for key in keys)]
        last = c.tree.top_down()[-1] if c.spec.estimate.method == "sequential" else c.goods
        exempt = c.history.mean_shares.filter(list(last)).idxmax()

        @c.m.Constraint([i for i in goods if c.spec.drift or i != exempt])
        def mean_gap(m: Block, i: str) -> Expr:
            return quicksum(m.gap[i, t] / len(years) for t in years) == 0

    def baseline_warnings(self, s: Setting, form: Form, baseline: pd.DataFrame) -> list[str]:
        row, cases = baseline.loc[s.sample_end], []
        total = sum(row[f"{good}_desired_share"] for good in s.goods)
        for good in s.goods:
            desired, observed = row[f"{good}_desired_share"] / total, row[f"{good}_share"]
            if not 1 / _FAR < desired / observed < _FAR:
                cases.append(f"{good} ({desired:.3g} against {observed:.3g})")
        if s.spec.drift or not cases:  # drift makes up for any gap, so that it never closes
            return []
        return [
            f"In {s.sample_end} the desired share is far from the data for {listing(cases)}. Error "
            "correction closes that gap, so the baseline moves sharply in its first years. Check "
            "the `share`s and the base year, or estimate the model."
        ]


def _may_have_rho(c: Consumer, i: str) -> bool:
    """Whether it has a value, or could get one from estimation. If not, r is the add factor."""
    options = c.spec.estimate
    named = [*options.free, *options.priors, *(x for group in options.equal for x in group)]
    return bool(c.goods[i].rho) or any(matches(pattern, f"{i}.rho") for pattern in named)


def _short_run(c: Consumer, i: str, t: int) -> list[str]:
    """Without trends, a shifter or a dummy has neither a lasting effect nor a first one."""
    good = c.goods[i]
    off = () if c.trend_year(t) == t else (*good.shifters, *good.dummies)
    return [name for name in good.short_run if name not in off]
