"""Equivalent variation, for Pyomo expressions and arrays alike. Each list has a term per good.

The cost function knows only desired purchases, but a price rise costs consumers its size times
what they actually buy. G corrects for that, by Törnqvist's formula.
"""

import math

from cesdemand.model.core.setting import Expr
from cesdemand.model.equations.chain import Terms

WELFARE = "equivalent_variation"


def share_gaps(actual: Terms, desired: Terms, of_group: Terms | None = None) -> list[Expr]:
    """s - w. A group's actual shares differ from its desired ones by the whole's ratios."""
    if of_group is not None:
        tilted = [own * s / w for own, s, w in zip(of_group, actual, desired, strict=True)]
        total = sum(tilted)
        actual, desired = [share / total for share in tilted], of_group
    return [s - w for s, w in zip(actual, desired, strict=True)]


def correction(gaps_before: Terms, gaps_after: Terms, log_price_rises: Terms) -> Expr:
    """G = Σ ½ [(s̄ - w̄) + (s - w)] log(p / p̄)."""
    terms = zip(gaps_before, gaps_after, log_price_rises, strict=True)
    return sum((before + after) / 2 * rise for before, after, rise in terms)


def equivalent_variation(cost: Expr, budget: Expr, g: Expr) -> Expr:
    """From what the new utility costs at the old prices, and the old budget.

    With old and new exchanged, it is minus the compensating variation.
    """
    return cost * math.e**-g - budget
