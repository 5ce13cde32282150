"""The business cycle: a passing response of the shares to unusual growth in real spending."""

from functools import partial

from pyomo.core import Var, exp, log

from cesdemand.model.equations.chain import tornqvist, weighted_mean
from cesdemand.model.equations.dynamics import add_static, without_add
from cesdemand.model.equations.passing import add_passing_effect
from cesdemand.model.equations.system import Block, Expr, System

_PERSISTENCE = 0.7  # what is left a year later; stored files rely on it


def add_cycle(s: System) -> None:
    """`dynamics = "cycle"`. Usual growth stays that of history."""
    m = s.m
    add_business_cycle(s, adapts=False)
    m.log_cycle_scale = Var(m.years, initialize=0)

    @m.Constraint(m.years)
    def cycle_scale(m: Block, t: int) -> Expr:
        """The cycle moves spending between goods, and leaves the sum of the shares alone.

        The mean is over the shares after the swing. Those before it depend on every parameter,
        which would make the Hessian dense.
        """
        undone = [exp(-m.cycle[i] * m.business_cycle[t]) for i in m.goods]
        swung = [without_add(s, i, t) for i in m.goods]
        return m.log_cycle_scale[t] == log(weighted_mean(undone, swung))

    add_static(s, lambda i, t: m.cycle[i] * m.business_cycle[t] + m.log_cycle_scale[t])


def add_business_cycle(s: System, adapts: bool) -> None:
    """c: this year's real growth beyond the usual, and what is left of earlier years'."""
    growth = partial(_real_growth, s)
    add_passing_effect(s, "business_cycle", "growth", [], growth, _PERSISTENCE, adapts)


def _real_growth(s: System, before: int, t: int) -> Expr:
    """Of spending per head, by Törnqvist's index.

    The earlier year's shares alone would understate a large rise in a price, and so take a tax
    that is handed back for a boom.
    """
    m = s.m
    rises = [m.log_price[i, t] - m.log_price[i, before] for i in m.goods]
    earlier, later = ([s.weights[i].level(year) for i in m.goods] for year in (before, t))
    return m.log_per_head[t] - m.log_per_head[before] - tornqvist(rises, earlier, later)
