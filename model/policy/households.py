"""Household groups, and the value of a scenario to them and to all, as further consumers."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np
from pyomo.core import Block as NewBlock
from pyomo.core import Var, exp, log, quicksum

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.blocks.exogenous import Exogenous
from cesdemand.model.blocks.taxes import Taxes
from cesdemand.model.blocks.totals import add_cost_of_utility, baseline_tastes
from cesdemand.model.core.setting import Block, Consumer, Expr, Handle
from cesdemand.model.core.system import System
from cesdemand.model.forms import form_of
from cesdemand.model.policy.welfare import WELFARE, correction, equivalent_variation, share_gaps
from cesdemand.model.specification.history import Groups

_LEAST_TILT = 1e-9  # for a group that buys none of a good


def welfare_names(groups: Groups | None) -> dict[str, str | None]:
    """The results that `add_valuations` can add, each with its group."""
    return {WELFARE: None} | {
        f"{name}_{WELFARE}": name for name in (groups.names if groups else ())
    }


def add_groups(s: System, groups: Groups) -> dict[str, Consumer]:
    """Each has the model's form, with shares of its own. Its spending is scaled to everyone's."""
    s.m.households = NewBlock(groups.names)
    return {name: _add_group(s, s.m.households[name], groups, name) for name in groups.names}


def _add_group(s: System, b: Block, groups: Groups, name: str) -> Consumer:
    form, whole = form_of(s.spec), consumer_of(s)
    spending, persons = groups.spending[name], groups.persons[name]
    theirs = [s.handles[f"{i}.{form.level}"] for i in s.goods]
    key, level = theirs[0].var.local_name, Var(s.m.goods, initialize=theirs[0].var.get_values())
    b.add_component(key, level)
    group = whole.variant(b, size=float(persons), **{key: level})
    # How it differs from the whole. With these at 0 it is the whole, which is where a solve starts.
    tilts = np.log(np.maximum(groups.goods.loc[name] / spending, _LEAST_TILT))
    b.log_tilt = Var(s.m.goods, initialize=tilts.to_dict())
    b.log_richness = Var(initialize=float(np.log(spending / persons)))
    b.log_tilt.fix()
    b.log_richness.fix()
    form.add_to(group)
    part_of_transfer = float(groups.transfer[name] / persons)

    @b.Constraint(b.years)
    def group_budget(b: Block, t: int) -> Expr:
        """A constant part of the given budget, and its part of the change in the transfer."""
        extra = s[Taxes].extra_transfer(s, t)
        given = exp(b.log_richness) * (exp(whole.log_spending[t]) - extra)
        return b.log_spending[t] == log(given + part_of_transfer * extra)

    desired = {i: whole.desired_share(i, s.sample_end) for i in s.goods}
    tilted = {i: desired[i] * exp(b.log_tilt[i]) for i in s.goods}
    scale = quicksum(desired.values()) / quicksum(tilted.values())

    @b.Constraint([i for i in s.goods if i != s.history.largest])
    def group_share(b: Block, i: str) -> Expr:
        """At the end of the sample, it differs from the whole's shares as in the survey."""
        own, wanted = group.desired_share(i, s.sample_end), tilted[i] * scale
        return log(own / wanted) == 0 if form.in_logs else own == wanted

    @b.Constraint()
    def group_share_sum(b: Block) -> Expr:
        own = (replace(handle, var=level).level() for handle in theirs)
        return quicksum(own) == quicksum(handle.level() for handle in theirs)

    return group


def add_valuations(
    s: System, wanted: Collection[str], groups: Groups | None, consumers: Mapping[str, Consumer]
) -> list[Consumer]:
    """Equivalent variations as results, for a goal, a limit or the objective to use.

    Each has a consumer with the scenario's utility, at the baseline's prices and tastes.
    """
    s.m.valuation = NewBlock(list(wanted))
    if not wanted:
        return []
    whole, tastes, valued = consumer_of(s), baseline_tastes(s), []
    prices = [s.at_baseline(handle) for handle in s[Exogenous].prices.values()]
    budget = s.at_baseline(replace(s[Budget].total, var=whole.log_spending))
    for result in wanted:
        name = welfare_names(groups)[result]
        consumer = whole if name is None else consumers[name]
        valued.append(consumer.variant(s.m.valuation[result], log_price=prices[0].var, **tastes))
        add_cost_of_utility(valued[-1], consumer.m.log_utility)
        _add_correction(s, valued[-1], consumer)
        part = 1.0 if name is None or groups is None else float(groups.spending[name])
        s.sizes[result] = part * budget.unit / 10
        s.results[result] = partial(_valuation, valued[-1], budget, part)
    return valued


def _add_correction(s: System, at_baseline: Consumer, consumer: Consumer) -> None:
    """G, as a variable of its own, which keeps the objective's second derivatives small."""
    b, whole = at_baseline.m, consumer_of(s)
    whose = [whole] if consumer is whole else [whole, consumer]
    b.baseline_gap = Var(s.m.goods, s.m.future, initialize=0)
    b.baseline_gap.fix()
    b.correction = Var(s.m.future, initialize=0)

    @cache
    def gaps(t: int) -> list[Expr]:
        actual = [whole.spending_share(i, t) for i in s.goods]
        return share_gaps(actual, *([who.desired_share(i, t) for i in s.goods] for who in whose))

    for k, i in enumerate(s.goods):
        s.recorded.append((Handle(b.baseline_gap, (i,)), partial(lambda k, t: gaps(t)[k], k)))

    @b.Constraint(s.m.future)
    def actual_purchases(b: Block, t: int) -> Expr:
        """What the price changes cost beyond their cost on the desired purchases."""
        before = [b.baseline_gap[i, t] for i in s.goods]
        rises = [whole.log_price[i, t] - at_baseline.log_price[i, t] for i in s.goods]
        return b.correction[t] == correction(before, gaps(t), rises)


def _valuation(c: Consumer, budget: Handle, part: float, t: int) -> Expr:
    if t not in c.future:
        return 0.0
    cost = c.size * budget.unit * exp(c.log_spending[t])
    return equivalent_variation(cost, part * budget.level(t), c.m.correction[t])
