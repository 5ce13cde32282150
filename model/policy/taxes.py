"""VAT, excises and a carbon tax: the prices that they move, their revenue, and emissions."""

from dataclasses import replace
from functools import cache, partial

from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.equations.results import purchases_column
from cesdemand.model.equations.system import Block, Expr, System
from cesdemand.model.specification.taxes import TRANSFER, Rates, tax_series, taxed_price


def add_taxes(s: System) -> None:
    """Only a change from the baseline's rates moves a price."""
    m, taxed = s.m, s.spec.taxed
    if not taxed:
        return
    baseline = {name: s.at_baseline(s.series[name]) for name in tax_series(s.spec)}
    s.inputs |= {f"{name}_baseline": handle for name, handle in baseline.items()}
    s.inputs |= {f"{i}_price_given": s.series[f"{i}_price"] for i in taxed}
    services = [i for i in taxed if s.goods[i].durable or s.goods[i].yield_]
    m.log_paid = Var(services, m.years)
    for i in taxed:
        s.paid[i] = replace(s.paid[i], var=m.log_paid if i in services else m.log_price, key=(i,))
        s.observe(s.paid[i], s.history.series[f"{i}_price"])

    @m.Constraint(taxed, m.future)
    def consumer_price(m: Block, i: str, t: int) -> Expr:
        """P: the given price, with the change in its taxes passed through."""
        before = baseline_rates(s, i, t)
        given = s.series[f"{i}_price"].level(t)
        price = taxed_price(given, before, rates_in(s, i, t), s.goods[i].pass_through)
        return s.paid[i].at(t) == log(price / s.paid[i].unit)


def add_total_budget(s: System) -> None:
    """For a budget that a transfer, or the spending of visitors inside it, can move."""
    m, inside = s.m, s.spec.visitors == "inside"
    if not (s.spec.taxed or inside):
        return
    s.inputs["budget_given"] = s.budget
    s.log_spending = m.log_total_budget = Var(m.years)
    s.budget = replace(s.budget, var=m.log_total_budget)
    s.observe(s.budget, s.history.series["budget"])
    if inside:
        receipts = s.series["receipts"]
        before = s.inputs["receipts_watched"] = s.at_baseline(receipts)

    @m.Constraint(m.future)
    def total_budget(m: Block, t: int) -> Expr:
        """The given budget, with those two's changes from the baseline."""
        visitors = (receipts.level(t) - before.level(t)) / s.budget.unit if inside else 0
        return m.log_total_budget[t] == log(exp(m.log_budget[t]) + extra_transfer(s, t) + visitors)


def extra_transfer(s: System, t: int) -> Expr:
    """Beyond the baseline's, as a part of the base year's budget."""
    if not s.spec.taxed:
        return 0
    transfer, before = s.series[TRANSFER], s.inputs[f"{TRANSFER}_baseline"]
    return (transfer.at(t) - before.at(t)) * (transfer.unit / s.budget.unit)


def add_revenue(s: System) -> None:
    """Results. Taxes fall on purchases, visitors' included."""
    taxed = s.spec.taxed
    if not taxed:
        return

    @cache
    def bought(i: str, t: int) -> Expr:
        return s.results[purchases_column(s.spec, i)](t)

    @cache
    def revenue(i: str, t: int) -> Expr:
        return bought(i, t) * rates_in(s, i, t).tax_in(s.paid[i].level(t))

    @cache
    def emissions(i: str, t: int) -> Expr:
        return bought(i, t) * rates_in(s, i, t).intensity

    s.results["revenue"] = lambda t: quicksum([revenue(i, t) for i in taxed])
    s.results["net_revenue"] = lambda t: s.results["revenue"](t) - s.series[TRANSFER].level(t)
    s.results["emissions"] = lambda t: quicksum([emissions(i, t) for i in taxed])
    for i in s.goods:
        s.results[f"{i}_revenue"] = partial(revenue, i)
        s.results[f"{i}_emissions"] = partial(emissions, i)
    money = ["revenue", "net_revenue", *(f"{i}_revenue" for i in s.goods)]
    s.sizes |= dict.fromkeys(money, s.budget.unit / 10)


def rates_in(s: System, i: str, t: int) -> Rates:
    return Rates.of(s.spec, i, lambda name: s.series[name].level(t))


def baseline_rates(s: System, i: str, t: int) -> Rates:
    return Rates.of(s.spec, i, lambda name: s.inputs[f"{name}_baseline"].level(t))
