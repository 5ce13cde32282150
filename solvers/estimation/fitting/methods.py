"""The methods that estimate in steps. Each sets out from the joint fit, and so keeps its basin."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cesdemand.model.errors import SolveError, listing
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats, Mask
from cesdemand.solvers.estimation.fitting.estimator import Minimum, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.ipopt.solver import TOLERANCE
from cesdemand.solvers.translation.problem import Problem

_MOST_SWEEPS, _PATIENCE, _LEAST_PART = 200, 8, 0.05
_SETTLED = 1e-8  # the largest change in a residual over a sweep


@dataclass(frozen=True)
class Stage:
    """One least-squares problem of a method."""

    goods: Mask  # whose errors it minimises
    moved: Mask  # the free parameters that it estimates
    problem: Problem
    states: Problem  # the equations of history within it


def _sequential(model: EstimationProblem) -> list[Stage]:
    """A nest's goods at a time, with the σs above them that no earlier stage has estimated."""
    s, m = model.system, model.system.m
    groups = s.tree.top_down()
    turn = {node: k for k, group in enumerate(groups) for node in group}
    turns = np.array([turn[s.parameters[name].owner] for name in model.names])
    when = dict(zip(model.names, turns, strict=True))
    owners = [(m.share_sum, len(groups) - 1)] if hasattr(m, "share_sum") else []
    owners += [(row, turn[i]) for i, row in getattr(m, "mean_gap", {}).items()]
    owners += [(m.equal[a], max(when[a], when[b])) for a, b in model.restrictions.leader.items()]
    # K depends on every stage's parameters, so each takes it as data, and the sweeps update it.
    whole, states = _without_fixed_point(model)
    stages = []
    for k, group in enumerate(groups):
        problem = whole.swap(
            fix=[s.handles[name].at() for name in model.names if when[name] != k],
            drop=[row for row, owner in owners if owner != k],
        )
        if (turns == k).any():
            stages.append(Stage(np.isin(list(s.goods), group), turns == k, problem, states))
    return stages


def _iterated(model: EstimationProblem) -> list[Stage]:
    """Everything at once, but with the price index as data."""
    goods, moved = (np.ones(len(x), bool) for x in (model.system.goods, model.names))
    return [Stage(goods, moved, *_without_fixed_point(model))]


def _without_fixed_point(model: EstimationProblem) -> tuple[Problem, Problem]:
    """The whole problem, and the equations of history."""
    s = model.system
    variable, equation = (s.m.component(name) for name in form_of(s.spec).fixed_point)
    problem, states = (p.swap(fix=variable, drop=equation) for p in (model.problem, model.states))
    return problem, states


_STAGES: dict[str, Callable[[EstimationProblem], list[Stage]]] = {
    "sequential": _sequential,
    "iterated": _iterated,
}


def stages_of(model: EstimationProblem) -> list[Stage]:
    """None for a method that is one problem."""
    method = model.spec.estimate.method
    return _STAGES[method](model) if method in _STAGES else []


def settle(
    model: EstimationProblem, stages: list[Stage], joint: Minimum, weights: Weights
) -> Minimum:
    """Go through the stages and solve history anew, until that changes nothing.

    Where feedback is strong the sweeps overshoot. Then only a part of each is taken.
    """
    z, method, part = joint.z, model.spec.estimate.method, 1.0
    moves: list[float] = []
    while len(moves) < _MOST_SWEEPS and part > _LEAST_PART:
        before, swept = z[model.columns], _sweep(model, stages, z, weights)[model.columns]
        while part > _LEAST_PART:
            start = model.point(before + part * (swept - before), z)
            solved = model.solver.run(model.states, start).z
            if model.states.max_residual(solved) < TOLERANCE:
                break
            part /= 2
        moves.append(np.abs(model.residuals(solved) - model.residuals(z)).max() / part)
        z = solved
        if moves[-1] < _SETTLED and model.problem.max_residual(z) < TOLERANCE:
            return replace(joint, z=z, objective=model.objective(z, weights))
        if len(moves) % _PATIENCE == 0 and not moves[-1] < moves[-_PATIENCE] / 2:
            part /= 2
    raise SolveError(f'the {method} method does not settle on these data. Use method = "joint".')


def _sweep(model: EstimationProblem, stages: list[Stage], z: Floats, weights: Weights) -> Floats:
    for stage in stages:
        own = replace(weights, goods=weights.goods * np.outer(stage.goods, stage.goods))
        end = model.polish(Minimum(np.inf, z, False, 0), own, stage.problem)
        if not end.converged:
            end = model.polish(model.descend(z, own, stage.problem), own, stage.problem)
        if not end.converged:
            goods = listing(np.array(list(model.system.goods))[stage.goods])
            raise SolveError(f"a stage of the estimation did not converge, that of {goods}.")
        z = end.z
    return z
