"""What the forms share that put another unit cost, with `cross`, in place of the tree's."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

from pyomo.core import Var, exp, log

from cesdemand.model.equations.nests import LogPrice
from cesdemand.model.equations.restrictions import restrict_efficiencies
from cesdemand.model.equations.system import Block, Expr, System
from cesdemand.model.errors import InputError
from cesdemand.model.forms.ces import CES, add_ces
from cesdemand.model.forms.form import Form
from cesdemand.model.specification.restrictions import Restrictions
from cesdemand.model.specification.spec import Spec

ByGood = Mapping[str, Expr]
Cross = Mapping[tuple[str, str], Expr]  # off the diagonal, both ways round
# From the shares, `cross` and the log effective prices: the log unit cost, and the desired shares.
UnitCost = Callable[[ByGood, Cross, ByGood], tuple[Expr, ByGood]]


def flexible(cost: UnitCost, **traits: Any) -> Form:
    """The form with that unit cost. All else is as for `ces`."""
    return replace(
        CES,
        add=partial(add_ces, cost=partial(_add_cost, cost)),
        keys=tuple("cross" if key == "sigma" else key for key in CES.keys),
        restrict=_restrict,
        check=_check,
        diagonal=False,
        **traits,
    )


def _add_cost(cost: UnitCost, b: Block, s: System, years: Any, log_price: LogPrice) -> None:
    m, root = s.m, s.tree.root
    shares = {i: exp(m.log_share[i] - m.log_nest_share[root]) for i in s.goods}
    costs = {t: cost(shares, m.cross, {i: log_price(i, t) for i in s.goods}) for t in years}
    b.log_nest_price = Var([root], years, initialize=0)

    @b.Constraint(years)
    def unit_cost(b: Block, t: int) -> Expr:
        return b.log_nest_price[root, t] == costs[t][0]

    @b.Expression(m.goods, years)
    def log_price_effect(b: Block, i: str, t: int) -> Expr:
        """By Shephard's lemma."""
        return log(costs[t][1][i] / shares[i])


def _restrict(s: System, restrictions: Restrictions) -> None:
    restrict_efficiencies(s, restrictions)

    @s.m.Constraint(list(combinations(s.goods, 2)))
    def symmetry(m: Block, i: str, j: str) -> Expr:
        return m.cross[i, j] == m.cross[j, i]


def _check(spec: Spec, values: Mapping[str, Any]) -> None:
    for i, j in combinations(spec.tree.goods, 2):
        one, other = f"{i}.cross.{j}", f"{j}.cross.{i}"
        if abs(values[one] - values[other]) > 1e-8:
            raise InputError(f"`cross` is symmetric, but {one} is not {other}. Give one of them.")
