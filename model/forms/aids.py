"""The almost ideal demand system of Deaton and Muellbauer."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from pyomo.core import Var, exp, quicksum

from cesdemand.model.equations.chain import index_equation
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.errors import InputError
from cesdemand.model.forms.form import Form, dynamics_with
from cesdemand.model.specification.restrictions import Restrictions
from cesdemand.model.specification.spec import Spec

_ROUNDING = 1e-3  # by how much published coefficients may miss a restriction


def add_aids(s: System) -> None:
    """The `aids` form. Prices are as in the data, not rebased."""
    m = s.m
    m.log_deflator = Var(m.years, initialize=0)
    m.log_utility = Var(m.years, initialize=0)

    def log_p(i: str, t: int) -> Expr:
        return m.log_price[i, t] + math.log(s.prices[i].unit)

    @m.Expression(m.goods, m.years)
    def price_terms(m: Block, i: str, t: int) -> Expr:
        return quicksum(m.cross[i, j] * log_p(j, t) for j in m.goods)

    def translog(terms: Mapping[str, tuple[Expr, Expr]]) -> Expr:
        return quicksum(p * (m.alpha[i] + x / 2) for i, (p, x) in terms.items())

    def translog_in(year: int) -> Expr:
        """From the parameters alone, so that it holds for a consumer at other prices too."""
        p = {i: math.log(s.history.prices[i][year]) for i in m.goods}
        return translog({i: (p[i], quicksum(m.cross[i, j] * p[j] for j in p)) for i in p})

    alpha0: Expr = s.spec.alpha0
    if _alpha0_is_open(s.spec):  # P is then spending per head in the last ordinary year
        last = s.history.series.loc[s.sample_end]
        alpha0 = math.log(last["budget"] / last["population"]) - translog_in(s.sample_end)
        s.implied = {"alpha0": alpha0}

    @m.Expression()
    def log_base_deflator(m: Block) -> Expr:
        if s.spec.price_index != "exact":
            return m.log_deflator[s.base]
        return alpha0 + translog_in(s.base)

    @m.Constraint(m.years)
    def price_index(m: Block, t: int) -> Expr:
        """P: the translog index, or a stand-in for it."""
        if s.spec.price_index != "exact":
            deflator = m.log_deflator.__getitem__
            return index_equation(s, s.spec.price_index, s.tree.goods, deflator, t, log_p)
        return m.log_deflator[t] == alpha0 + translog(
            {i: (log_p(i, t), m.price_terms[i, t]) for i in m.goods}
        )

    @m.Expression(m.goods, m.years)
    def desired(m: Block, i: str, t: int) -> Expr:
        return m.alpha[i] + m.price_terms[i, t] + m.income[i] * _log_real(s, t)

    @m.Expression(m.years)
    def log_index(m: Block, t: int) -> Expr:
        return m.log_deflator[t] - m.log_deflator[s.base]

    @m.Constraint(m.years)
    def utility(m: Block, t: int) -> Expr:
        """Indirect utility, labelled as real spending at the base year's prices."""
        tilt = exp(quicksum(m.income[i] * m.log_price[i, t] for i in m.goods))
        at_base = math.log(s.per_head_at_base) - m.log_base_deflator
        return m.log_utility[t] == _log_real(s, t) / tilt - at_base


def _alpha0_is_open(spec: Spec) -> bool:
    """Whether no number in the file depends on it. A fixed 0 would make a fit depend on units."""
    tables = [good.model_fields_set for good in spec.goods.values()]
    given = spec.model_fields_set.union(*tables) & {"alpha0", "alpha", "income"}
    return (spec.form, spec.price_index) == ("aids", "exact") and not given


def _log_real(s: System, t: int) -> Expr:
    return s.m.log_per_head[t] + math.log(s.per_head_at_base) - s.m.log_deflator[t]


def _compensated(s: System, shift: ByGoodAndYear) -> ByGoodAndYear:
    m = s.m

    def share(i: str, t: int) -> Expr:
        """At the same utility, log real spending moves in proportion to Π p^income."""
        tilt = exp(quicksum(m.income[j] * shift(j, t) for j in m.goods))
        prices = quicksum(m.cross[i, j] * shift(j, t) for j in m.goods)
        return m.desired[i, t] + prices + m.income[i] * _log_real(s, t) * (tilt - 1)

    return share


def _substitution(s: System, i: str, j: str, t: int) -> Expr:
    m = s.m
    log_real = _log_real(s, t)
    return m.cross[i, j] + m.income[i] * m.income[j] * log_real + m.desired[i, t] * m.desired[j, t]


def restrict_aids(s: System, restrictions: Restrictions) -> None:
    """Adding-up, homogeneity and symmetry."""
    m = s.m
    excess = _excesses(s.tree.goods, {name: handle.at() for name, handle in s.handles.items()})

    @m.Constraint(list(excess))
    def theory(m: Block, name: str) -> Expr:
        return excess[name] == 0


def check_aids(spec: Spec, values: Mapping[str, Any]) -> None:
    """Refuse given values that break the same restrictions."""
    for name, excess in _excesses(spec.tree.goods, values).items():
        if abs(excess) > _ROUNDING:
            raise InputError(
                f"the aids form needs {name}, but the values miss that by {excess:.3g}."
            )


def _excesses(goods: tuple[str, ...], x: Mapping[str, Expr]) -> dict[str, Expr]:
    excess = {
        "the alphas to sum to 1": quicksum(x[f"{i}.alpha"] for i in goods) - 1,
        "the incomes to sum to 0": quicksum(x[f"{i}.income"] for i in goods),
    }
    for i, j in combinations(goods, 2):
        excess[f"{i}.cross.{j} = {j}.cross.{i}"] = x[f"{i}.cross.{j}"] - x[f"{j}.cross.{i}"]
    for i in goods:
        excess[f"{i}.cross to sum to 0"] = quicksum(x[f"{i}.cross.{j}"] for j in goods)
    return excess


AIDS = Form(
    add_aids,
    dynamics_with(_compensated, ecm=False),
    ("alpha", "income", "cross"),
    restrict_aids,
    check=check_aids,
    settings=("alpha0",),
    methods=("joint", "iterated"),
    fixed_point=("log_deflator", "price_index"),
    has_utility=True,
    has_trends=False,
    substitution=_substitution,
    in_logs=False,
    level="alpha",
)
