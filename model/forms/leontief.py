"""Diewert's generalised Leontief unit cost, with efficiencies that depend on utility."""

from pyomo.core import exp, log, quicksum

from cesdemand.model.equations.system import Expr, System
from cesdemand.model.forms.flexible import ByGood, Cross, flexible


def leontief(share: ByGood, cross: Cross, log_q: ByGood) -> tuple[Expr, ByGood]:
    """q = ΣΣ b √(q q), with b = `cross` off the diagonal. Each row of b sums to its `share`."""
    root = {i: exp(log_q[i] / 2) for i in share}
    spent = {
        i: root[i]
        * (
            share[i] * root[i]
            + quicksum(cross[i, j] * (root[j] - root[i]) for j in share if j != i)
        )
        for i in share
    }
    cost = quicksum(spent.values())
    return log(cost), {i: spent[i] / cost for i in share}


def _substitution(s: System, i: str, j: str, t: int) -> Expr:
    m = s.m
    mean = quicksum(m.log_price[k, t] - m.log_efficiency[k, t] for k in (i, j)) / 2
    return m.cross[i, j] * exp(mean - m.log_nest_price[s.tree.root, t]) / 2


LEONTIEF = flexible(leontief, substitution=_substitution, cross_at=lambda sigma: 2 * sigma)
