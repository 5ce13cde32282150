"""The restrictions on the parameters, for the modes that free them."""

from pyomo.core import exp, quicksum

from cesdemand.model.equations.system import Block, Expr, System
from cesdemand.model.specification.restrictions import Restrictions

LEAST_REGULARITY = 0.1
REGULARITY_BINDS = (
    "Regularity binds in {years}: the data would have cost rise with utility by less than the "
    f"least allowed, R = {LEAST_REGULARITY}. Utility is then very sensitive to the budget, and a "
    "projection may turn irregular."
)


def add_share_sum(s: System) -> None:
    """Only the ratios of the `share`s matter, so freeing them needs a scale."""
    m = s.m

    @m.Constraint()
    def share_sum(m: Block) -> Expr:
        """Σ share = 1."""
        return quicksum(exp(m.log_share[i]) for i in m.goods) == 1

    s.parts["share_sum"].append(m.share_sum)


def add_equalities(s: System, restrictions: Restrictions) -> None:
    """The user's `equal`."""

    @s.m.Constraint(list(restrictions.leader))
    def equal(m: Block, name: str) -> Expr:
        return s.handles[name].level() == s.handles[restrictions.leader[name]].level()


def restrict_shares(s: System, restrictions: Restrictions) -> None:
    """Σ share = 1, unless all are fixed."""
    if any(f"{i}.share" in restrictions.free for i in s.goods):
        add_share_sum(s)


def restrict_efficiencies(s: System, restrictions: Restrictions) -> None:
    """The restrictions of a form with a utility function."""
    m = s.m
    restrict_shares(s, restrictions)
    whole = [
        key for key in ("psi", "omega") if all(f"{i}.{key}" in restrictions.free for i in s.goods)
    ]

    @m.Constraint(whole)
    def weighted_sum(m: Block, key: str) -> Expr:
        """Σ share·psi = 0 normalises utility, as fixing one psi would. So for omega.

        Pooled priors take the last ordinary year's shares, which no base year can change.
        """
        pooled = s.spec.estimate.pooled_priors
        logs = {i: m.log_ces_share[i, s.sample_end] if pooled else m.log_share[i] for i in m.goods}
        return quicksum(exp(logs[i]) * m.component(key)[i] for i in m.goods) == 0

    @m.Constraint(m.years)
    def regular(m: Block, t: int) -> Expr:
        """Cost rises with utility, by a margin."""
        return m.regularity[t] >= LEAST_REGULARITY

    s.parts["seldom_binding"].append(m.regular)


def add_mean_gaps(s: System, restrictions: Restrictions, exempt: str) -> None:
    """Under error correction, `growth` and `share` move a good's level alike. This parts them.

    With drift it settles `growth` alone, and for every good.
    """
    keys, years = ["growth"] if s.spec.drift else ["share", "growth"], s.history.sample
    goods = [i for i in s.goods if all(f"{i}.{key}" in restrictions.free for key in keys)]

    @s.m.Constraint([i for i in goods if s.spec.drift or i != exempt])
    def mean_gap(m: Block, i: str) -> Expr:
        """A good is in equilibrium on average over history."""
        return quicksum(m.gap[i, t] / len(years) for t in years) == 0

    s.parts["mean_gaps"].extend(s.m.mean_gap.values())


def add_cycle_sum(s: System, restrictions: Restrictions) -> None:
    """Only the differences between the goods' `cycle` matter, so freeing all needs a level."""
    if all(f"{i}.cycle" in restrictions.free for i in s.goods):

        @s.m.Constraint()
        def cycle_sum(m: Block) -> Expr:
            return quicksum(float(w) * m.cycle[i] for i, w in s.history.mean_shares.items()) == 0


def add_anchor(s: System, restrictions: Restrictions, key: str) -> None:
    """Where tastes drift, the parameter of a good's level is that of the last ordinary year."""
    names = restrictions.free.keys() - restrictions.leader.keys()
    goods = [i for i in s.goods if f"{i}.{key}" in names]

    @s.m.Constraint(goods[1:])
    def anchor(m: Block, i: str) -> Expr:
        return s.unexplained[i, s.sample_end] == s.unexplained[goods[0], s.sample_end]
