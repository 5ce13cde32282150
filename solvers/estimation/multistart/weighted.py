"""The four weightings, two of which come from a first step."""

from dataclasses import replace

import numpy as np

from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import InputError, SolveError
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Minima, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.multistart.multistart import multistart, nearest
from cesdemand.solvers.workers.local import Job, Workers

_MOST_REPEATS = 500


def weighted_minima(
    job: Job[EstimationProblem], workers: Workers, start: Floats | None = None
) -> tuple[Minima, Weights]:
    """The minima under the model's weighting, the best of them polished, and W.

    With a `start`, only the minimum nearest to it is looked for.
    """
    model = job.state
    options, shares = model.spec.estimate, model.history.mean_shares

    def minima(weights: Weights, near: Floats | None) -> Minima:
        if start is None:
            found = multistart(job, workers, weights, [] if near is None else [near[model.columns]])
        else:
            found = nearest(model, start if near is None else near, weights)
        return replace(found, minima=[model.polish(found.minima[0], weights), *found.minima[1:]])

    weights = Weights(np.diag(shares) if options.weights == "share" else np.eye(len(shares)))
    if options.weights == "sur":
        if len(model.years) < len(shares):
            raise InputError(
                f'estimate.weights: too few observations: "sur" needs as many years as goods, '
                f'{len(shares)}, and there are {len(model.years)}. Use "share" or "equal".'
            )
        weights.goods[-1, -1] = _last_weight(model)
    found = minima(weights, None)
    best = found.minima[0]
    perfect = best.objective < 1e-14 * model.yardstick(best.z, weights)
    if options.weights in ("share", "equal") or perfect:
        return found, weights
    weights = _inverse_covariance(model, best.z)
    found = minima(weights, best.z)
    return _iterate(model, found, weights) if options.iterate else (found, weights)


def _iterate(model: EstimationProblem, found: Minima, weights: Weights) -> tuple[Minima, Weights]:
    best = found.minima[0]
    for _ in range(_MOST_REPEATS):
        before, weights = weights, _inverse_covariance(model, best.z)
        best = model.polish(replace(best, objective=model.objective(best.z, weights)), weights)
        if np.abs(weights.goods - before.goods).max() < 1e-8 * np.abs(weights.goods).max():
            others = [model.descend(end.z, weights) for end in found.minima[1:]]
            return replace(found, minima=[best, *others]), weights
    raise SolveError(f"the weights did not settle in {_MOST_REPEATS} steps. Set iterate = false.")


def _inverse_covariance(model: EstimationProblem, z: Floats) -> Weights:
    residuals, kind = model.residuals(z), model.spec.estimate.weights
    covariance = residuals.T @ residuals / len(residuals)
    kept = covariance[:-1, :-1] if kind == "sur" else np.diag(np.diag(covariance))
    if np.linalg.cond(kept) > 1e12:
        raise InputError(
            f'estimate.weights: "{kind}" cannot invert the residuals\' covariance: there are too '
            'few observations for it, or a good fits perfectly. Use "share" or "equal".'
        )
    weights = np.pad(np.linalg.inv(kept), (0, len(covariance) - len(kept)))
    if kind == "sur" and _last_weight(model):
        weights[-1, -1] = _last_weight(model) / covariance[-1, -1]
    return Weights(weights)


def _last_weight(model: EstimationProblem) -> float:
    """`sur` drops the last good. If it has parameters that no other good's error depends on, it
    keeps a trace of weight: enough to fit those, and too little to move the rest."""
    spec = model.spec
    return 1e-3 if dynamics_of(spec).in_changes or not form_of(spec).adds_up else 0.0
