"""Who bears the taxes, in the terms that welfare needs. Each is an expression in a projected year.

Welfare counts a durable's cost of use, so here its taxes and emissions count as its stock is used:
each krone of user cost carries as much of them as a krone of the purchase price does.
"""

from collections.abc import Callable
from functools import partial

from pyomo.core import quicksum

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.core.setting import ByYear, Expr
from cesdemand.model.core.system import System
from cesdemand.model.specification.spec import purchases_column
from cesdemand.model.specification.taxes import TRANSFER

PerUnit = Callable[[System, str, int], Expr]  # of a good, in the year when it is bought


def incidence(s: System) -> dict[str, ByYear]:
    """By name."""
    return {
        "net_receipts": lambda t: receipts(s, t) - s.series[TRANSFER].level(t),
        "existing_taxes": partial(_as_used, s, _baseline_tax),
        "emissions": partial(_as_used, s, lambda s, i, t: s[Taxes].rates(s, i, t).emissions),
        "sellers_loss": partial(_sellers_loss, s),
        "paid_by_visitors": partial(_paid_by_visitors, s),
    }


def receipts(s: System, t: int) -> Expr:
    """The taxes on what is used, less the part that sellers bear."""
    return _as_used(s, _wedge, t)


def differs_from_revenue(s: System) -> bool:
    """Whether `receipts` can."""
    return any(s.goods[i].durable or s.goods[i].pass_through != 1 for i in s.spec.taxed)


def _as_used(s: System, per_unit: PerUnit, t: int) -> Expr:
    terms = []
    for i in s.spec.taxed:
        durable = s.goods[i].durable
        bought = t - 1 if durable and durable.dating == "start" else t
        terms.append(
            s.results[f"{i}_value"](t) / s[Taxes].paid[i].level(bought) * per_unit(s, i, bought)
        )
    return quicksum(terms)


def _net_price_as_given(s: System, i: str, t: int) -> Expr:
    return s[Taxes].baseline_rates(i, t).net_price(s.series[f"{i}_price"].level(t))


def _wedge(s: System, i: str, t: int) -> Expr:
    return s[Taxes].paid[i].level(t) - _net_price_as_given(s, i, t)


def _baseline_tax(s: System, i: str, t: int) -> Expr:
    return s[Taxes].baseline_rates(i, t).tax_in(s.series[f"{i}_price"].level(t))


def _sellers_loss(s: System, t: int) -> Expr:
    """The fall in the price that they keep, times what they sell."""
    return quicksum(
        s.results[purchases_column(s.spec, i)](t)
        * (
            _net_price_as_given(s, i, t)
            - s[Taxes].rates(s, i, t).net_price(s[Taxes].paid[i].level(t))
        )
        for i in s.spec.taxed
        if s.goods[i].pass_through != 1
    )


def _paid_by_visitors(s: System, t: int) -> Expr:
    """Inside the budget they buy as residents do, and outside it by the goods' parts."""
    if not s.spec.has_visitors:
        return 0
    spending = s.series["receipts"].level(t)
    if s.spec.visitors == "inside":
        return spending / s[Budget].total.level(t) * s.results["revenue"](t)
    prices = {i: s[Taxes].paid[i].level(t) for i in s.spec.taxed}
    taxes = (s.goods[i].visitors * s[Taxes].rates(s, i, t).tax_in(p) / p for i, p in prices.items())
    return spending * quicksum(taxes)
