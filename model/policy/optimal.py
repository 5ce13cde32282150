"""The optimal policy: its objective, its limits and its instruments' bounds."""

import math

from pyomo.core import Objective, Set, Var, maximize, quicksum

from cesdemand.model.blocks.budget import Budget
from cesdemand.model.core.setting import Block, Expr, Handle
from cesdemand.model.core.system import System
from cesdemand.model.policy.controls import Controls, Decision, PolicyProblem
from cesdemand.model.policy.incidence import differs_from_revenue, receipts
from cesdemand.model.policy.welfare import WELFARE

# The objective is in thousandths of a year's budget, where IPOPT's barrier is small beside it.
SCALE = 1000.0
PRIORITIES = {"welfare": 1.0, "misses": 0.0, "changes": 0.0}


def add_optimal_policy(s: System, controls: Controls, policy_problem: PolicyProblem) -> None:
    """The constraints are inactive until the policy is chosen.

    Two more terms of the objective have no weight unless the solver needs them: to find how near
    the limits can come, and the smallest of several equally good changes.
    """
    m = s.m
    m.limits = Set(initialize=[str(k) for k in range(1, len(policy_problem.limits) + 1)])
    m.limit_target, m.limit_size = Var(m.limits, initialize=0), Var(m.limits, initialize=1)
    m.miss = Var(m.limits, initialize=0)
    m.priority = Var(list(PRIORITIES), initialize=PRIORITIES)
    m.last_decision = Var(Set(initialize=policy_problem.decisions, dimen=2), initialize=0)
    for given in (m.limit_target, m.limit_size, m.miss, m.priority, m.last_decision):
        given.fix()

    _add_others_gains(s)

    @m.Constraint(m.limits)
    def limit(m: Block, k: str) -> Expr:
        """A result, or its sum over some years, stays on one side of its target."""
        stated = policy_problem.limits[int(k) - 1]
        terms = [s.results[stated.series](t) for t in stated.years]
        return (
            quicksum([stated.sign * x / m.limit_size[k] for x in (*terms, -m.limit_target[k])])
            <= m.miss[k]
        )

    bounds = {(name, t): ends for name, t, *ends in policy_problem.bounds}

    @m.Constraint(Set(initialize=list(bounds), dimen=2))
    def instrument_bounds(m: Block, name: str, t: int) -> Expr:
        handle = s.series[name]
        low, high = (
            float(handle.to_model(x)) if math.isfinite(x) and (x > 0 or not handle.logged) else None
            for x in bounds[name, t]
        )
        return low, handle.at(t), high

    for constraint in (*m.limit.values(), *m.instrument_bounds.values()):
        constraint.deactivate()
    gains = [
        m.priority["welfare"] * x * (SCALE / last_budget(s))
        for x in welfare_terms(s, policy_problem)
    ]
    costs = [m.priority["misses"] * m.miss[k] ** 2 for k in m.limits]
    costs += [
        m.priority["changes"] * w * (m.decision[key] - m.last_decision[key]) ** 2
        for key, w in reach(controls, policy_problem).items()
    ]
    m.optimal_policy = Objective(expr=quicksum([*gains, *(-x for x in costs)]), sense=maximize)


def welfare_terms(s: System, policy_problem: PolicyProblem) -> list[Expr]:
    """The discounted equivalent variations, with what others gain, in money."""
    years = [t for t in s.future if t >= policy_problem.first]
    return [policy_problem.weight(t) * (s.results[WELFARE](t) + s.m.others_gain[t]) for t in years]


def _add_others_gains(s: System) -> None:
    """What neither consumers' welfare nor this year's revenue shows: the sellers' loss, and the tax
    on the durables in use beyond that on those bought.

    It is turned into money at consumer prices, as the equivalent variation is. Otherwise existing
    taxes would make it pay to move money from sellers to consumers, or from later years to now.
    """
    m, years = s.m, s.future if differs_from_revenue(s) else ()
    m.baseline_accrual, m.tax_factor = Var(years, initialize=0), Var(years, initialize=1)

    def accrual(t: int) -> Expr:
        return receipts(s, t) - s.results["revenue"](t)

    def tax_factor(t: int) -> Expr:
        return 1 / (1 - receipts(s, t) / s[Budget].total.level(t))

    m.baseline_accrual.fix()
    m.tax_factor.fix()
    if years:
        s.recorded += [(Handle(m.baseline_accrual), accrual), (Handle(m.tax_factor), tax_factor)]

    @m.Expression(m.future)
    def others_gain(m: Block, t: int) -> Expr:
        return m.tax_factor[t] * (accrual(t) - m.baseline_accrual[t]) if years else 0


def last_budget(s: System) -> float:
    return float(s.history.series["budget"].iloc[-1])


def reach(controls: Controls, policy_problem: PolicyProblem) -> dict[Decision, float]:
    """How much of the discounted horizon each decision variable moves."""
    found = dict.fromkeys(policy_problem.decisions, 0.0)
    for link in controls.links:
        for decision, weight in link.weights:
            if decision in found:
                found[decision] += weight**2 * policy_problem.weight(link.year)
    return found
