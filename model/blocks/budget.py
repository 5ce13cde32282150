"""The budget, where a transfer or the spending of visitors inside it can move it."""

from dataclasses import replace

from pyomo.core import Var, exp, log

from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.core.setting import Block, Expr, Handle
from cesdemand.model.core.system import EquationBlock, System


class Budget(EquationBlock):
    needs = (Exogenous, Taxes)
    total: Handle  # the given budget, with those two's changes from the baseline

    def build(self, s: System) -> None:
        m, inside, given = s.m, s.spec.visitors == "inside", s.series["budget"]
        self.total = given
        if not (s.spec.taxed or inside):
            return
        m.log_total_budget = Var(m.years)
        self.total = replace(given, var=m.log_total_budget)
        self.export_names["budget_given"] = given
        s.observe(self.total, s.history.series["budget"])
        if inside:
            receipts = s.series["receipts"]
            before = self.export_names["receipts_watched"] = s.at_baseline(receipts)

        @m.Constraint(m.future)
        def total_budget(m: Block, t: int) -> Expr:
            visitors = (receipts.level(t) - before.level(t)) / given.unit if inside else 0
            transfer = s[Taxes].extra_transfer(s, t)
            return m.log_total_budget[t] == log(exp(m.log_budget[t]) + transfer + visitors)
