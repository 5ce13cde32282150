"""The translog unit cost, with efficiencies that depend on utility."""

from pyomo.core import exp, quicksum

from cesdemand.model.equations.system import Expr, System
from cesdemand.model.forms.flexible import ByGood, Cross, flexible


def translog(share: ByGood, cross: Cross, log_q: ByGood) -> tuple[Expr, ByGood]:
    """log q = Σ share log q + ½ ΣΣ cross log q log q. Each row of `cross` sums to 0."""
    bent = {
        i: quicksum(cross[i, j] * (log_q[j] - log_q[i]) for j in share if j != i) for i in share
    }
    log_cost = quicksum(log_q[i] * (share[i] + bent[i] / 2) for i in share)
    return log_cost, {i: share[i] + bent[i] for i in share}


def _substitution(s: System, i: str, j: str, t: int) -> Expr:
    return s.m.cross[i, j] + exp(s.m.log_ces_share[i, t] + s.m.log_ces_share[j, t])


TRANSLOG = flexible(translog, substitution=_substitution)
