"""The multistart for the global minimum.

Income effects act through (1-σ)·psi, so σ = 1 is a ridge in each nest and there is a minimum for
many choices of σ above or below 1. After some random ones, the multistart carries the best minima
across one ridge at a time, for as long as that finds better ones.
"""

from collections.abc import Sequence

import numpy as np

from cesdemand.model.errors import SolveError
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Minima, Minimum, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.multistart.starts import Starts
from cesdemand.solvers.workers.local import Job, Workers

_SAME = 1e-6  # two objectives this close, relatively, are one minimum
_LEADERS = 3  # how many of the best minima must have had all their neighbours tried
_SOLVED = 1e-4  # a residual that is no more than that of good starting values
_MOST_ROUNDS = 40


def descend(model: EstimationProblem, task: tuple[Floats, Weights, str | None]) -> Minimum:
    """One start, as a task for a worker: θ, the weights, and a parameter to hold."""
    theta, weights, held = task
    z = model.tame_point(theta)
    if held:
        return model.descend(z, weights, model.holding(held))
    return model.descend(z, weights, lean=_is_thorough(model))


def _is_thorough(model: EstimationProblem) -> bool:
    """Whether no single start decides the fit. Reweighting follows the first one's minimum."""
    spec = model.spec
    return (
        form_of(spec).has_nests and spec.estimate.starts is None and not model.estimator.reweights
    )


def multistart(
    job: Job[EstimationProblem], workers: Workers, weights: Weights, also: Sequence[Floats] = ()
) -> Minima:
    """From the model's own seed. `also` are further starts."""
    model = job.state
    options = model.spec.estimate
    starts = Starts(model, np.random.default_rng(options.seed))
    floor = 1e-2 * model.yardstick(model.start, weights)
    ended: list[Minimum] = []

    def try_all(thetas: Sequence[Floats]) -> None:
        left = None if options.starts is None else options.starts - len(ended)
        tasks = [(theta, weights, None) for theta in thetas[:left]]
        ended.extend(workers.map(job, descend, tasks, f"Multistart ({len(ended)} starts so far)"))

    brief = options.has_default_priors  # they leave few minima, and none at the psis' bounds
    firm = options.starts_from_priors  # which hold each σ as well
    try_all([*also, *([] if also and firm else starts.first_round(brief))])
    explored: set[int] = set()
    for _ in range(_MOST_ROUNDS):
        leaders = _distinct(ended, floor)[0][: 1 if brief else _LEADERS]
        if not leaders and len(ended) < 100:
            try_all(starts.random(16))
        elif fresh := [k for k in leaders if k not in explored]:
            explored.add(fresh[0])
            thorough = fresh[0] == leaders[0] and not brief
            try_all(starts.neighbours(ended[fresh[0]].z[model.columns], thorough, firm))
    try_all(starts.random(max(0, (options.starts or 0) - len(ended))))
    _finish_the_lowest(model, ended, weights)
    order, hits = _distinct(ended, floor)
    if not order:
        raise SolveError(
            f"none of the {len(ended)} starts converged. Check the fixed values and the bounds. "
            f"The nearest missed these constraints:\n{_missed(model, ended)}"
        )
    return Minima([ended[k] for k in order], hits, len(ended), sum(e.iterations for e in ended))


def _missed(model: EstimationProblem, ended: Sequence[Minimum]) -> str:
    """Where the model's own equations hold if they can, so that the restrictions are named."""
    points = [model.point(z[model.columns]) for z in (model.start, *(end.z for end in ended))]
    solved = [z for z in points if model.states.max_residual(z) < _SOLVED]
    if solved := [z for z in solved if model.problem.max_residual(z) > _SOLVED]:
        return model.problem.worst(min(solved, key=model.problem.max_residual), _SOLVED)
    return model.problem.worst(min((end.z for end in ended), key=model.problem.max_residual), 1e-9)


def nearest(model: EstimationProblem, z: Floats, weights: Weights) -> Minima:
    """In place of a multistart: the one minimum that a start leads to."""
    end = model.descend(z, weights, persist=True)
    if not end.converged:
        raise SolveError("the estimation did not converge from the given start.")
    return Minima([end], [1], 1, end.iterations)


def _finish_the_lowest(model: EstimationProblem, ended: list[Minimum], weights: Weights) -> None:
    """Starts are tried with a limit on iterations. One that was cut off in the lead goes on."""
    best = min((end.objective for end in ended if end.converged), default=np.inf)
    cut_off = {
        k: model.objective(end.z, weights)
        for k, end in enumerate(ended)
        if not end.converged and model.problem.max_residual(end.z) < 1e-3
    }
    for k in sorted(cut_off, key=cut_off.__getitem__)[:2]:
        if cut_off[k] < best:
            ended[k] = model.descend(ended[k].z, weights, persist=True)


def _distinct(ended: list[Minimum], floor: float) -> tuple[list[int], list[int]]:
    """The first start to reach each minimum, from the best down, and how many reached it."""
    groups: list[list[int]] = []
    converged = [k for k, end in enumerate(ended) if end.converged]
    for k in sorted(converged, key=lambda k: ended[k].objective):
        lowest = ended[groups[-1][0]].objective if groups else -np.inf
        if ended[k].objective - lowest <= _SAME * max(lowest, floor):
            groups[-1].append(k)
        else:
            groups.append([k])
    return [min(group) for group in groups], [len(group) for group in groups]
