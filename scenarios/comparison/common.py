"""A scenario in a form that every system can take."""

from dataclasses import replace

from cesdemand.scenarios.planning.file import Change
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.backends import SolverOptions


def suits_every_system(plan: Plan) -> bool:
    return not (plan.groups or _needs_own_model(plan))


def _needs_own_model(plan: Plan) -> bool:
    return bool(plan.controls.valued) or any(goal.phase_in for goal in plan.scenario.spec.goal)


def for_every_system(plan: Plan, ipopt: SolverOptions) -> Plan:
    """Without household groups. A policy that takes welfare or a phasing in is solved with the
    user's own model, and its instruments' paths become shocks."""
    if suits_every_system(plan):
        return plan
    spec, controls, notes = plan.scenario.spec, plan.controls, plan.remarks
    keys: dict[str, object] = {"transfer_to": None}
    if _needs_own_model(plan):
        projector = Projector(plan, ipopt)
        paths = projector.simulator.exogenous.get(projector.scenario(*projector.baseline())[0])
        shocks = [
            Change(series=name, years=[t, t], set=float(paths[name][t]))
            for name, years in controls.instruments.items()
            for t in years
        ]
        keys |= {"shock": [*spec.shock, *shocks], "goal": [], "optimise": None, "recycle": None}
        notes += ("Every system is compared under the policy that the model's own solution chose.",)
    scenario = replace(plan.scenario, spec=spec.model_copy(update=keys))
    return replace(make_plan(scenario, plan.model.without("households")), remarks=notes)
