"""The multistart for the best fit when the weights are found in turn with it.

The rounds of reweighting can settle in more than one place: with another good fitted best, or with
the data in place of a prior that they contradict. So they are begun again from such points.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cesdemand.model.dynamics import fits_changes
from cesdemand.model.errors import InputError, SolveError, listing
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Minima, Minimum, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.fitting.reweighting import (
    deviance,
    exact_priors,
    prior_means,
    standardised,
    weights_for,
    yielding,
)
from cesdemand.solvers.estimation.multistart.multistart import multistart, nearest
from cesdemand.solvers.estimation.multistart.starts import Starts
from cesdemand.solvers.workers.local import Job, Workers

_MET, _MISSED = 1e-7, 0.01  # of a prior with no variance; the latter is more than rounding
_SETTLED, _MOST_ROUNDS, _MOST_MULTISTARTS = 3e-3, 60, 4
_STRAINED = 1.5  # standard deviations; a prior missed by less hides no better fit
_CLOSE = 2.0  # of the objective; a runner-up within this could win under weights of its own
_TILT = 25.0  # the factor on a weight that sets the rounds off elsewhere
_SAME = 0.05  # the largest difference in any parameter between two fits that count as one

Settled = tuple[Minimum, Weights]


def reweighted_minima(
    job: Job[EstimationProblem], workers: Workers, start: Floats | None
) -> tuple[Minima, Weights]:
    """The minima under the weights that the best of them gives. With a `start`, the nearest."""
    model = job.state
    weights = weights_for(model, model.of_constant_shares(model.start))
    if start is not None:
        if np.isfinite(quantities := model.prior_terms(start)).all():
            weights = weights_for(model, model.residuals(start), quantities)
        best, weights = _settle(model, nearest(model, start, weights).minima[0], weights)
        found = Minima([best], [1], 1, best.iterations)
    else:
        first = Starts(model, np.random.default_rng(0)).first_round(brief=True)[0]
        best = model.descend(model.tame_point(first), weights)
        best = best if best.converged else multistart(job, workers, weights).minima[0]
        found, weights = _best_of_all(job, workers, *_settle(model, best, weights))
    _require_met(model, found.minima[0].z)
    polished = model.polish(found.minima[0], weights)
    return replace(found, minima=[polished, *found.minima[1:]]), weights


def _best_of_all(
    job: Job[EstimationProblem], workers: Workers, best: Minimum, weights: Weights
) -> tuple[Minima, Weights]:
    """Without pooled priors the fit stays where it first settled, so that files keep their
    numbers. Any other place is then only reported."""
    model = job.state
    options = model.spec.estimate
    found, weights = _multistart_from(job, workers, best, weights)
    if options.starts is not None:
        return found, weights
    places = [(found.minima[0], weights)]
    for end, tilted in _other_beginnings(model, found, weights):
        known = [minimum for minimum, _ in places]
        with suppress(SolveError):
            place = _settle(model, end, tilted, known)
            places += [] if _among(model, place[0], known) else [place]
    scores = [deviance(model, minimum.z) for minimum, _ in places]
    if options.pooled_priors and (winner := int(np.argmin(scores))):
        found, weights = _multistart_from(job, workers, *places[winner])
    score = deviance(model, found.minima[0].z)
    elsewhere = [
        (other - score, minimum.z)
        for other, (minimum, _) in zip(scores, places, strict=True)
        if not _among(model, minimum, found.minima[:1])
    ]
    return replace(found, elsewhere=sorted(elsewhere, key=lambda pair: pair[0])), weights


def _multistart_from(
    job: Job[EstimationProblem], workers: Workers, best: Minimum, weights: Weights
) -> tuple[Minima, Weights]:
    """Search under a settled fit's weights, and settle again for as long as that finds better."""
    model = job.state
    for _ in range(_MOST_MULTISTARTS):
        found = multistart(job, workers, weights, [best.z[model.columns]])
        if found.minima[0].objective > best.objective - 1e-5 * model.yardstick(best.z, weights):
            break
        best, weights = _settle(model, found.minima[0], weights)
    return replace(found, minima=[best, *found.minima[1:]]), weights


