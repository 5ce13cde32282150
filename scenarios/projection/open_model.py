"""The Pyomo model of a scenario, as it is handed to the user."""

from dataclasses import replace
from typing import Any

from pyomo.core import Expression

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.forms import form_of, has_welfare
from cesdemand.model.policy.households import welfare_names
from cesdemand.scenarios.planning.paths import shocked_paths
from cesdemand.scenarios.planning.plan import Plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.any_model import LastSolved
from cesdemand.solvers.ipopt.backends import SolverOptions


def open_model(plan: Plan, ipopt: SolverOptions) -> Any:
    """With history fixed, the shocks applied, and the baseline as starting values."""
    if has_welfare(spec := plan.model.spec) and (spec.taxed or plan.groups):
        valued = tuple(welfare_names(plan.groups))
        plan = replace(plan, controls=replace(plan.controls, valued=valued))
    projector = Projector(plan.whole(), ipopt, extend=lambda s: s.require(s.declared.results))
    simulator, s = projector.simulator, projector.simulator.system
    baseline, paths = projector.baseline()
    shocked = shocked_paths(paths, plan.scenario.spec.shock)
    origin, target = simulator.shock_ends(baseline, shocked, projector.target_values(baseline))
    known = plan.announced if s.looks_ahead else s.future[0]
    if plan.controls.policy_problem:
        chooser = simulator.optimal_policy(known)
        chooser.problem.state(chooser.with_limits(target, projector.limit_values(baseline)))
    else:
        simulator.shock_problem(known).state(target)
    s.m.result = Expression(list(s.results), s.m.years, rule=lambda _, name, t: s.results[name](t))
    s.m._last_solved = LastSolved.of(
        simulator.program, origin, form_of(spec).regularity(consumer_of(s))
    )
    return s.m
