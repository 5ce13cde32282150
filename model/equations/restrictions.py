"""What the modes that free the parameters add: restrictions on them, and an objective."""

from pyomo.core import Var, exp, quicksum

from cesdemand.model.equations.system import Block, Expr, System
from cesdemand.model.specification.freedom import Freedom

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


def add_ties(s: System, freedom: Freedom) -> None:
    """The user's `equal`."""

    @s.m.Constraint(list(freedom.leader))
    def equal(m: Block, name: str) -> Expr:
        return s.handles[name].level() == s.handles[freedom.leader[name]].level()


def restrict_shares(s: System, freedom: Freedom) -> None:
    """Σ share = 1, unless all are fixed."""
    if any(f"{i}.share" in freedom.free for i in s.goods):
        add_share_sum(s)


def restrict_efficiencies(s: System, freedom: Freedom) -> None:
    """The restrictions of a form with a utility function."""
    m = s.m
    restrict_shares(s, freedom)
    whole = [key for key in ("psi", "omega") if all(f"{i}.{key}" in freedom.free for i in s.goods)]

    @m.Constraint(whole)
    def weighted_sum(m: Block, key: str) -> Expr:
        """Σ share·psi = 0 picks one labelling of utility, as fixing one psi would. So for omega."""
        return quicksum(exp(m.log_share[i]) * m.component(key)[i] for i in m.goods) == 0

    @m.Constraint(m.years)
    def regular(m: Block, t: int) -> Expr:
        """Cost rises with utility, by a margin."""
        return m.regularity[t] >= LEAST_REGULARITY

    s.parts["seldom_binding"].append(m.regular)


def add_mean_gaps(s: System, freedom: Freedom, exempt: str) -> None:
    """Under error correction, `growth` and `share` move a good's level alike. This parts them."""
    both = [i for i in s.goods if {f"{i}.share", f"{i}.growth"} <= freedom.free.keys()]

    @s.m.Constraint([i for i in both if i != exempt])
    def mean_gap(m: Block, i: str) -> Expr:
        """A good is in equilibrium on average over history."""
        return quicksum(m.gap[i, t] / len(m.years) for t in m.years) == 0

    s.parts["mean_gaps"].extend(s.m.mean_gap.values())


def add_least_squares(s: System, across_goods: bool) -> None:
    """Σ_t j_t' W j_t. W is fixed; it is diagonal unless `across_goods`."""
    m = s.m
    pairs = [(i, k) for i in m.goods for k in (m.goods if across_goods else [i])]
    m.weighting = Var(pairs, initialize=0)
    m.weighting.fix()

    @m.Objective()
    def least_squares(m: Block) -> Expr:
        return quicksum(
            m.weighting[i, k] * m.add[i, t] * m.add[k, t] for i, k in pairs for t in m.years
        )
