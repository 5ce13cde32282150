"""The demand system: desired shares by the form, actual ones by the dynamics, and adding up."""

from collections.abc import Iterable, Mapping

from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.blocks.stocks import Stocks
from cesdemand.model.core.setting import Block, Consumer, Expr, Handle
from cesdemand.model.core.system import EquationBlock, System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.forms import form_of
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec


class Demand(EquationBlock):
    """The form's equations, for all households together."""

    needs = (Exogenous, Stocks)
    consumer: Consumer

    @classmethod
    def parameters(cls, spec: Spec, history: History) -> Iterable[Parameter]:
        return form_of(spec).parameters(spec, history)

    def sizes(self) -> Mapping[str, float]:
        return dict.fromkeys(self.spec.add_factors, 1.0)

    def build(self, s: System) -> None:
        """The weights b are observed in history, and the add factors j are given after it."""
        m, form = s.m, form_of(s.spec)
        m.add_component("log_weight" if form.in_logs else "weight", weight := Var(m.goods, m.years))
        m.add = Var(m.goods, m.years, initialize=0)
        weights = {i: Handle(weight, (i,), form.in_logs) for i in s.goods}
        for i in s.goods:
            s.observe(weights[i], s.history.shares[i])
            s.series[f"{i}_add"] = Handle(m.add, (i,))
            for t in s.projected:
                m.add[i, t].fix()
        self.consumer = Consumer(
            s.spec,
            s.history,
            s.horizon,
            m=m,
            top=m,
            years=m.years,
            log_price=m.log_price,
            log_spending=s[Stocks].log_spending,
            log_population=m.log_population,
            log_share=m.component("log_share"),
            alpha=m.component("alpha"),
            series=s.series,
            weights=weights,
            steps=s.steps,
        )
        form.add_to(self.consumer)


class Adjustment(EquationBlock):
    """The equations of the dynamics."""

    needs = (Demand, Stocks)

    @classmethod
    def parameters(cls, spec: Spec, history: History) -> Iterable[Parameter]:
        return dynamics_of(spec).parameters(spec, history)

    def build(self, s: System) -> None:
        dynamics, c = dynamics_of(s.spec), s[Demand].consumer
        dynamics.add(c, form_of(s.spec), s[Stocks].log_stock_ratio)
        s.baseline_only += dynamics.baseline_only(c)


class AddingUp(EquationBlock):
    """The factor k, which makes the goods' values sum to the budget."""

    needs = (Demand, Adjustment)

    def build(self, s: System) -> None:
        m, weights = s.m, s[Demand].consumer.weights
        m.log_adding_up = Var(m.years, initialize=0)

        @m.Constraint(m.years)
        def adding_up(m: Block, t: int) -> Expr:
            """k = 1 / Σ b."""
            return m.log_adding_up[t] == -log(quicksum(b.level(t) for b in weights.values()))


def consumer_of(s: System) -> Consumer:
    """All households together."""
    return s[Demand].consumer


def demand(s: System, i: str, t: int) -> Expr:
    """Residents' demand, as a share of the base year's budget at the base year's price."""
    c = consumer_of(s)
    return c.spending_share(i, t) * exp(c.log_spending[t] - c.log_price[i, t])
