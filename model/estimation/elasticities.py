"""Long-run elasticities as variables of the model, so that priors can be put on them.

They come from the model's own equations of the last year of the sample, differentiated.
"""

from collections.abc import Mapping
from typing import Any

from pyomo.core import Block as NewBlock
from pyomo.core import Constraint, Var, log, quicksum
from pyomo.core.expr import identify_variables

from cesdemand.model.blocks.demand import Adjustment, Demand, consumer_of
from cesdemand.model.core.components import members, year_of
from cesdemand.model.core.setting import Block, Expr
from cesdemand.model.core.system import EquationBlock, System
from cesdemand.model.estimation.derivatives import Direction
from cesdemand.model.forms import form_of
from cesdemand.model.specification.priors import Elasticity


def budget_elasticity(of_share: Any) -> Any:
    """A volume is its share of the budget, over its price. For expressions and arrays alike."""
    return of_share + 1


def price_elasticity(of_share: Any, is_own: Any) -> Any:
    return of_share - is_own


def compensated(marshall: Any, budget: Any, share: Any) -> Any:
    """Slutsky's equation. The share is that of the good whose price moves."""
    return marshall + budget * share


def add_elasticities(s: System, wanted: Mapping[str, Elasticity]) -> None:
    """The variable `elasticity`, by name."""
    if not wanted:
        return
    m, t = s.m, s.sample_end
    drivers = {("budget", ""): consumer_of(s).log_spending[t]}
    for kind, _, j in wanted.values():
        if kind == "trend":
            drivers["time", ""] = m.time[t]
        elif kind != "budget":
            drivers["price", j] = m.log_price[j, t]
    m.response = NewBlock(list(drivers))
    equations, moving = _behind_shares(s)
    for key, driver in drivers.items():
        _add_response(s, m.response[key], driver, equations, moving)
    m.elasticity = Var(list(wanted), initialize=0)
    total = quicksum(_share(s, i, t) for i in m.goods)

    @m.Constraint(list(wanted))
    def long_run_elasticity(m: Block, name: str) -> Expr:
        kind, i, j = wanted[name]
        if kind == "trend":
            return m.elasticity[name] == 100 * m.response["time", ""].log_share[i]
        budget = budget_elasticity(m.response["budget", ""].log_share[i])
        if kind == "budget":
            return m.elasticity[name] == budget
        price = price_elasticity(m.response["price", j].log_share[i], i == j)
        if kind == "hicks":
            price = compensated(price, budget, _share(s, j, t) / total)
        return m.elasticity[name] == price


def _behind_shares(s: System) -> tuple[list[Any], list[Any]]:
    """The year's equations and their unknowns: the form's, and if it needs them the dynamics'."""
    m, t = s.m, s.sample_end
    held = {id(m.add[i, t]) for i in m.goods}
    form, dynamics = (
        [v for v in _of_year(s, kind, Var) if not v.fixed and id(v) not in held]
        for kind in (Demand, Adjustment)
    )
    dynamics += [consumer_of(s).weights[i].at(t) for i in m.goods]
    equations = _of_year(s, Demand, Constraint)
    terms = [*(equation.body for equation in equations), *(_share(s, i, t) for i in m.goods)]
    used = {id(v) for term in terms for v in identify_variables(term)}
    if used.isdisjoint(map(id, dynamics)) and len(form) == len(equations):
        return equations, form
    return [*equations, *_of_year(s, Adjustment, Constraint)], form + dynamics


def _add_response(
    s: System, b: Block, driver: Expr, equations: list[Any], moving: list[Any]
) -> None:
    """How the year's variables, and the desired shares scaled to sum to 1, move with one."""
    m, t = s.m, s.sample_end
    # Text for an index, since a number would pass for a year.
    b.move = Var([str(k) for k in range(len(moving))], initialize=0)
    b.log_total, b.log_share = Var(initialize=0), Var(m.goods, initialize=0)
    along = Direction([(driver, 1), *zip(moving, b.move.values(), strict=True)])

    @b.Constraint(b.move.index_set())
    def still_holds(b: Block, k: str) -> Expr:
        return along(equations[int(k)].body) == 0

    @b.Constraint()
    def total(b: Block) -> Expr:
        return quicksum(_share(s, i, t) * b.log_share[i] for i in m.goods) == 0

    @b.Constraint(m.goods)
    def share(b: Block, i: str) -> Expr:
        return b.log_share[i] == along(log(_share(s, i, t))) - b.log_total


def _share(s: System, i: str, t: int) -> Expr:
    return form_of(s.spec).long_run_share(consumer_of(s), i, t)


def _of_year(s: System, block: type[EquationBlock], ctype: Any) -> list[Any]:
    return [item for item in members(s.components(block), ctype) if year_of(item) == s.sample_end]
