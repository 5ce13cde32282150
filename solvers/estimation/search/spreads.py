"""Weights that put residuals and priors on one scale, found in turn with the fit.

Each round is plain least squares. Between rounds each good's spread is measured again, outlying
years get the weights of Student's t, and standard priors that the data contradict are widened.
"""

from dataclasses import replace

import numpy as np

from cesdemand.model.errors import InputError, SolveError, listing
from cesdemand.model.forms import FORMS
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.least_squares import LeastSquares, Minimum
from cesdemand.solvers.estimation.fitting.weights import Weights
from cesdemand.solvers.estimation.search.search import Found, nearest, search
from cesdemand.solvers.estimation.search.starts import Starts
from cesdemand.solvers.workers.local import Job, Workers

_TAILS = 4  # the degrees of freedom of Student's t
_FIRM = 3.0  # spreads; a standard prior that is missed by more is widened until it is not
_USUAL, _LEAST = 0.03, 1e-4  # spreads of a log share: without data, and with a perfect fit
_ENOUGH_YEARS = 12  # with fewer, the usual spread stands in for half of those that are missing
_TIGHT = 2e-3  # the spread that stands in for none, while the mean is moved to make up for it
_MET, _MISSED = 1e-7, 0.01  # of a prior without a spread; the latter is more than rounding
_SETTLED, _MOST_ROUNDS, _MOST_SEARCHES = 3e-3, 60, 4


def search_with_spreads(
    job: Job[LeastSquares], workers: Workers, start: Floats | None
) -> tuple[Found, Weights]:
    """The minima under the weights that the best of them gives. With a `start`, the nearest."""
    model = job.state
    weights = _weights(model, model.of_constant_shares(model.start))
    if start is not None:
        if np.isfinite(quantities := model.prior_terms(start)).all():
            weights = _weights(model, model.residuals(start), quantities)
        best = nearest(model, start, weights).minima[0]
    else:
        given = Starts(model, np.random.default_rng(0)).first_round(brief=True)[0]
        best = model.descend(model.tame_point(given), weights)
        best = best if best.converged else search(job, workers, weights).minima[0]
    best, weights = _settle(model, best, weights)
    found = Found([best], [1], 1, best.iterations)
    for _ in range(_MOST_SEARCHES if start is None else 0):
        found = search(job, workers, weights, [best.z[model.columns]])
        if found.minima[0].objective > best.objective - 1e-5 * model.yardstick(best.z, weights):
            break
        best, weights = _settle(model, found.minima[0], weights)
    _require_met(model, best.z)
    return replace(found, minima=[model.polish(best, weights), *found.minima[1:]]), weights


def _settle(model: LeastSquares, best: Minimum, weights: Weights) -> tuple[Minimum, Weights]:
    exact, targets = _exact(model), _means(model)
    missed = [np.inf] * 3
    for _ in range(_MOST_ROUNDS):
        before, quantities = weights, model.prior_terms(best.z)
        misses = np.where(exact, quantities - targets, 0)
        missed.append(np.abs(misses).max(initial=0))
        closing = _MET < missed[-1] < 0.8 * max(missed[-4:-1])
        weights = _weights(model, model.residuals(best.z), quantities)
        weights = replace(weights, means=before.means - misses)
        best = model.follow(best, weights)
        if not best.converged:
            raise SolveError("the estimation did not converge once the goods' spreads were known.")
        if _change(before, weights) < _SETTLED and not closing:
            break
    return best, weights


def _weights(model: LeastSquares, residuals: Floats, quantities: Floats | None = None) -> Weights:
    """Before there is a fit, and so `quantities`, nothing counts as outlying."""
    s, years = model.system, len(residuals)
    unit = 1.0 if FORMS[s.spec.form].in_logs else s.history.mean_shares.to_numpy()
    made_up = max(_ENOUGH_YEARS - years, 0) / 2
    robust = s.spec.estimate.robust and quantities is not None
    cells: Floats | float = 1.0
    for _ in range(30 if robust else 1):
        squares = (cells * residuals**2).sum(axis=0) + made_up * (_USUAL * unit) ** 2
        variances = np.maximum(squares / (years + made_up), (_LEAST * unit) ** 2)
        cells = (_TAILS + 1) / (_TAILS + residuals**2 / variances) if robust else 1.0
    means = _means(model)
    priors = np.array([prior.spread or _TIGHT for prior in model.priors]) ** -2.0
    if quantities is not None:
        # A log that has fallen far is a value near its bound, and there the prior holds firm.
        rises = quantities > means
        yields = [
            p.standard and (up or not p.logged) for p, up in zip(model.priors, rises, strict=True)
        ]
        excess = np.maximum(priors * (quantities - means) ** 2 / _FIRM**2, 1)
        priors /= np.where(yields, excess, 1)
    return Weights(np.diag(1 / variances), cells, 0.0, priors, means)


def as_least_squares(weights: Weights, residuals: Floats) -> tuple[Weights, Floats]:
    """Weights that are the same in every year, and residuals, that move the estimates as these do.

    An outlying year's weight falls as its residual grows, which Huber's correction allows for.
    """
    if isinstance(weights.cells, float) or not len(residuals):
        return weights, residuals
    slopes = weights.cells * (2 * _TAILS * weights.cells / (_TAILS + 1) - 1)
    slope = np.maximum(slopes.mean(axis=0), 0.3)
    return replace(
        weights, goods=weights.goods * slope, cells=1.0
    ), weights.cells * residuals / slope


def _change(before: Weights, after: Weights) -> float:
    old, new = (np.append(np.diag(w.goods), w.priors) for w in (before, after))
    cells = np.abs(np.log(after.cells / before.cells))
    return float(max(np.abs(np.log(new / old)).max(), np.max(cells, initial=0) / 3))


def _means(model: LeastSquares) -> Floats:
    return np.array([np.log(p.mean) if p.logged else p.mean for p in model.priors])


def _exact(model: LeastSquares) -> Floats:
    return np.array([not prior.spread for prior in model.priors])


def _require_met(model: LeastSquares, z: Floats) -> None:
    missed = [
        f"{prior.name} is {value:.4g} for {prior.mean:g}"
        for prior, value in zip(model.priors, model.prior_terms(z), strict=True)
        if not prior.spread and abs(value - prior.mean) > _MISSED
    ]
    if missed:
        raise InputError(
            "estimate.priors: those without a spread cannot all hold. At best, "
            f"{listing(missed, 12)}. Budget elasticities must average 1 when weighted by the "
            "shares, and a nest has only one sigma. Give some a spread, or change the tree."
        )
