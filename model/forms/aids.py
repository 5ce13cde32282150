"""The almost ideal demand system of Deaton and Muellbauer."""

import math
from collections.abc import Callable, Collection, Mapping
from itertools import combinations
from typing import Any

from pyomo.core import Constraint, Var, exp, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr
from cesdemand.model.equations.chain import index_equation
from cesdemand.model.errors import InputError
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.spec import Spec

_ROUNDING = 1e-3  # by how much published coefficients may miss a restriction


class Aids(Form):
    """The `aids` form. Prices are as in the data, not rebased."""

    keys = ("alpha", "income", "cross")
    settings = ("alpha0",)
    level = "alpha"
    methods = ("joint", "iterated")
    fixed_point = ("log_deflator", "price_index")
    has_efficiencies = has_price_responses = is_concave = in_logs = False

    def add(self, c: Consumer) -> None:
        m, p, formula = c.m, c.top, c.spec.price_index
        m.log_deflator = Var(c.years, initialize=0)
        m.log_utility = Var(c.years, initialize=0)
        alpha0, at_base = self.implied(c).get("alpha0", c.spec.alpha0), _log_prices_in(c, c.base)

        def log_p(i: str, t: int) -> Expr:
            return c.log_price[i, t] + at_base[i]

        @m.Expression(p.goods, c.years)
        def price_terms(m: Block, i: str, t: int) -> Expr:
            return quicksum(p.cross[i, j] * log_p(j, t) for j in c.goods)

        @m.Expression()
        def log_base_deflator(m: Block) -> Expr:
            """From the parameters alone, so that it holds for a consumer at other prices too."""
            if formula == "exact":
                return alpha0 + _translog_in(c, c.base)
            shares = c.history.shares.loc[c.base]  # a chain index is 1 then
            return sum(float(shares[i]) * at_base[i] for i in c.goods) if formula == "stone" else 0

        @m.Constraint(c.years)
        def price_index(m: Block, t: int) -> Expr:
            """P: the translog index, or a stand-in for it."""
            if formula != "exact":
                deflator = m.log_deflator.__getitem__
                return index_equation(c, formula, c.tree.goods, deflator, t, log_p)
            terms = {i: (log_p(i, t), m.price_terms[i, t]) for i in c.goods}
            return m.log_deflator[t] == alpha0 + _translog(c, terms)

        @m.Expression(p.goods, c.years)
        def desired(m: Block, i: str, t: int) -> Expr:
            return c.alpha[i] + m.price_terms[i, t] + p.income[i] * _log_real(c, t)

        @m.Expression(c.years)
        def log_index(m: Block, t: int) -> Expr:
            return m.log_deflator[t] - m.log_base_deflator

        @m.Constraint(c.years)
        def utility(m: Block, t: int) -> Expr:
            """Indirect utility, normalised to be real spending at the base year's prices."""
            tilt = exp(quicksum(p.income[i] * c.log_price[i, t] for i in c.goods))
            in_base = math.log(c.history.per_head_at_base) - m.log_base_deflator
            return m.log_utility[t] == _log_real(c, t) / tilt - in_base

    def implied(self, c: Consumer) -> dict[str, Expr]:
        """An `alpha0` on which no number in the file depends makes P equal to spending per head at
        the end of the sample. A fixed 0 would make a fit depend on units."""
        tables = [good.model_fields_set for good in c.spec.goods.values()]
        given = c.spec.model_fields_set.union(*tables) & {"alpha0", "alpha", "income"}
        if given or c.spec.price_index != "exact":
            return {}
        last = c.history.series.loc[c.sample_end]
        log_per_head = math.log(last["budget"] / last["population"])
        return {"alpha0": log_per_head - _translog_in(c, c.sample_end)}

    def compensated(self, c: Consumer, shift: ByGoodAndYear) -> ByGoodAndYear:
        p = c.top

        def share(i: str, t: int) -> Expr:
            """At the same utility, log real spending moves in proportion to Π p^income."""
            tilt = exp(quicksum(p.income[j] * shift(j, t) for j in c.goods))
            prices = quicksum(p.cross[i, j] * shift(j, t) for j in c.goods)
            return c.m.desired[i, t] + prices + p.income[i] * _log_real(c, t) * (tilt - 1)

        return share

    def substitution(self, c: Consumer, i: str, j: str, t: int) -> Expr:
        p, w = c.top, c.m.desired
        return p.cross[i, j] + p.income[i] * p.income[j] * _log_real(c, t) + w[i, t] * w[j, t]

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        """Adding-up, homogeneity and symmetry."""
        excess = _excesses(c.tree.goods, lambda key, *index: c.top.component(key)[index])
        c.m.theory = Constraint(list(excess), rule=lambda _, name: excess[name] == 0)

    def check(self, spec: Spec, values: Mapping[str, Any]) -> None:
        excesses = _excesses(spec.tree.goods, lambda key, i, *j: values[".".join([i, key, *j])])
        for name, excess in excesses.items():
            if abs(excess) > _ROUNDING:
                raise InputError(
                    f"the aids form needs {name}, but the values miss that by {excess:.3g}."
                )


def _log_real(c: Consumer, t: int) -> Expr:
    return c.m.log_per_head[t] + math.log(c.history.per_head_at_base) - c.m.log_deflator[t]


def _translog(c: Consumer, terms: Mapping[str, tuple[Expr, Expr]]) -> Expr:
    """From each good's log price, and its Σ cross log p."""
    return quicksum(log_p * (c.alpha[i] + x / 2) for i, (log_p, x) in terms.items())


def _log_prices_in(c: Consumer, year: int) -> dict[str, float]:
    return {i: math.log(price) for i, price in c.history.prices.loc[year].items()}


def _translog_in(c: Consumer, year: int) -> Expr:
    """At the prices of a year of history."""
    p = _log_prices_in(c, year)
    return _translog(c, {i: (p[i], quicksum(c.top.cross[i, j] * p[j] for j in p)) for i in p})


def _excesses(goods: tuple[str, ...], x: Callable[..., Expr]) -> dict[str, Expr]:
    """By how much each restriction is missed. `x` gives a parameter from its key and goods."""
    excess = {
        "the alphas to sum to 1": quicksum(x("alpha", i) for i in goods) - 1,
        "the incomes to sum to 0": quicksum(x("income", i) for i in goods),
    }
    for i, j in combinations(goods, 2):
        excess[f"{i}.cross.{j} = {j}.cross.{i}"] = x("cross", i, j) - x("cross", j, i)
    for i in goods:
        excess[f"{i}.cross to sum to 0"] = quicksum(x("cross", i, j) for j in goods)
    return excess
