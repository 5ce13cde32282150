"""The model of history with its parameters set free, under the restrictions on them."""

from collections.abc import Collection
from typing import Any

import numpy as np

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.components import new_components
from cesdemand.model.core.setting import Block, Expr
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.forms import form_of
from cesdemand.model.specification.history import History
from cesdemand.model.specification.priors import Prior, all_priors, known_values, own_priors
from cesdemand.model.specification.restrictions import Restrictions, resolve
from cesdemand.model.specification.spec import Spec


def options_of(spec: Spec, history: History) -> tuple[Restrictions, list[Prior]]:
    """The `[estimate]` table, resolved. Only the demand system's parameters are estimated."""
    form = form_of(spec)
    parameters = [*form.parameters(spec, history), *dynamics_of(spec).parameters(spec, history)]
    known, held = known_values(own_priors(spec, parameters)), form.held(spec, history)
    restrictions = resolve(parameters, spec.estimate, held, form.bounds, known)
    return restrictions, all_priors(spec, history, parameters, restrictions, form.cross_at)


def set_free(s: System, restrictions: Restrictions) -> list[Any]:
    """Change the system in place. Returns the restrictions that are equations."""
    for name, number in restrictions.fixed.items():
        s.handles[name].at().fix(float(s.handles[name].to_model(number)))
    for name, (low, high) in restrictions.free.items():
        handle = s.handles[name]
        with np.errstate(divide="ignore"):
            low, high = (float(handle.to_model(np.float64(bound))) for bound in (low, high))
        handle.at().unfix()
        handle.at().set_value(min(max(handle.at().value, low), high))
        if name not in restrictions.leader:
            handle.at().bounds = low, high
    c, leader = consumer_of(s), restrictions.leader
    with new_components(s.m) as added:

        @s.m.Constraint(list(leader))
        def equal(m: Block, name: str) -> Expr:
            return s.handles[name].level() == s.handles[leader[name]].level()

        form_of(s.spec).restrict(c, restrictions.free)
        dynamics_of(s.spec).restrict(c, restrictions.free)
        if s.spec.drift:
            _add_anchor(s, restrictions.free.keys() - leader.keys())
    return added


def _add_anchor(s: System, free: Collection[str]) -> None:
    """Where tastes drift, the parameter of a good's level is that of the end of the sample."""
    goods = [i for i in s.goods if f"{i}.{form_of(s.spec).level}" in free]
    tastes = dynamics_of(s.spec).tastes(consumer_of(s))

    @s.m.Constraint(goods[1:])
    def anchor(m: Block, i: str) -> Expr:
        return tastes[i, s.sample_end] == tastes[goods[0], s.sample_end]
