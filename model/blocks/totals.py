"""Totals: the nests' values and volumes, consumption on a purchases basis, the cost of living.

Each is defined once, for Pyomo expressions and arrays alike. A run takes them from its solved
table. They become equations only if a goal, a limit or a user equation reads them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyomo.core import Block as NewBlock
from pyomo.core import Constraint, Var

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.blocks.spending import Spending
from cesdemand.model.core.setting import Block, Consumer, Expr, Handle
from cesdemand.model.core.system import Declarations, EquationBlock, ResultSeries, System
from cesdemand.model.equations.chain import chain_equation, paasche
from cesdemand.model.equations.smooth import exp, log
from cesdemand.model.forms import form_of, has_welfare
from cesdemand.model.specification.spec import Spec, purchases_column

Row = Callable[[str], Expr]  # each result by name: in one year, or as an array over years


@dataclass(frozen=True)
class Total:
    """Some goods summed. Its price is a Paasche chain, and so its volume a Laspeyres chain."""

    spec: Spec
    goods: Sequence[str]
    purchases: bool  # in place of the services of durables and fuel
    names: dict[str, str]  # by `value`, `volume` and `price`, for those that are results

    def link(self, before: Row, now: Row) -> Expr:
        """The log of the rise in its price."""
        rises = [log(self._price(now, i) / self._price(before, i)) for i in self.goods]
        return paasche(rises, [], self._values(now))

    def result(self, key: str, now: Row, log_price: Expr) -> Expr:
        if key == "price":
            return exp(log_price)
        return sum(self._values(now)) if key == "value" else sum(self._values(now)) / exp(log_price)

    def _values(self, row: Row) -> list[Expr]:
        if self.purchases:
            return [row(f"{i}_price") * row(purchases_column(self.spec, i)) for i in self.goods]
        return [row(f"{i}_value") for i in self.goods]

    def _price(self, row: Row, i: str) -> Expr:
        if self.purchases or purchases_column(self.spec, i) == f"{i}_volume":
            return row(f"{i}_price")
        return row(f"{i}_value") / row(f"{i}_volume")


def cost_of_living(log_in_baseline: Expr, log_cost: Expr, log_baseline_budget: Expr) -> Expr:
    """From a chain of `rise_in_cost`, and what the baseline's utility costs at today's prices."""
    return exp(log_in_baseline + rise_in_cost(log_cost, log_baseline_budget))


def rise_in_cost(log_cost: Expr, log_budget: Expr) -> Expr:
    """The log of what a year's utility and tastes cost at other prices, over what they did cost."""
    return log_cost - log_budget


