"""Goods that enter as a service: of a stock, or of fuel with a yield."""

from functools import partial

from pyomo.core import Block as NewBlock
from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.equations.accounts import demand
from cesdemand.model.equations.system import Block, Expr, Handle, System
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


def declare_stocks(s: System) -> None:
    """Each durable's variables, which the demand system may refer to. Volumes are 1 at base."""
    m, durables = s.m, _durables(s)
    m.durable = NewBlock(list(durables))
    for i, durable in durables.items():
        b, past = m.durable[i], s.history.stocks[i]
        handles = s.stocks[i] = {}
        for name in past.columns.drop("user_cost"):
            b.add_component(name, Var(m.years))
            unit = 1.0 if name == "expected" else float(past["service"][s.base])
            handles[name] = Handle(b.component(name), unit=unit)
        handles["user_cost"] = s.prices[i]
        if durable.dating == "start":
            b.log_user_cost = Var(m.years)
            handles["user_cost"] = Handle(b.log_user_cost, (), True, s.prices[i].unit)
        for name, handle in handles.items():
            s.observe(handle, past[name])
        s.looks_ahead |= durable.dating == "start" or durable.expectations == "foresight"
    if any(durable.dating == "start" for durable in durables.values()):
        s.log_spending = m.log_shadow_budget = Var(m.years)
        budget = s.series["budget"]
        s.observe(Handle(m.log_shadow_budget, (), True, budget.unit), s.history.series["budget"])


def log_stock_per_service(s: System, i: str, t: int) -> Expr:
    """What error correction adds to a good's weight, when it acts on the stock and not on S."""
    if not _adjusts_stock(s, i):
        return 0
    return log(s.m.durable[i].stock[t] / s.m.durable[i].service[t])


def add_services(s: System) -> None:
    """The equations of the projection. History is data."""
    m = s.m
    for i, durable in _durables(s).items():
        _add_user_cost(s, i, durable)
        _add_stock(s, i, durable)
        _report_stock(s, i)
    _add_shadow_prices(s, [i for i, durable in _durables(s).items() if durable.dating == "start"])

    fuels = [i for i, good in s.goods.items() if good.yield_]
    for i in fuels:
        s.report(i, purchases=partial(_litres, s, i))

    @m.Constraint(fuels, m.future)
    def service_price(m: Block, i: str, t: int) -> Expr:
        """The price of a kilometre is that of a litre, divided by the yield."""
        litre, distance = s.paid[i], s.series[str(s.goods[i].yield_)]
        return m.log_price[i, t] == litre.at(t) - distance.at(t)


def _litres(s: System, i: str, t: int) -> Expr:
    return s.results[f"{i}_value"](t) / s.paid[i].level(t)


def _report_stock(s: System, i: str) -> None:
    stock, budget = s.stocks[i], s.budget

    def value(t: int) -> Expr:
        """A durable is paid for at its user cost, whatever its shadow price."""
        return stock["user_cost"].level(t) * stock["service"].level(t)

    s.report(i, volume=stock["service"].level, value=value)
    s.report(i, share=lambda t: value(t) / budget.level(t))
    s.report(i, **{key: stock[key].level for key in ("purchases", "stock", "user_cost")})
    if "net_stock" in stock:
        s.report(i, net_stock=stock["net_stock"].level)
    if stock["user_cost"] is not s.prices[i]:
        s.report(i, shadow_price=s.prices[i].level)


def _add_user_cost(s: System, i: str, durable: Durable) -> None:
    b, watched, cost = s.m.durable[i], s.series[watched_price(i, durable)], s.stocks[i]["user_cost"]
    if durable.expected_from == BASELINE:
        watched = s.inputs[f"{i}_price_watched"] = s.at_baseline(watched)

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
        bought = t - (durable.dating == "start")
        whole = user_cost(s.paid[i].level(bought), b.expected[bought], _rates(s, i, durable, t))
        if durable.net_depreciation is not None:
            net, up = b.net_stock, rise(t, s.paid[i])
            whole *= (
                net_in_use(durable.dating, net[t], net[t - 1], b.purchases[t], up) / b.service[t]
            )
        return cost.at(t) == log(whole / cost.unit)

    @b.Constraint(s.m.future if durable.net_depreciation is not None else [])
    def net_accumulation(b: Block, t: int) -> Expr:
        """The stock as it is valued, which falls faster with age than its use does."""
        before, up, rates = b.net_stock[t - 1], rise(t, s.paid[i]), _rates(s, i, durable, t)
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
    if _adjusts_stock(s, i):
        s.parts["inertia"].extend([b.service_demand, b.dating, b.service, b.stock])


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
        return m.log_shadow_budget[t] == log(exp(s.budget.at(t)) + quicksum(markups))


def _durables(s: System) -> dict[str, Durable]:
    return {i: good.durable for i, good in s.goods.items() if good.durable}


def _rates(s: System, i: str, durable: Durable, t: int) -> dict[str, Expr]:
    return {key: s.series[name].level(t) for key, name in rate_series(i, durable).items()}


def _adjusts_stock(s: System, i: str) -> bool:
    durable = s.goods[i].durable
    return bool(
        durable and (durable.dating, durable.adjust, s.spec.dynamics) == ("mid", "stock", "ecm")
    )
