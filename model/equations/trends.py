"""Terms that move tastes: shifters, dummies and the logistic trend."""

import math

from pyomo.core import log

from cesdemand.model.equations.system import Expr, System


def taste_terms(s: System, i: str, t: int, log_real: Expr) -> Expr:
    """Shifters, dummies and the logistic term, given log(y/y₀) of real spending per head."""
    m, good, z = s.m, s.goods[i], s.series
    terms = [m.shifters[i, k] * z[k].at(t) for k in good.shifters]
    at_base = {k: float(s.history.series[k][s.base]) for k in good.dummies}
    terms += [m.dummies[i, k] * (z[k].level(t) - at_base[k]) for k in good.dummies]
    if good.logistic:
        rise = log(1 + _odds(s, i, 0)) - log(1 + _odds(s, i, log_real))
        terms.append(m.logistic[i, "size"] * rise)
    return sum(terms)


def logistic_slope(s: System, i: str, log_real: Expr) -> Expr:
    """The derivative of the logistic term with respect to log y."""
    if not s.goods[i].logistic:
        return 0
    m, odds = s.m, _odds(s, i, log_real)
    log_y = log_real + math.log(s.per_head_at_base)
    return -m.logistic[i, "size"] * m.logistic[i, "power"] * odds / ((1 + odds) * log_y)


def _odds(s: System, i: str, log_real: Expr) -> Expr:
    log_y = log_real + math.log(s.per_head_at_base)
    return (log_y / s.m.logistic[i, "midpoint"]) ** s.m.logistic[i, "power"]


def trend_year(s: System, t: int) -> int:
    """The year whose tastes apply in t. Without trends, the last ordinary year's stay."""
    return t if s.horizon.trends or t <= s.last else s.sample_end
