"""The model of history turned into its sibling: free parameters, restrictions and an objective."""

import numpy as np

from cesdemand.model.equations.elasticities import add_elasticities
from cesdemand.model.equations.objective import add_least_squares, add_residuals, add_squares
from cesdemand.model.equations.restrictions import (
    add_anchor,
    add_cycle_sum,
    add_equalities,
    add_mean_gaps,
)
from cesdemand.model.equations.system import System
from cesdemand.model.forms import FORMS
from cesdemand.model.specification.priors import Prior, all_priors, known_values, own_priors
from cesdemand.model.specification.restrictions import Restrictions, resolve


def wishes_of(s: System) -> tuple[Restrictions, list[Prior]]:
    """The `[estimate]` table, resolved for a built model."""
    form, parameters = FORMS[s.spec.form], list(s.parameters.values())
    known = known_values(own_priors(s.spec, parameters))
    restrictions = resolve(parameters, s.spec.estimate, form.held(s), form.bounds, known)
    return restrictions, all_priors(s.spec, s.history, parameters, restrictions, form.cross_at)


def set_free(s: System) -> tuple[Restrictions, list[Prior]]:
    """Change the system in place."""
    restrictions, priors = wishes_of(s)
    for name, value in restrictions.fixed.items():
        s.handles[name].at().fix(float(s.handles[name].to_model(value)))
    for name, (low, high) in restrictions.free.items():
        handle = s.handles[name]
        with np.errstate(divide="ignore"):
            low, high = (float(handle.to_model(np.float64(bound))) for bound in (low, high))
        handle.at().unfix()
        handle.at().set_value(min(max(handle.at().value, low), high))
        if name not in restrictions.leader:
            handle.at().bounds = low, high
    with s.part("restrictions"):
        _restrict(s, restrictions)
    if wanted := {prior.name: prior.elasticity for prior in priors if prior.elasticity}:
        with s.part("elasticities"):
            add_elasticities(s, wanted)
    add_residuals(s)
    if s.spec.has_spreads:
        add_squares(s, priors)
    else:
        add_least_squares(s, across_goods=s.spec.estimate.weights == "sur")
    return restrictions, priors


def _restrict(s: System, restrictions: Restrictions) -> None:
    form = FORMS[s.spec.form]
    add_equalities(s, restrictions)
    form.restrict(s, restrictions)
    add_cycle_sum(s, restrictions)
    if s.spec.drift:
        add_anchor(s, restrictions, form.level)
    if s.spec.dynamics == "ecm":
        last = s.tree.top_down()[-1] if s.spec.estimate.method == "sequential" else s.goods
        add_mean_gaps(s, restrictions, s.history.mean_shares.filter(list(last)).idxmax())
