"""Flexible unit costs in place of the tree's, with the same efficiencies that depend on utility."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any

from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, Consumer, Expr
from cesdemand.model.equations.trends import TASTES
from cesdemand.model.errors import InputError
from cesdemand.model.forms.ces import Ces
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec

ByGood = Mapping[str, Expr]


class Flexible(Ces):
    """`cross` is symmetric, and has no diagonal."""

    keys = ("cross", "share", "psi", "omega", *TASTES)
    is_concave = False

    @abstractmethod
    def unit_cost(self, share: ByGood, cross: Any, log_q: ByGood) -> tuple[Expr, ByGood]:
        """Its log at some log effective prices, and the desired shares by Shephard's lemma."""

    @abstractmethod
    def substitution(self, c: Consumer, i: str, j: str, t: int) -> Expr: ...

    def parameters(self, spec: Spec, history: History) -> list[Parameter]:
        every = super().parameters(spec, history)
        return [p for p in every if p.name != f"{p.owner}.cross.{p.owner}"]

    def priced_nests(self, spec: Spec) -> Sequence[str]:
        return [spec.tree.root]

    def add_cost(self, b: Block, c: Consumer, years: Any, log_price: ByGoodAndYear) -> None:
        root = c.tree.root
        shares = {i: exp(c.log_share[i] - c.m.log_nest_share[root]) for i in c.goods}
        prices = {t: {i: log_price(i, t) for i in c.goods} for t in years}
        costs = {t: self.unit_cost(shares, c.top.cross, prices[t]) for t in years}
        b.log_nest_price = Var([root], years, initialize=0)

        @b.Constraint(years)
        def unit_cost(b: Block, t: int) -> Expr:
            return b.log_nest_price[root, t] == costs[t][0]

        @b.Expression(c.top.goods, years)
        def log_price_effect(b: Block, i: str, t: int) -> Expr:
            return log(costs[t][1][i] / shares[i])

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        super().restrict(c, free)

        @c.m.Constraint(list(combinations(c.goods, 2)))
        def symmetry(m: Block, i: str, j: str) -> Expr:
            return m.cross[i, j] == m.cross[j, i]

    def check(self, spec: Spec, values: Mapping[str, Any]) -> None:
        for i, j in combinations(spec.tree.goods, 2):
            one, other = f"{i}.cross.{j}", f"{j}.cross.{i}"
            if abs(values[one] - values[other]) > 1e-8:
                raise InputError(
                    f"`cross` is symmetric, but {one} is not {other}. Give one of them."
                )


class Translog(Flexible):
    """The `translog` form."""

    def unit_cost(self, share: ByGood, cross: Any, log_q: ByGood) -> tuple[Expr, ByGood]:
        """log q = Σ share log q + ½ ΣΣ cross log q log q. Each row of `cross` sums to 0."""
        bent = {
            i: quicksum(cross[i, j] * (log_q[j] - log_q[i]) for j in share if j != i) for i in share
        }
        log_cost = quicksum(log_q[i] * (share[i] + bent[i] / 2) for i in share)
        return log_cost, {i: share[i] + bent[i] for i in share}

    def substitution(self, c: Consumer, i: str, j: str, t: int) -> Expr:
        return c.top.cross[i, j] + exp(c.m.log_ces_share[i, t] + c.m.log_ces_share[j, t])


class Leontief(Flexible):
    """The `leontief` form: Diewert's generalised Leontief."""

    def unit_cost(self, share: ByGood, cross: Any, log_q: ByGood) -> tuple[Expr, ByGood]:
        """q = ΣΣ b √(q q), with b = `cross` off the diagonal. Each row of b sums to its `share`."""
        root, spent = {i: exp(log_q[i] / 2) for i in share}, {}
        for i in share:
            others = quicksum(cross[i, j] * (root[j] - root[i]) for j in share if j != i)
            spent[i] = root[i] * (share[i] * root[i] + others)
        cost = quicksum(spent.values())
        return log(cost), {i: spent[i] / cost for i in share}

    def substitution(self, c: Consumer, i: str, j: str, t: int) -> Expr:
        mean = quicksum(c.log_price[k, t] - c.m.log_efficiency[k, t] for k in (i, j)) / 2
        return c.top.cross[i, j] * exp(mean - c.m.log_nest_price[c.tree.root, t]) / 2

    def cross_at(self, sigma: float) -> float:
        return 2 * sigma
