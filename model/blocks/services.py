"""Goods that enter as a service: of a stock, or of fuel with a yield."""

from typing import Any

from pyomo.core import exp, log, quicksum

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.demand import AddingUp, demand
from cesdemand.model.blocks.stocks import Stocks
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.core.setting import Block, Expr, Handle
from cesdemand.model.core.system import EquationBlock, System
from cesdemand.model.specification.spec import Durable
from cesdemand.model.specification.stocks import (
    BASELINE,
    SERVICES,
    expected_rise,
    net_in_use,
    next_net_stock,
    next_stock,
    rate_series,
    user_cost,
    watched_price,
)


class Services(EquationBlock):
    """The equations of the projection. History is data."""

    needs = (Budget, Stocks, Taxes, AddingUp)
    inertia: list[Any]  # what links a stock that adjusts slowly to the year's demand

    def build(self, s: System) -> None:
        m, durables, self.inertia = s.m, s.spec.durables, []
        for i, durable in durables.items():
            watched = s.series[watched_price(i, durable)]
            if durable.expected_from == BASELINE:
                watched = self.export_names[f"{i}_price_watched"] = s.at_baseline(watched)
            _add_user_cost(s, i, durable, watched)
            _add_stock(s, i, durable)
            if s[Stocks].adjusts_stock(i):
                b = m.durable[i]
                self.inertia += [b.service_demand, b.dating, b.service, b.stock]
        _add_shadow_prices(s, [i for i, durable in durables.items() if durable.dating == "start"])

        @m.Constraint([i for i, good in s.goods.items() if good.yield_], m.future)
        def service_price(m: Block, i: str, t: int) -> Expr:
            """The price of a kilometre is that of a litre, divided by the yield."""
            litre, distance = s[Taxes].paid[i], s.series[str(s.goods[i].yield_)]
            return m.log_price[i, t] == litre.at(t) - distance.at(t)


def _add_user_cost(s: System, i: str, durable: Durable, watched: Handle) -> None:
    b, paid, cost = s.m.durable[i], s[Taxes].paid[i], s[Stocks].of[i]["user_cost"]

    def rise(t: int, price: Handle = watched) -> Expr:
        return exp(price.at(t) - price.at(t - 1)) - 1

    @b.Constraint(s.m.future)
    def expectation(b: Block, t: int) -> Expr:
        """E: the rise in the price that buyers expect. A change in a tax is no part of it."""
        coming, rates = rise(min(t + 1, s.future[-1])), _rates(s, i, durable, t)
        return b.expected[t] == expected_rise(durable, rise(t), coming, b.expected[t - 1], rates)

    @b.Constraint(s.m.future)
    def cost_of_use(b: Block, t: int) -> Expr:
        """c: what it costs to hold a unit for a year. A stock at the start was bought last year."""
        bought = t - 1 if durable.dating == "start" else t
        whole = user_cost(paid.level(bought), b.expected[bought], _rates(s, i, durable, t))
        if durable.net_depreciation is not None:
            net, up = b.net_stock, rise(t, paid)
            whole *= (
                net_in_use(durable.dating, net[t], net[t - 1], b.purchases[t], up) / b.service[t]
            )
        return cost.at(t) == log(whole / cost.unit)

    @b.Constraint(s.m.future if durable.net_depreciation is not None else [])
    def net_accumulation(b: Block, t: int) -> Expr:
        """The stock as it is valued, which falls faster with age than its use does."""
        before, up, rates = b.net_stock[t - 1], rise(t, paid), _rates(s, i, durable, t)
        return b.net_stock[t] == next_net_stock(durable.dating, before, b.purchases[t], up, rates)


def _add_stock(s: System, i: str, durable: Durable) -> None:
    b, base_share = s.m.durable[i], float(s.history.shares[i][s.base])

    @b.Constraint(s.m.future)
    def service_demand(b: Block, t: int) -> Expr:
        """S is what the demand system asks for."""
        return b.service[t] == demand(s, i, t) / base_share

    @b.Constraint(s.m.future)
    def dating(b: Block, t: int) -> Expr:
        """S comes from the stock at the end, the middle or the start of the year."""
        return SERVICES[durable.dating](b.stock[t], b.stock[t - 1]) == b.service[t]

    @b.Constraint(s.m.future)
    def accumulation(b: Block, t: int) -> Expr:
        """Purchases are what the stock needs beyond what is left of last year's."""
        left = next_stock(b.stock[t - 1], 0, _rates(s, i, durable, t))
        return b.purchases[t] == b.stock[t] - left

    s.steps["dating"] = lambda b, t, residual: (b.stock[t], -2 * residual)  # of mid-year dating


def _add_shadow_prices(s: System, goods: list[str]) -> None:
    """With start-of-year dating, `log_price` is the shadow price at which the given S is wanted."""
    m, base_shares = s.m, s.history.shares.loc[s.base].to_dict()

    @m.Constraint(goods, m.future)
    def planning(m: Block, i: str, t: int) -> Expr:
        """K makes next year's shadow price its user cost. The last K grows as the one before."""
        b = m.durable[i]
        if t < s.future[-1]:
            return m.log_price[i, t + 1] == b.log_user_cost[t + 1]
        return b.stock[t] == b.stock[t - 1] ** 2 / b.stock[max(t - 2, s.first)]

    @m.Constraint(m.future if goods else [])
    def shadow_budget(m: Block, t: int) -> Expr:
        """The system shares out the budget with S valued at shadow prices; users pay c·S."""
        markups = (
            (exp(m.log_price[i, t]) - exp(m.durable[i].log_user_cost[t]))
            * (base_shares[i] * m.durable[i].service[t])
            for i in goods
        )
        return m.log_shadow_budget[t] == log(exp(s[Budget].total.at(t)) + quicksum(markups))


def _rates(s: System, i: str, durable: Durable, t: int) -> dict[str, Expr]:
    return {key: s.series[name].level(t) for key, name in rate_series(i, durable).items()}
