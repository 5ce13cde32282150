"""From desired shares to actual ones: at once, or by error correction."""

from pyomo.core import Var, exp

from cesdemand.model.equations.durables import log_stock_per_service
from cesdemand.model.equations.system import Block, ByGoodAndYear, Expr, System
from cesdemand.model.equations.trends import trend_year
from cesdemand.model.specification.patterns import matches


def add_static(
    s: System, swing: ByGoodAndYear = lambda i, t: 0, wanted: ByGoodAndYear | None = None
) -> None:
    """`dynamics = "none"`, or with a passing `swing` in each log share.

    `wanted` takes the place of the desired share, in logs if the weights are.
    """
    m = s.m

    @m.Constraint(m.goods, m.years)
    def static_share(m: Block, i: str, t: int) -> Expr:
        """The weight is the desired share, moved by any swing and the add factor."""
        if s.weights[i].logged:
            log_share = wanted(i, t) if wanted else m.log_desired[i, t]
            return m.log_weight[i, t] == log_share + swing(i, t) + m.add[i, t]
        share = wanted(i, t) if wanted else m.desired[i, t]
        return m.weight[i, t] == share * exp(swing(i, t)) + m.add[i, t]


def without_add(s: System, i: str, t: int) -> Expr:
    """What is left of that weight without its add factor."""
    m = s.m
    if s.weights[i].logged:
        return exp(m.log_weight[i, t] - m.add[i, t])
    return m.weight[i, t] - m.add[i, t]


def add_error_correction(s: System) -> None:
    """`dynamics = "ecm"`."""
    m = s.m
    correlated = dict.fromkeys(i for i in m.goods if s.horizon.whole or _may_have_rho(s, i))
    m.error = Var(list(correlated), m.years, initialize=0)
    for i in m.goods:
        m.add[i, s.first].fix()
    for i in correlated:
        m.error[i, s.first].fix()

    if s.spec.drift:
        s.unexplained = m.drift = Var(m.goods, m.years, initialize=0)

    @m.Expression(m.goods, m.years)
    def gap(m: Block, i: str, t: int) -> Expr:
        """log b - log w: how far a good is from equilibrium."""
        gap = m.log_weight[i, t] + log_stock_per_service(s, i, t) - m.log_desired[i, t]
        return gap - m.drift[i, t] if s.spec.drift else gap

    @m.Constraint(m.goods, m.years if s.spec.drift else [])
    def drifting_tastes(m: Block, i: str, t: int) -> Expr:
        """An add factor moves equilibrium for good, but not in odd years that end history."""
        if t == s.first:
            return m.gap[i, t] == 0
        return m.drift[i, t] == m.drift[i, t - 1] + (
            0 if s.sample_end < t <= s.last else m.add[i, t]
        )

    @m.Expression(m.goods, m.later_years)
    def impact(m: Block, i: str, t: int) -> Expr:
        """The first year's response to prices, the budget and the short-run series."""
        z, inflation = s.series, m.inflation[t]
        return (
            m.phi[i] * m.price_response[i, t]
            + (1 - m.phi[i]) * (m.log_price[i, t] - m.log_price[i, t - 1] - inflation)
            + m.mu[i] * (m.log_per_head[t] - m.log_per_head[t - 1] - inflation)
            + sum(m.short_run[i, k] * (z[k].at(t) - z[k].at(t - 1)) for k in _short_run(s, i, t))
        )

    balanced = s.future if s.horizon.balanced_growth else range(0)
    with s.part("baseline"):
        m.balanced = Var(m.goods, balanced, initialize=0)

        @m.Constraint(m.goods, balanced)
        def balanced_growth(m: Block, i: str, t: int) -> Expr:
            """The `growth` that keeps a good in equilibrium once it is there."""
            needed = m.log_desired[i, t] - m.log_desired[i, t - 1]
            return m.balanced[i, t] == needed - m.impact[i, t]

    @m.Constraint(m.goods, m.later_years)
    def error_correction(m: Block, i: str, t: int) -> Expr:
        """The weight moves with the impact, and closes part of last year's gap."""
        growth = m.balanced[i, t] if t in balanced else m.growth[i]
        error = m.error[i, t] if i in correlated else m.add[i, t]
        change = m.impact[i, t] + growth - m.gamma[i] * m.gap[i, t - 1] + error
        of_stock = log_stock_per_service(s, i, t) - log_stock_per_service(s, i, t - 1)
        return m.log_weight[i, t] == m.log_weight[i, t - 1] + change - of_stock

    @m.Constraint(list(correlated), m.later_years)
    def autocorrelation(m: Block, i: str, t: int) -> Expr:
        """r = rho r(-1) + j."""
        return m.error[i, t] == m.rho[i] * m.error[i, t - 1] + m.add[i, t]


def _may_have_rho(s: System, i: str) -> bool:
    """Whether it has a value, or could get one from estimation. If not, r is the add factor."""
    name, options = f"{i}.rho", s.spec.estimate
    named = [*options.free, *options.priors, *(x for group in options.equal for x in group)]
    return bool(s.parameters[name].value) or any(matches(pattern, name) for pattern in named)


def _short_run(s: System, i: str, t: int) -> list[str]:
    """Without trends, a shifter or a dummy has neither a lasting effect nor a first one."""
    good = s.goods[i]
    off = () if trend_year(s, t) == t else (*good.shifters, *good.dummies)
    return [name for name in good.short_run if name not in off]
