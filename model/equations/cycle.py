"""The business cycle: a passing response of the shares to unusual growth in real spending."""

from collections.abc import Callable
from itertools import pairwise

from pyomo.core import Var, exp, log, quicksum, value

from cesdemand.model.equations.chain import tornqvist, weighted_mean
from cesdemand.model.equations.dynamics import add_static, without_add
from cesdemand.model.equations.system import Block, Expr, System

_PERSISTENCE = 0.7  # what is left a year later; stored files rely on it


def add_cycle(s: System) -> None:
    """`dynamics = "cycle"`."""
    m, (mean, usual) = s.m, _usual_growth(s)
    m.business_cycle = Var(m.years, initialize=0)
    m.business_cycle[s.first].fix()
    m.log_cycle_scale = Var(m.years, initialize=0)

    @m.Constraint(m.later_years)
    def unusual_growth(m: Block, t: int) -> Expr:
        """c: this year's growth beyond the usual, and what is left of earlier years'."""
        news = _real_growth(s, t - 1, t) - usual.get(t, mean)
        return m.business_cycle[t] == _PERSISTENCE * m.business_cycle[t - 1] + news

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


def _real_growth(
    s: System, before: int, t: int, read: Callable[[Expr], Expr] = lambda x: x
) -> Expr:
    """Of spending per head, by Törnqvist's index.

    The earlier year's shares alone would understate a large rise in a price, and so take a tax
    that is handed back for a boom.
    """
    m = s.m
    rises = [read(m.log_price[i, t]) - read(m.log_price[i, before]) for i in m.goods]
    earlier, later = ([read(s.weights[i].level(year)) for i in m.goods] for year in (before, t))
    inflation = tornqvist(rises, earlier, later)
    return read(m.log_per_head[t]) - read(m.log_per_head[before]) - inflation


def _usual_growth(s: System) -> tuple[float, dict[int, float]]:
    """The mean of history; and in some years what to take in its place, so that the cycle sees an
    even path through odd years, and those cannot steer the fit by way of later ones."""
    ordinary = s.history.ordinary
    growth = {(a, b): _real_growth(s, a, b, value) for a, b in pairwise(ordinary)}
    mean = quicksum(growth.values()) / max(ordinary[-1] - ordinary[0], 1)
    seen = dict.fromkeys(range(s.first + 1, ordinary[0] + 1), mean)
    for (a, b), total in growth.items():
        seen |= dict.fromkeys(range(a + 1, b + 1), total / (b - a)) if b - a > 1 else {}
    return mean, {t: _real_growth(s, t - 1, t, value) - even + mean for t, even in seen.items()}
