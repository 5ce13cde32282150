"""Passing effects: what is left of growth that was faster or slower than usual.

The business cycle is such an effect of real spending, and the lag in a price is one of that price.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from pyomo.core import Constraint, Var, value

from cesdemand.model.core.setting import Block, Consumer, Expr

Growth = Callable[..., Expr]  # in logs, from any keys, an earlier year and a later one

_STEADY_YEARS = 5  # after the sample, in which usual growth is as it was estimated
_ADAPTATION = 0.2  # the part of the gap to last year's growth that usual growth closes in a year


def add_passing_effect(
    c: Consumer,
    name: str,
    of: str,
    keys: list[str],
    growth: Growth,
    persistence: Expr,
    adapts: bool,
) -> None:
    """The variable `name`, x = persistence x(-1) + growth - usual, for each of any `keys`.

    `of` names the growth, in the variable `usual_<of>` and the equation `unusual_<of>`.

    Usual growth starts as the mean of history. If it `adapts`, it later moves towards the
    baseline's own growth, so that x dies out on any steady path. A shock keeps the baseline's usual
    growth, so that its effect dies out without overshooting.
    """
    m, index = c.m, [keys] if keys else []
    effect, usual = Var(*index, m.years, initialize=0), Var(*index, m.years, initialize=0)
    m.add_component(name, effect)
    m.add_component(f"usual_{of}", usual)
    # Usual growth never follows that of an excluded year.
    adapts_from = max(c.sample_end + _STEADY_YEARS + 1, c.last + 3)
    means: dict[tuple[str, ...], float] = {}
    every: list[tuple[str, ...]] = [(key,) for key in keys] or [()]
    for key in every:
        effect[*key, c.first].fix()
        means[key], in_history = _usual_in_history(c, partial(growth, *key))
        for t in c.history.years:
            usual[*key, t].fix(in_history.get(t, means[key]))

    def unusual_growth(m: Block, *at: Any) -> Expr:
        *key, t = at
        news = growth(*key, t - 1, t) - usual[at]
        return effect[at] == persistence * effect[*key, t - 1] + news

    def usual_growth(m: Block, *at: Any) -> Expr:
        *key, t = at
        if t == c.last + 1:
            return usual[at] == after_excluded_years(*key)
        if t < adapts_from or not adapts:
            return usual[at] == means[tuple(key)]
        before = usual[*key, t - 1]
        return usual[at] == before + _ADAPTATION * (growth(*key, t - 2, t - 1) - before)

    def after_excluded_years(*key: str) -> Expr:
        """What takes x to where the same growth in every year since the sample would."""
        if (years := c.last + 1 - c.sample_end) == 1:
            return means[key]
        x = effect[*key, c.sample_end]
        news = growth(*key, c.sample_end, c.last + 1) / years - means[key]
        for _ in range(years):
            x = persistence * x + news
        return persistence * effect[*key, c.last] + growth(*key, c.last, c.last + 1) - x

    m.add_component(f"unusual_{of}", Constraint(*index, m.later_years, rule=unusual_growth))
    m.add_component(f"adapting_{of}", Constraint(*index, c.projected, rule=usual_growth))


def _usual_in_history(c: Consumer, growth: Growth) -> tuple[float, dict[int, float]]:
    """The mean of history; and in some years what to take in its place, so that the effect sees
    an even path through excluded years, and those cannot steer the fit by way of later ones."""
    sample = c.history.sample
    mean = sum(value(growth(a, b)) for a, b in pairwise(sample))
    mean /= max(sample[-1] - sample[0], 1)
    seen = dict.fromkeys(range(c.first + 1, sample[0] + 1), mean)
    for a, b in pairwise(sample):
        if b - a > 1:
            seen |= dict.fromkeys(range(a + 1, b + 1), value(growth(a, b)) / (b - a))
    return mean, {t: value(growth(t - 1, t)) - even + mean for t, even in seen.items()}