def _other_beginnings(
    model: EstimationProblem, found: Minima, weights: Weights
) -> Iterator[Settled]:
    """The close runners-up, and the fit without its strained priors.

    Where levels fit poorly, one good's gain is another's loss. Such a fit also begins again
    with each good favoured, and from each of the multistart's starts with the first weights.
    """
    best, *others = found.minima
    yield from ((end, weights) for end in others if end.objective < best.objective + _CLOSE)
    quantities, tilts = model.prior_terms(best.z), []
    strained = yielding(model, quantities) & (np.abs(standardised(model, quantities)) > _STRAINED)
    if strained.any():
        tilts.append(replace(weights, priors=weights.priors / np.where(strained, _TILT, 1)))
    if _fits_poorly(model, best):
        favours = 1 + (_TILT - 1) * np.eye(len(weights.goods))
        tilts += [replace(weights, goods=weights.goods * favour) for favour in favours]
        first = weights_for(model, model.of_constant_shares(model.start))
        starts = Starts(model, np.random.default_rng(0))
        crossed = starts.neighbours(best.z[model.columns], thorough=False)
        for theta in (*starts.first_round(brief=True)[1:], *crossed):
            if (end := model.descend(model.tame_point(theta), first)).converged:
                yield end, first
    for tilted in tilts:
        if (end := model.follow(best, tilted)).converged:
            yield end, tilted


def _fits_poorly(model: EstimationProblem, best: Minimum) -> bool:
    """Whether some good's residuals in levels persist, with a Durbin-Watson statistic below 1."""
    residuals = model.residuals(best.z)
    persistent = (np.diff(residuals, axis=0) ** 2).sum(axis=0) < (residuals**2).sum(axis=0)
    return not fits_changes(model.spec) and len(residuals) > 2 and bool(persistent.any())


def _among(model: EstimationProblem, one: Minimum, others: list[Minimum]) -> bool:
    return any(np.abs((one.z - other.z)[model.columns]).max() < _SAME for other in others)


def _settle(
    model: EstimationProblem, best: Minimum, weights: Weights, known: list[Minimum] | None = None
) -> Settled:
    """Weights and fit in turn, until neither moves or the fit reaches one that is `known`."""
    exact, targets = exact_priors(model), prior_means(model)
    missed = [np.inf] * 3
    for _ in range(_MOST_ROUNDS):
        if _among(model, best, known or []):
            break
        before, quantities = weights, model.prior_terms(best.z)
        misses = np.where(exact, quantities - targets, 0)
        missed.append(np.abs(misses).max(initial=0))
        closing = _MET < missed[-1] < 0.8 * max(missed[-4:-1])
        weights = weights_for(model, model.residuals(best.z), quantities)
        weights = replace(weights, means=before.means - misses)
        best = model.follow(best, weights)
        if not best.converged:
            raise SolveError(
                "the estimation did not converge once the goods' variances were known."
            )
        if _change(before, weights) < _SETTLED and not closing:
            break
    return best, weights


def _change(before: Weights, after: Weights) -> float:
    old, new = (np.append(np.diag(w.goods), w.priors) for w in (before, after))
    cells = np.abs(np.log(after.cells / before.cells))
    return float(max(np.abs(np.log(new / old)).max(), np.max(cells, initial=0) / 3))


def _require_met(model: EstimationProblem, z: Floats) -> None:
    missed = [
        f"{prior.name} is {value:.4g} for {prior.mean:g}"
        for prior, value in zip(model.priors, model.prior_terms(z), strict=True)
        if not prior.std_dev and abs(value - prior.mean) > _MISSED
    ]
    if missed:
        raise InputError(
            "estimate.priors: those with no variance cannot all hold. At best, "
            f"{listing(missed, 12)}. Budget elasticities must average 1 when weighted by the "
            "shares, and a nest has only one sigma. Give some a `spread`, or change the tree."
        )
