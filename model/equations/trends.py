"""Terms that move tastes: shifters, dummies and the logistic trend."""

import math

from pyomo.core import log

from cesdemand.model.core.setting import Consumer, Expr

TASTES = ("shifters", "dummies", "logistic")


def taste_terms(c: Consumer, i: str, t: int, log_real: Expr) -> Expr:
    """Shifters, dummies and the logistic term, given log(y/y₀) of real spending per head."""
    p, good, z = c.top, c.goods[i], c.series
    terms = [p.shifters[i, k] * z[k].at(t) for k in good.shifters]
    at_base = {k: float(c.history.series[k][c.base]) for k in good.dummies}
    terms += [p.dummies[i, k] * (z[k].level(t) - at_base[k]) for k in good.dummies]
    if good.logistic:
        rise = log(1 + _odds(c, i, 0)) - log(1 + _odds(c, i, log_real))
        terms.append(p.logistic[i, "size"] * rise)
    return sum(terms)


def logistic_slope(c: Consumer, i: str, log_real: Expr) -> Expr:
    """The derivative of the logistic term with respect to log y."""
    if not c.goods[i].logistic:
        return 0
    p, odds = c.top, _odds(c, i, log_real)
    log_y = log_real + math.log(c.history.per_head_at_base)
    return -p.logistic[i, "size"] * p.logistic[i, "power"] * odds / ((1 + odds) * log_y)


def _odds(c: Consumer, i: str, log_real: Expr) -> Expr:
    log_y = log_real + math.log(c.history.per_head_at_base)
    return (log_y / c.top.logistic[i, "midpoint"]) ** c.top.logistic[i, "power"]
