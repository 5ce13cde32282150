"""Household groups, and the value of a scenario to them and to all, as blocks of the model."""

from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Block as NewBlock
from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.equations.accounts import add_per_head, spending_share
from cesdemand.model.equations.results import desired_share
from cesdemand.model.equations.system import Block, Expr, Handle, System
from cesdemand.model.forms import FORMS
from cesdemand.model.policy.taxes import extra_transfer
from cesdemand.model.policy.welfare import WELFARE, correction, equivalent_variation, share_gaps
from cesdemand.model.specification.groups import Groups

_LEAST_TILT = 1e-9  # for a group that buys none of a good


def welfare_names(groups: Groups | None) -> dict[str, str | None]:
    """The results that `add_valuations` can add, each with its group."""
    return {
        WELFARE: None,
        **{f"{name}_{WELFARE}": name for name in (groups.names if groups else ())},
    }


def add_households(s: System, groups: Groups) -> None:
    """Each has the model's form, with shares of its own. Its spending is scaled to everyone's."""
    s.m.households = NewBlock(groups.names)
    for name in groups.names:
        s.groups[name] = _add_group(s, s.m.households[name], groups, name)


def _add_group(s: System, b: Block, groups: Groups, name: str) -> System:
    form, spending, persons = FORMS[s.spec.form], groups.spending[name], groups.persons[name]
    theirs = [s.handles[f"{i}.{form.level}"] for i in s.goods]
    key, logged = theirs[0].var.local_name, theirs[0].logged
    b.add_component(key, Var(s.m.goods, initialize={h.key[0]: h.at().value for h in theirs}))
    group = s.like(b, **{key: b.component(key)})
    group.size = float(persons)
    # How it differs from the whole. With these at 0 it is the whole, which is where a solve starts.
    tilts = np.log(np.maximum(groups.goods.loc[name] / spending, _LEAST_TILT))
    b.log_tilt = Var(s.m.goods, initialize=tilts.to_dict())
    b.log_richness = Var(initialize=float(np.log(spending / persons)))
    b.log_tilt.fix()
    b.log_richness.fix()
    add_demand(group)

    @b.Constraint(b.years)
    def group_budget(b: Block, t: int) -> Expr:
        """A constant part of the given budget, and its part of the change in the transfer."""
        extra = extra_transfer(s, t)
        given = exp(b.log_richness) * (exp(s.log_spending[t]) - extra)
        return b.log_spending[t] == log(given + float(groups.transfer[name] / persons) * extra)

    desired = {i: desired_share(s, i, s.sample_end) for i in s.goods}
    tilted = {i: desired[i] * exp(b.log_tilt[i]) for i in s.goods}
    scale = quicksum(desired.values()) / quicksum(tilted.values())

    @b.Constraint([i for i in s.goods if i != s.history.largest])
    def group_share(b: Block, i: str) -> Expr:
        """In the last ordinary year, it differs from the whole's shares as in the survey."""
        own, wanted = desired_share(group, i, s.sample_end), tilted[i] * scale
        return log(own / wanted) == 0 if form.in_logs else own == wanted

    @b.Constraint()
    def group_share_sum(b: Block) -> Expr:
        own = (Handle(b.component(key), (i,), logged).level() for i in s.goods)
        return quicksum(own) == quicksum(handle.level() for handle in theirs)

    return group


def add_valuations(s: System, wanted: Collection[str], groups: Groups | None) -> None:
    """Equivalent variations as results, for a goal, a limit or the objective to use."""
    s.m.valuation = NewBlock(list(wanted))
    if not wanted:
        return
    series = baseline_tastes(s)
    prices = [s.at_baseline(handle) for handle in s.prices.values()]
    spending = s.at_baseline(Handle(s.log_spending, unit=s.budget.unit, logged=True))
    for result in wanted:
        name, b = welfare_names(groups)[result], s.m.valuation[result]
        consumer = s if name is None else s.groups[name]
        twin = consumer.like(b, log_price=prices[0].var, log_population=series["population"].var)
        twin.series = series
        add_demand(twin, consumer.m.log_utility)
        part = 1.0 if name is None or groups is None else float(groups.spending[name])
        s.valuations[result], s.sizes[result] = twin, part * s.budget.unit / 10
        _add_correction(s, twin, consumer)
        s.results[result] = partial(_valuation, twin, spending, part)


def _add_correction(s: System, twin: System, consumer: System) -> None:
    """G, as a variable of its own, which keeps the objective's second derivatives small."""
    b, whose = twin.m, [s] if consumer is s else [s, consumer]
    b.baseline_gap = Var(s.m.goods, s.m.future, initialize=0)
    b.baseline_gap.fix()

    def gaps(t: int) -> list[Expr]:
        actual = [spending_share(s, i, t) for i in s.goods]
        return share_gaps(actual, *([desired_share(who, i, t) for i in s.goods] for who in whose))

    for k, i in enumerate(s.goods):
        s.recorded.append((Handle(b.baseline_gap, (i,)), partial(lambda k, t: gaps(t)[k], k)))

    b.correction = Var(s.m.future, initialize=0)

    @b.Constraint(s.m.future)
    def actual_purchases(b: Block, t: int) -> Expr:
        """What the price changes cost beyond their cost on the desired purchases."""
        before = [b.baseline_gap[i, t] for i in s.goods]
        rises = [s.m.log_price[i, t] - b.log_price[i, t] for i in s.goods]
        return b.correction[t] == correction(before, gaps(t), rises)


def _valuation(twin: System, spending: Handle, part: float, t: int) -> Expr:
    if t not in twin.future:
        return 0.0
    cost = twin.size * spending.unit * exp(twin.log_spending[t])
    return equivalent_variation(cost, part * spending.level(t), twin.m.correction[t])


def baseline_tastes(s: System) -> dict[str, Handle]:
    """The series, with the population and all that moves tastes as in the baseline."""
    tastes = dict.fromkeys(k for good in s.goods.values() for k in (*good.shifters, *good.dummies))
    return s.series | {name: s.at_baseline(s.series[name]) for name in (*tastes, "population")}


def add_demand(consumer: System, log_utility: Any = None) -> None:
    """The model's form, for a consumer from `like`."""
    add_per_head(consumer)
    with consumer.part("form"):
        FORMS[consumer.spec.form].add(consumer)

    @consumer.m.Constraint(consumer.m.years if log_utility is not None else [])
    def same_utility(b: Block, t: int) -> Expr:
        """Its budget is what that utility costs."""
        return b.log_utility[t] == log_utility[t]
