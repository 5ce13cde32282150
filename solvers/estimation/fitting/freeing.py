"""The model of history turned into its sibling: free parameters, restrictions and an objective."""

import numpy as np

from cesdemand.model.equations.elasticities import add_elasticities
from cesdemand.model.equations.objective import add_least_squares, add_residuals, add_squares
from cesdemand.model.equations.restrictions import (
    add_anchor,
    add_cycle_sum,
    add_mean_gaps,
    add_ties,
)
from cesdemand.model.equations.system import System
from cesdemand.model.forms import FORMS
from cesdemand.model.specification.freedom import Freedom, resolve
from cesdemand.model.specification.priors import Prior, all_priors, known_values, own_priors


def wishes_of(s: System) -> tuple[Freedom, list[Prior]]:
    """The `[estimate]` table, resolved for a built model."""
    form, parameters = FORMS[s.spec.form], list(s.parameters.values())
    known = known_values(own_priors(s.spec, parameters))
    freedom = resolve(parameters, s.spec.estimate, form.held(s), form.bounds, known)
    return freedom, all_priors(s.spec, s.history, parameters, freedom, form.cross_at)


def set_free(s: System) -> tuple[Freedom, list[Prior]]:
    """Change the system in place."""
    freedom, priors = wishes_of(s)
    for name, value in freedom.fixed.items():
        s.handles[name].at().fix(float(s.handles[name].to_model(value)))
    for name, (low, high) in freedom.free.items():
        handle = s.handles[name]
        with np.errstate(divide="ignore"):
            low, high = (float(handle.to_model(np.float64(bound))) for bound in (low, high))
        handle.at().unfix()
        handle.at().set_value(min(max(handle.at().value, low), high))
        if name not in freedom.leader:
            handle.at().bounds = low, high
    with s.part("restrictions"):
        _restrict(s, freedom)
    if wanted := {prior.name: prior.elasticity for prior in priors if prior.elasticity}:
        with s.part("elasticities"):
            add_elasticities(s, wanted)
    add_residuals(s)
    if s.spec.has_spreads:
        add_squares(s, priors)
    else:
        add_least_squares(s, across_goods=s.spec.estimate.weights == "sur")
    return freedom, priors


def _restrict(s: System, freedom: Freedom) -> None:
    form = FORMS[s.spec.form]
    add_ties(s, freedom)
    form.restrict(s, freedom)
    add_cycle_sum(s, freedom)
    if s.spec.drift:
        add_anchor(s, freedom, form.level)
    if s.spec.dynamics == "ecm":
        last = s.tree.top_down()[-1] if s.spec.estimate.method == "sequential" else s.goods
        add_mean_gaps(s, freedom, s.history.mean_shares.filter(list(last)).idxmax())
