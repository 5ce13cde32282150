"""Constraints on the parameters, for the modes that free them."""

from pyomo.core import exp, quicksum

from cesdemand.model._system import Block, Expr, System


def add_share_sum(s: System) -> None:
    """Only the ratios of the `share`s matter, so freeing them needs a scale."""
    m = s.m

    @m.Constraint()
    def share_sum(m: Block) -> Expr:
        """Σ share = 1."""
        return quicksum(exp(m.log_share[i]) for i in m.goods) == 1
