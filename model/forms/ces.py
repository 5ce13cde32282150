"""Exact nested CES, with efficiencies that depend on utility."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from pyomo.core import Block as NewBlock
from pyomo.core import Expression, Var, exp, quicksum

from cesdemand.model.core.setting import Block, ByGoodAndYear, ByYear, Consumer, Expr
from cesdemand.model.equations.chain import add_chain_index
from cesdemand.model.equations.nests import add_ces_prices, add_nest_shares
from cesdemand.model.equations.trends import TASTES, logistic_slope, taste_terms
from cesdemand.model.forms.form import Form


class Ces(Form):
    """The `ces` form. Those that differ from it in the unit cost or the budget build on it."""

    keys: tuple[str, ...] = ("sigma", "share", "psi", "omega", *TASTES)
    methods: tuple[str, ...] = ("joint", "iterated", "substitution", "first-step")
    fixed_point = ("log_utility", "utility")

    def add(self, c: Consumer) -> None:
        m, root = c.m, c.tree.root
        self.add_utility(c, lambda t: m.log_per_head[t])

        @m.Expression(c.top.goods, c.years)
        def log_desired(m: Block, i: str, t: int) -> Expr:
            """In the paper's first step, a chain index stands for the true one in the volume."""
            if c.horizon.first_step:
                return m.log_ces_share[i, t] + m.log_nest_price[root, t] - m.log_index[t]
            return m.log_ces_share[i, t]

    def add_cost(self, b: Block, c: Consumer, years: Any, log_price: ByGoodAndYear) -> None:
        """Add the unit cost at some effective prices: `log_nest_price` and `log_price_effect`."""
        add_ces_prices(b, c, years, log_price)

    def add_utility(self, c: Consumer, log_income: ByYear) -> None:
        """Efficiencies, the true price index and the utility that an income buys."""
        m, p, root = c.m, c.top, c.tree.root
        m.log_utility = Var(c.years, initialize=0)
        add_nest_shares(c)

        @m.Expression(p.goods, c.years)
        def log_efficiency(m: Block, i: str, t: int) -> Expr:
            year = c.trend_year(t)
            return _log_efficiency(c, i, year, m.log_utility[year])

        self.add_cost(m, c, c.years, lambda i, t: c.log_price[i, t] - m.log_efficiency[i, t])

        if c.horizon.passes:
            self._add_substitutions(c, log_income)
        elif c.horizon.first_step:
            add_chain_index(c, "log_index", "tornqvist")
        elif c.spec.price_index == "exact":
            m.log_index = Expression(c.years, rule=lambda m, t: m.log_nest_price[root, t])
        else:
            add_chain_index(c, "log_index", c.spec.price_index)

        @m.Constraint(c.years)
        def utility(m: Block, t: int) -> Expr:
            """Utility is the budget per head, deflated by the price index."""
            return m.log_utility[t] == log_income(t) - m.log_index[t]

        m.log_ces_share = Expression(p.goods, c.years, rule=partial(log_ces_share, c))

        @m.Expression(c.years)
        def regularity(m: Block, t: int) -> Expr:
            """R: the elasticity of cost with respect to utility, which must be positive."""
            if c.trend_year(t) != t:
                return 1.0
            slopes = {i: p.psi[i] + logistic_slope(c, i, m.log_utility[t]) for i in c.goods}
            return 1 - quicksum(exp(m.log_ces_share[i, t]) * slopes[i] for i in c.goods)

    def _add_substitutions(self, c: Consumer, log_income: ByYear) -> None:
        """In place of the fixed point: Törnqvist's index, put through the equations some times."""
        m, passes = c.m, c.horizon.passes
        add_chain_index(c, "log_tornqvist", "tornqvist")
        m.substitution = NewBlock(range(1, passes + 1))

        def index(k: int, t: int) -> Expr:
            return m.substitution[k].log_nest_price[c.tree.root, t] if k else m.log_tornqvist[t]

        def log_effective_price(k: int, i: str, t: int) -> Expr:
            return c.log_price[i, t] - _log_efficiency(c, i, t, log_income(t) - index(k - 1, t))

        for k in range(1, passes + 1):
            self.add_cost(m.substitution[k], c, c.years, partial(log_effective_price, k))
        m.log_index = Expression(c.years, rule=lambda _, t: index(passes, t))

    def add_tree(self, c: Consumer, name: str, years: Any, log_price: ByGoodAndYear) -> Block:
        """The tree once more, at other effective prices, as a Pyomo block of that name."""
        c.m.add_component(name, tree := NewBlock())
        self.add_cost(tree, c, years, log_price)
        return tree

    def add_old_efficiencies(self, c: Consumer) -> Block:
        """The tree at this year's prices and last year's efficiencies."""

        def log_price(i: str, t: int) -> Expr:
            return c.log_price[i, t] - c.m.log_efficiency[i, t - 1]

        return self.add_tree(c, "old_efficiencies", c.top.later_years, log_price)

    def add_lagged_prices(self, c: Consumer, shift: ByGoodAndYear) -> Block:
        """The tree at this year's efficiencies, and with each log price shifted."""

        def log_price(i: str, t: int) -> Expr:
            return c.log_price[i, t] + shift(i, t) - c.m.log_efficiency[i, t]

        return self.add_tree(c, "lagged_prices", c.years, log_price)

    def compensated(self, c: Consumer, shift: ByGoodAndYear) -> ByGoodAndYear:
        return partial(log_ces_share, c, self.add_lagged_prices(c, shift))

    def add_price_responses(self, c: Consumer) -> None:
        m, root, old = c.m, c.tree.root, self.add_old_efficiencies(c)

        @m.Expression(m.goods, m.later_years)
        def price_response(m: Block, i: str, t: int) -> Expr:
            """Π: the change in the desired share that prices alone bring."""
            return old.log_price_effect[i, t] - m.log_price_effect[i, t - 1]

        @m.Expression(m.later_years)
        def inflation(m: Block, t: int) -> Expr:
            """π: the change in the true price index that prices alone bring."""
            return old.log_nest_price[root, t] - m.log_nest_price[root, t - 1]

    def desired_sum(self, c: Consumer, t: int) -> Expr:
        if c.horizon.first_step:
            return exp(c.m.log_nest_price[c.tree.root, t] - c.m.log_index[t])
        return 1

    def regularity(self, c: Consumer) -> Mapping[int, Expr]:
        return dict(c.m.regularity.items())

    def restrict(self, c: Consumer, free: Collection[str]) -> None:
        super().restrict(c, free)
        whole = [key for key in ("psi", "omega") if all(f"{i}.{key}" in free for i in c.goods)]

        @c.m.Constraint(whole)
        def weighted_sum(m: Block, key: str) -> Expr:
            """Σ share·psi = 0 normalises utility, as fixing one psi would. So for omega.

            Pooled priors take the shares at the end of the sample, which no base year can change.
            """
            logs = c.log_share
            if c.spec.estimate.pooled_priors:
                logs = {i: m.log_ces_share[i, c.sample_end] for i in c.goods}
            return quicksum(exp(logs[i]) * m.component(key)[i] for i in c.goods) == 0


def log_ces_share(c: Consumer, tree: Block, i: str, t: int) -> Expr:
    """The product of θ over the nests above a good is its part of the total `share`."""
    return c.log_share[i] - c.m.log_nest_share[c.tree.root] + tree.log_price_effect[i, t]


def _log_efficiency(c: Consumer, i: str, t: int, log_utility: Expr) -> Expr:
    p = c.top
    return p.psi[i] * log_utility + p.omega[i] * p.time[t] + taste_terms(c, i, t, log_utility)
