"""The main table: what is spent on each good, at what price, and every exogenous series."""

from collections.abc import Callable, Iterable
from functools import cache, partial

from pyomo.core import exp

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.demand import AddingUp, consumer_of
from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.blocks.stocks import Stocks
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.core.setting import Expr, Handle
from cesdemand.model.core.system import (
    EquationBlock,
    InputSeries,
    ResultSeries,
    System,
)
from cesdemand.model.forms import form_of

Rule = Callable[[System, int], Expr]
_result = partial(ResultSeries, positive=True, banded=False, listed=False)


class Spending(EquationBlock):
    """It has results, and no equations."""

    needs = (Budget, AddingUp, Stocks, Taxes)

    def build(self, s: System) -> None:
        c, budget = consumer_of(s), s[Budget].total
        self._budget = cache(budget.level)
        self._per_weight = cache(  # k times what the demand system shares out
            lambda t: budget.unit * exp(c.log_spending[t]) * exp(s.m.log_adding_up[t])
        )
        self._weights, self._prices = c.weights, s[Exogenous].prices

    def results(self) -> Iterable[ResultSeries]:
        spec, form = self.spec, form_of(self.spec)
        found = [
            _result("budget", "the budget", "money", lambda s, t: self._budget(t)),
            self._of_input("population"),
            _result("utility", "utility", "index", _exp_of("log_utility")),
            _result("price_index", "the price index", "index", _exp_of("log_index"), banded=True),
            _result("adding_up", "the adding-up factor", "index", _exp_of("log_adding_up")),
        ]
        for i in spec.all_goods:
            found += self._of_good(i)
        for n in form.priced_nests(spec):
            title = f"the price of {spec.label(n)}"
            found.append(_result(f"{n}_price", title, "index", _exp_of("log_nest_price", n)))
        taken = {result.name for result in found}
        return found + [self._of_input(name) for name in self.history.series if name not in taken]

    def _of_input(self, name: str) -> ResultSeries:
        given = self.model.inputs.get(name) or InputSeries(name, f"the series {name}", "")
        rule = _level_of(lambda s: s.series[name])
        return _result(name, given.title, given.unit, rule, positive=given.logged)

    def _of_good(self, i: str) -> list[ResultSeries]:
        good, label = self.spec.all_goods[i], self.spec.label(i)
        visitors = good.visitors if self.spec.visitors == "outside" else 0

        def residents(s: System, t: int) -> Expr:
            if good.durable:  # which is paid for at its user cost, whatever its shadow price
                stock = s[Stocks].of[i]
                return stock["user_cost"].level(t) * stock["service"].level(t)
            return self._per_weight(t) * self._weights[i].level(t)

        def spent(s: System, t: int) -> Expr:
            if visitors:
                return residents(s, t) + visitors * s.series["receipts"].level(t)
            return residents(s, t)

        def volume(s: System, t: int) -> Expr:
            if good.durable:
                return s[Stocks].of[i]["service"].level(t)
            return spent(s, t) / self._prices[i].level(t)

        def of_stock(key: str) -> Rule:
            return _level_of(lambda s: s[Stocks].of[i][key])

        paid = _level_of(lambda s: s[Taxes].paid[i])
        rules: dict[str, Rule] = {
            "price": paid,
            "volume": volume,
            "value": spent,
            "share": lambda s, t: residents(s, t) / self._budget(t),
            "desired_share": lambda s, t: consumer_of(s).desired_share(i, t),
            "add": lambda s, t: s.m.add[i, t],
        }
        if form_of(self.spec).has_efficiencies:
            rules["efficiency"] = _exp_of("log_efficiency", i)
        if good.yield_:
            rules["purchases"] = lambda s, t: spent(s, t) / paid(s, t)
        if good.durable:
            rules |= {key: of_stock(key) for key in ("purchases", "stock", "user_cost")}
            if good.durable.net_depreciation is not None:
                rules["net_stock"] = of_stock("net_stock")
            if good.durable.dating == "start":
                rules["shadow_price"] = _level_of(lambda s: self._prices[i])
        return [
            _result(
                f"{i}_{key}",
                f"the {_OF_A_GOOD[key][0]} {label}",
                _OF_A_GOOD[key][1],
                rule,
                positive=key not in ("add", "purchases"),
            )
            for key, rule in rules.items()
        ]


_OF_A_GOOD = {  # the words before its label, and the unit
    "price": ("price of", "price"),
    "volume": ("volume of", "volume"),
    "value": ("spending on", "money"),
    "share": ("budget share of", "share"),
    "desired_share": ("desired share of", "share"),
    "add": ("add factor of", "log share"),
    "efficiency": ("efficiency of", "index"),
    "purchases": ("amount bought of", "volume"),
    "stock": ("stock of", "volume"),
    "user_cost": ("user cost of", "price"),
    "net_stock": ("net stock of", "volume"),
    "shadow_price": ("shadow price of", "price"),
}


def _exp_of(component: str, *key: str) -> Rule:
    return lambda s, t: exp(getattr(s.m, component)[*key, t])


def _level_of(handle: Callable[[System], Handle]) -> Rule:
    return lambda s, t: handle(s).level(t)
