"""The series that a model takes as given."""

from collections.abc import Iterable
from typing import Any

from pyomo.core import Set, Var

from cesdemand.model.core.setting import Handle
from cesdemand.model.core.system import EquationBlock, InputSeries, System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.specification.spec import Spec
from cesdemand.model.specification.stocks import rate_series, watched_price


class Exogenous(EquationBlock):
    """It declares those of the demand system, and makes every block's inputs fixed variables."""

    prices: dict[str, Handle]  # those that the demand system sees: a durable's is its user cost

    @classmethod
    def inputs(cls, spec: Spec) -> Iterable[InputSeries]:
        """The budget, the population, the prices, and each series that a good's table names."""
        goods = spec.all_goods
        durables = {i: good.durable for i, good in goods.items() if good.durable}
        own = [
            InputSeries("budget", "the budget", "money", logged=True),
            InputSeries("population", "the population", "persons", logged=True),
            *(
                InputSeries(f"{i}_price", f"the price of {spec.label(i)}", "price", True)
                for i in goods
            ),
        ]
        levels: dict[str, float | None] = {k: None for g in goods.values() for k in g.dummies}
        for i, durable in durables.items():
            for key, name in rate_series(i, durable).items():
                levels[name] = None if isinstance(rate := getattr(durable, key), str) else rate
        if spec.has_visitors:
            levels["receipts"] = None
        logged = [name for good in goods.values() for name in (*good.shifters, good.yield_) if name]
        logged += [watched_price(i, durable) for i, durable in durables.items()]
        if "short_run" in dynamics_of(spec).keys:
            logged += [k for good in goods.values() for k in good.short_run if k not in levels]
        found = {series.name: series for series in own}
        for name in (*levels, *logged):
            other = InputSeries(name, f"the series {name}", "", name in logged, levels.get(name))
            found.setdefault(name, other)
        return found.values()

    def build(self, s: System) -> None:
        m, history = s.m, s.history
        m.time = Var(m.years, initialize=lambda _, t: t - s.base)
        m.time.fix()
        m.log_budget = Var(m.years)
        m.log_population = Var(m.years)
        m.log_price = Var(m.goods, m.years)
        m.log_series = Var(Set(initialize=history.series.columns), m.years, dense=False)
        m.series = Var(Set(initialize=history.series.columns), m.years, dense=False)
        homes: dict[str, tuple[Any, tuple[str, ...]]] = {
            "budget": (m.log_budget, ()),
            "population": (m.log_population, ()),
        }
        self.prices = {}
        for i, good in s.goods.items():
            self.prices[i] = Handle(m.log_price, (i,), True, float(history.prices[i][s.base]))
            if good.durable or good.yield_ or s.spec.levies[i]:
                s.observe(self.prices[i], history.prices[i])
            else:
                homes[f"{i}_price"] = (m.log_price, (i,))
        for name, at_base in history.series.loc[s.base].to_dict().items():
            if name in history.positive:
                var, key = homes.get(name, (m.log_series, (name,)))
                handle = Handle(var, key, logged=True, unit=at_base)
            else:
                handle = Handle(m.series, (name,), unit=s.sizes.setdefault(name, 1.0))
            s.series[name] = handle
            s.observe(handle, history.series[name])
            for t in s.future:
                handle.at(t).fix()
