"""Totals: the nests' values and volumes, consumption on a purchases basis, the cost of living.

A run takes them from its solved table. They become equations only if something reads them.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from pyomo.core import Block as NewBlock
from pyomo.core import Var, exp, quicksum

from cesdemand.model.equations.chain import paasche
from cesdemand.model.equations.results import purchases_column
from cesdemand.model.equations.system import Block, Column, Expr, Handle, System
from cesdemand.model.forms import has_welfare
from cesdemand.model.policy.households import add_demand, baseline_tastes

COST_OF_LIVING = "cost_of_living"


class Total(NamedTuple):
    """Some goods summed. Its price is a Paasche chain, and so its volume a Laspeyres chain."""

    goods: Sequence[str]
    purchases: bool  # in place of the services of durables and fuel
    columns: dict[str, str]  # by `value`, `volume` and `price`, for those that are results


def offer_totals(s: System) -> None:
    """Name the columns. One whose name the model already has gets a number after it."""
    taken = {name.casefold() for name in s.results}

    def free(*names: str) -> list[str]:
        suffixes = ("", *(f"_{k}" for k in range(2, len(taken) + 3)))
        end = next(x for x in suffixes if not taken & {f"{n}{x}".casefold() for n in names})
        taken.update(f"{name}{end}".casefold() for name in names)
        return [name + end for name in names]

    (s.cost_of_living,) = free(COST_OF_LIVING)
    for nest in s.tree.nests:
        keys = ["value", "volume"]
        s.totals.append(
            Total(
                s.tree.goods_in(nest),
                False,
                dict(zip(keys, free(*(f"{nest}_{k}" for k in keys)), strict=True)),
            )
        )
    keys = ["value", "volume", "price"]
    s.totals.append(
        Total(
            s.tree.goods,
            True,
            dict(zip(keys, free(*(f"consumption_{k}" for k in keys)), strict=True)),
        )
    )
    if has_welfare(s.spec):
        s.on_demand[s.cost_of_living] = partial(_add_cost_of_living, s)
    else:
        s.totals[0].columns["price"] = s.cost_of_living
    s.m.total = NewBlock([str(k) for k in range(len(s.totals))])
    for total, b in zip(s.totals, s.m.total.values(), strict=True):
        s.on_demand |= {
            name: partial(_column, s, b, total, key) for key, name in total.columns.items()
        }


def _column(s: System, b: Block, total: Total, key: str) -> Column:
    def price(i: str) -> Handle:
        if total.purchases:
            return s.paid[i]
        return s.stocks[i]["user_cost"] if i in s.stocks else s.prices[i]

    def values(t: int) -> list[Expr]:
        volumes = (
            purchases_column(s.spec, i) if total.purchases else f"{i}_volume" for i in total.goods
        )
        return [
            price(i).level(t) * s.results[x](t) for i, x in zip(total.goods, volumes, strict=True)
        ]

    if key != "value" and b.component("log_chain") is None:
        b.log_chain = Var(s.m.years, initialize=0)

        @b.Constraint(s.m.years)
        def chain(b: Block, t: int) -> Expr:
            if t == s.first:
                return b.log_chain[s.base] == 0
            rises = [price(i).at(t) - price(i).at(t - 1) for i in total.goods]
            return b.log_chain[t] == b.log_chain[t - 1] + paasche(rises, [], values(t))

    return {
        "value": lambda t: quicksum(values(t)),
        "volume": lambda t: quicksum(values(t)) / exp(b.log_chain[t]),
        "price": lambda t: exp(b.log_chain[t]),
    }[key]


def _add_cost_of_living(s: System) -> Column:
    m, final = s.m, s.years[-1]
    m.next_prices, m.baseline_utility = NewBlock(), NewBlock()
    m.log_cost_of_living = Var(m.years, initialize=0)
    later = {(i, t): m.log_price[i, min(t + 1, final)] for i in s.goods for t in s.years}
    ahead = s.like(m.next_prices, s.history.years, log_price=later)
    add_demand(ahead, m.log_utility)

    @m.Constraint(m.years)
    def rise_in_cost(m: Block, t: int) -> Expr:
        """In a baseline: what last year's utility and tastes cost at this year's prices."""
        if t == s.first:
            return m.log_cost_of_living[s.base] == 0
        rise = ahead.log_spending[t - 1] - s.log_spending[t - 1]
        return m.log_cost_of_living[t] == m.log_cost_of_living[t - 1] + rise

    s.parts["ahead"].append(m.next_prices)
    s.parts["living"].append(m.baseline_utility)
    s.parts["baseline"] += [m.next_prices, m.log_cost_of_living, m.rise_in_cost]
    series = baseline_tastes(s)
    held = s.like(m.baseline_utility, log_population=series["population"].var)
    held.series = series
    add_demand(held, s.at_baseline(Handle(m.log_utility)).var)
    spending = s.at_baseline(Handle(s.log_spending))

    def level(t: int) -> Expr:
        dearer = held.log_spending[t] - spending.at(t) if t in s.future else 0
        return exp(m.log_cost_of_living[t] + dearer)

    return level
