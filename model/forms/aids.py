"""The almost ideal demand system of Deaton and Muellbauer."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from pyomo.core import Var, exp, quicksum

from cesdemand.model.equations.chain import index_equation
from cesdemand.model.equations.cycle import add_cycle
from cesdemand.model.equations.dynamics import add_static
from cesdemand.model.equations.system import Block, Expr, System
from cesdemand.model.errors import InputError
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.freedom import Freedom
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
        return s.spec.alpha0 + quicksum(p * (m.alpha[i] + x / 2) for i, (p, x) in terms.items())

    @m.Expression()
    def log_base_deflator(m: Block) -> Expr:
        """The exact one is from the parameters alone, so that it holds at other prices too."""
        if s.spec.price_index != "exact":
            return m.log_deflator[s.base]
        p = {i: math.log(s.prices[i].unit) for i in m.goods}
        return translog({i: (p[i], quicksum(m.cross[i, j] * p[j] for j in p)) for i in p})

    @m.Constraint(m.years)
    def price_index(m: Block, t: int) -> Expr:
        """P: the translog index, or a stand-in for it."""
        if s.spec.price_index != "exact":
            deflator = m.log_deflator.__getitem__
            return index_equation(s, s.spec.price_index, s.tree.goods, deflator, t, log_p)
        return m.log_deflator[t] == translog(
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


def _log_real(s: System, t: int) -> Expr:
    return s.m.log_per_head[t] + math.log(s.per_head_at_base) - s.m.log_deflator[t]


def _substitution(s: System, i: str, j: str, t: int) -> Expr:
    m = s.m
    log_real = _log_real(s, t)
    return m.cross[i, j] + m.income[i] * m.income[j] * log_real + m.desired[i, t] * m.desired[j, t]


def restrict_aids(s: System, freedom: Freedom) -> None:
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
    {"none": add_static, "cycle": add_cycle},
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
