"""The variables of durable goods, which the demand system refers to. `Services` determines them."""

from dataclasses import replace
from typing import Any

from pyomo.core import Block as NewBlock
from pyomo.core import Var, log

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.core.setting import Expr, Handle
from cesdemand.model.core.system import EquationBlock, System
from cesdemand.model.dynamics import dynamics_of


class Stocks(EquationBlock):
    """Volumes are relative to the base year's service."""

    needs = (Exogenous, Budget)
    of: dict[str, dict[str, Handle]]  # by durable, and by column of its history
    log_spending: Any  # what the demand system shares out

    def looks_ahead(self) -> bool:
        durables = self.spec.durables.values()
        return any(x.dating == "start" or x.expectations == "foresight" for x in durables)

    def build(self, s: System) -> None:
        m, durables, budget = s.m, s.spec.durables, s[Budget].total
        m.durable = NewBlock(list(durables))
        self.of, self.log_spending = {}, budget.var
        for i, durable in durables.items():
            b, past, price = m.durable[i], s.history.stocks[i], s[Exogenous].prices[i]
            handles = self.of[i] = {}
            for name in past.columns.drop("user_cost"):
                b.add_component(name, Var(m.years))
                unit = 1.0 if name == "expected" else float(past["service"][s.base])
                handles[name] = Handle(b.component(name), unit=unit)
            handles["user_cost"] = price
            if durable.dating == "start":
                b.log_user_cost = Var(m.years)
                handles["user_cost"] = Handle(b.log_user_cost, (), True, price.unit)
            for name, handle in handles.items():
                s.observe(handle, past[name])
        if any(durable.dating == "start" for durable in durables.values()):
            self.log_spending = m.log_shadow_budget = Var(m.years)
            s.observe(replace(budget, var=m.log_shadow_budget), s.history.series["budget"])

    def adjusts_stock(self, i: str) -> bool:
        """Whether error correction acts on a good's stock K, and not on its service S."""
        durable = self.spec.durables.get(i)
        if durable is None or not dynamics_of(self.spec).in_changes:
            return False
        return durable.dating == "mid" and durable.adjust == "stock"

    def log_stock_ratio(self, i: str, t: int) -> Expr:
        """log(K/S) for such a good, and otherwise 0."""
        if not self.adjusts_stock(i):
            return 0
        return log(self.of[i]["stock"].at(t) / self.of[i]["service"].at(t))