class Totals(EquationBlock):
    """A total whose name the model already has gets a number after it."""

    needs = (Spending,)

    def __init__(self, model: Declarations) -> None:
        super().__init__(model)
        spec, taken = model.spec, {name.casefold() for name in model.results}

        def named(*names: str) -> list[str]:
            suffixes = ("", *(f"_{k}" for k in range(2, len(taken) + 3)))
            end = next(x for x in suffixes if not taken & {f"{n}{x}".casefold() for n in names})
            taken.update(f"{name}{end}".casefold() for name in names)
            return [name + end for name in names]

        def total(prefix: str, goods: Sequence[str], purchases: bool, *keys: str) -> Total:
            names = named(*(f"{prefix}_{key}" for key in keys))
            return Total(spec, goods, purchases, dict(zip(keys, names, strict=True)))

        (self.cost_of_living,) = named("cost_of_living")
        self.totals = [
            *(total(n, spec.tree.goods_in(n), False, "value", "volume") for n in spec.tree.nests),
            total("consumption", spec.tree.goods, True, "value", "volume", "price"),
        ]
        if not has_welfare(spec):
            self.totals[0].names["price"] = self.cost_of_living
        # The Pyomo blocks of the two consumers that the true cost of living needs, once it is read.
        self.next_prices: list[Block] = []
        self.baseline_utility: list[Block] = []

    def results(self) -> Iterator[ResultSeries]:
        result = partial(ResultSeries, positive=True, banded=False, listed=False)
        living = partial(result, self.cost_of_living, "the cost of living", "index", banded=True)
        labels = [*map(self.spec.label, self.spec.tree.nests), "consumption"]
        for k, (total, label) in enumerate(zip(self.totals, labels, strict=True)):
            for key, name in total.names.items():
                words = "the spending on" if key == "value" else f"the {key} of"
                declare = partial(result, name, f"{words} {label}", _UNITS[key])
                declare = living if name == self.cost_of_living else declare
                yield declare(partial(self._total, k, key), on_demand=partial(self._add, k, key))
        if has_welfare(self.spec):
            yield living(lambda s, t: self._cost_of_living(t), on_demand=self._add_cost_of_living)

    def build(self, s: System) -> None:
        s.m.total = NewBlock([str(k) for k in range(len(self.totals))])

    def _total(self, k: int, key: str, s: System, t: int) -> Expr:
        log_price = None if key == "value" else s.m.total[str(k)].log_chain[t]
        return self.totals[k].result(key, _row(s, t), log_price)

    def _add(self, k: int, key: str, s: System) -> None:
        b, total = s.m.total[str(k)], self.totals[k]
        if key == "value" or b.component("log_chain") is not None:
            return
        b.log_chain = Var(s.m.years, initialize=0)

        @b.Constraint(s.m.years)
        def chain(b: Block, t: int) -> Expr:
            return chain_equation(
                s, b.log_chain.__getitem__, lambda t: total.link(_row(s, t - 1), _row(s, t)), t
            )

    def _add_cost_of_living(self, s: System) -> None:
        m, c, final = s.m, consumer_of(s), s.years[-1]
        m.next_prices, m.baseline_utility = NewBlock(), NewBlock()
        self.next_prices, self.baseline_utility = [m.next_prices], [m.baseline_utility]
        m.log_cost_of_living = Var(m.years, initialize=0)
        later = {(i, t): m.log_price[i, min(t + 1, final)] for i in s.goods for t in s.years}
        ahead = c.variant(m.next_prices, s.history.years, log_price=later)
        add_cost_of_utility(ahead, m.log_utility)

        def link(t: int) -> Expr:
            return rise_in_cost(ahead.log_spending[t - 1], c.log_spending[t - 1])

        chain = m.log_cost_of_living
        m.rise_in_cost = Constraint(
            m.years, rule=lambda _, t: chain_equation(s, chain.__getitem__, link, t)
        )
        s.baseline_only += [m.next_prices, chain, m.rise_in_cost]
        held = c.variant(m.baseline_utility, **baseline_tastes(s))
        add_cost_of_utility(held, s.at_baseline(Handle(m.log_utility)).var)
        spending = s.at_baseline(Handle(c.log_spending))

        def level(t: int) -> Expr:
            if t not in s.future:
                return exp(chain[t])
            return cost_of_living(chain[t], held.log_spending[t], spending.at(t))

        self._cost_of_living = level


_UNITS = {"value": "money", "volume": "volume", "price": "index"}


def _row(s: System, t: int) -> Row:
    return lambda name: s.results[name](t)


def baseline_tastes(s: System) -> dict[str, Any]:
    """For `Consumer.variant`: the population and all that moves tastes, as in the baseline."""
    tastes = dict.fromkeys(k for good in s.goods.values() for k in (*good.shifters, *good.dummies))
    series = {name: s.at_baseline(s.series[name]) for name in (*tastes, "population")}
    return {"series": series, "log_population": series["population"].var}


def add_cost_of_utility(c: Consumer, log_utility: Any) -> None:
    """Give a consumer the model's form, and the budget that buys a given utility."""
    form_of(c.spec).add_to(c)
    c.m.same_utility = Constraint(c.years, rule=lambda b, t: b.log_utility[t] == log_utility[t])
