"""What estimation minimises: squared residuals, and a further square for each prior."""

import math
from collections.abc import Sequence
from itertools import pairwise

from pyomo.core import Set, Var, log, quicksum

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.setting import Block, Expr
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.specification.priors import Prior


def add_residuals(s: System) -> None:
    """`residual`, in the years `counted`. No excluded year enters one."""
    m, sample, level = s.m, s.history.sample, dynamics_of(s.spec).tastes(consumer_of(s))
    before = {t: earlier for earlier, t in pairwise(sample)}
    if s.spec.drift:
        years = list(before)
    elif dynamics_of(s.spec).in_changes:
        years = [t for t in before if before[t] == t - 1]
    else:
        years = sample
    m.counted = Set(initialize=years)

    @m.Expression(m.counted, m.goods)
    def residual(m: Block, t: int, i: str) -> Expr:
        """j; or the drift since the last year of the sample, scaled to that of one year."""
        if not s.spec.drift:
            return m.add[i, t]
        return (level[i, t] - level[i, before[t]]) / math.sqrt(t - before[t])


def add_least_squares(s: System, across_goods: bool) -> None:
    """Σ_t j_t' W j_t. W is fixed; it is diagonal unless `across_goods`."""
    m = s.m
    pairs = [(i, k) for i in m.goods for k in (m.goods if across_goods else [i])]
    m.weighting, m.centre = Var(pairs, initialize=0), Var([])
    m.weighting.fix()

    @m.Objective()
    def least_squares(m: Block) -> Expr:
        return quicksum(
            m.weighting[i, k] * m.add[i, t] * m.add[k, t] for i, k in pairs for t in m.counted
        )


def add_squares(s: System, priors: Sequence[Prior]) -> None:
    """Each residual and each prior's quantity, with a fixed weight and centre of its own."""
    m = s.m
    terms = [*m.residual.values(), *(believed(s, prior) for prior in priors)]
    m.terms = Set(initialize=[str(k) for k in range(len(terms))])
    m.weighting, m.centre = Var(m.terms, initialize=0), Var(m.terms, initialize=0)
    m.weighting.fix()
    m.centre.fix()

    @m.Objective()
    def least_squares(m: Block) -> Expr:
        pairs = zip(m.terms, terms, strict=True)
        return quicksum(m.weighting[k] * (term - m.centre[k]) ** 2 for k, term in pairs)


def believed(s: System, prior: Prior) -> Expr:
    """What a prior says is normal."""
    quantity = s.m.elasticity[prior.name] if prior.elasticity else s.handles[prior.name].level()
    return log(quantity) if prior.logged else quantity
