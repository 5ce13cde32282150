"""From the budget to spending per head, and from the weights b to shares that add up."""

from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.equations.system import Block, Expr, Handle, System


def add_per_head(s: System) -> None:
    """log m: the budget per head, relative to the base year."""
    m = s.m

    @m.Expression(m.years)
    def log_per_head(m: Block, t: int) -> Expr:
        return s.log_spending[t] - m.log_population[t]


def add_weights(s: System, logged: bool) -> None:
    """The weights b, observed in history, and the add factors j, which are given after it."""
    m, shares = s.m, s.history.shares
    var = Var(m.goods, m.years)
    m.add_component("log_weight" if logged else "weight", var)
    s.unexplained = m.add = Var(m.goods, m.years, initialize=0)
    for i in m.goods:
        s.weights[i] = Handle(var, (i,), logged)
        s.observe(s.weights[i], shares[i])
        s.series[f"{i}_add"], s.sizes[f"{i}_add"] = Handle(m.add, (i,)), 1.0
        for t in m.future:
            m.add[i, t].fix()


def add_adding_up(s: System) -> None:
    """The factor k, which makes the goods' values sum to the budget."""
    m = s.m
    m.log_adding_up = Var(m.years, initialize=0)

    @m.Constraint(m.years)
    def adding_up(m: Block, t: int) -> Expr:
        """k = 1 / Σ b."""
        return m.log_adding_up[t] == -log(quicksum(s.weights[i].level(t) for i in m.goods))


def spending_share(s: System, i: str, t: int) -> Expr:
    """k b: a good's share of what the demand system shares out."""
    return exp(s.m.log_adding_up[t]) * s.weights[i].level(t)


def demand(s: System, i: str, t: int) -> Expr:
    """Residents' demand, as a share of the base year's budget at the base year's price."""
    return spending_share(s, i, t) * exp(s.log_spending[t] - s.m.log_price[i, t])
