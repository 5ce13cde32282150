"""Weights that put residuals and priors on one scale: iteratively reweighted least squares.

Each good's standard deviation is measured from its residuals, outlying years get the weights of
Student's t, and default priors that the data contradict are widened. Each such step lowers
`deviance`, as the least-squares step between two of them does.
"""

from dataclasses import replace

import numpy as np

from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats, Mask
from cesdemand.solvers.estimation.fitting.estimator import Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem

_TAILS = 4  # the degrees of freedom of Student's t
_FIRM = 3.0  # standard deviations; a default prior that is missed by more is widened to that
_USUAL = 0.03
_LEAST = 1e-4
_ENOUGH_YEARS = 12  # with fewer, the usual variance stands in for half of those that are missing
_TIGHT = 2e-3  # the one that stands in for none, while the mean is moved to make up for it


def weights_for(
    model: EstimationProblem, residuals: Floats, quantities: Floats | None = None
) -> Weights:
    """Before there is a fit, and so `quantities`, nothing counts as outlying."""
    made_up, unit = _made_up(model, len(residuals))
    robust = model.spec.estimate.robust and quantities is not None
    cells: Floats | float = 1.0
    for _ in range(30 if robust else 1):
        squares = (cells * residuals**2).sum(axis=0) + made_up * (_USUAL * unit) ** 2
        variances = np.maximum(squares / (len(residuals) + made_up), (_LEAST * unit) ** 2)
        cells = (_TAILS + 1) / (_TAILS + residuals**2 / variances) if robust else 1.0
    priors = _precisions(model)
    if quantities is not None:
        priors /= _widening(model, quantities)
    return Weights(np.diag(1 / variances), cells, 0.0, priors, prior_means(model))


def deviance(model: EstimationProblem, z: Floats) -> float:
    """Minus twice the log posterior, but for a constant. It ranks fits whose weights differ."""
    residuals, quantities = model.residuals(z), model.prior_terms(z)
    precisions = np.diag(weights_for(model, residuals, quantities).goods)
    made_up, unit = _made_up(model, len(residuals))
    squares = precisions * residuals**2
    if model.spec.estimate.robust:
        squares = (_TAILS + 1) * np.log1p(squares / _TAILS)
    of_scales = made_up * (_USUAL * unit) ** 2 * precisions
    of_scales -= (len(residuals) + made_up) * np.log(precisions)
    widening = _widening(model, quantities)
    of_priors = standardised(model, quantities) ** 2 / widening + _FIRM**2 * np.log(widening)
    return float(squares.sum() + of_scales.sum() + of_priors[~exact_priors(model)].sum())


def standardised(model: EstimationProblem, quantities: Floats) -> Floats:
    """How many standard deviations each quantity lies above its prior's mean."""
    return np.asarray(np.sqrt(_precisions(model)) * (quantities - prior_means(model)))


def yielding(model: EstimationProblem, quantities: Floats) -> Mask:
    """The priors that give way to data. One in logs holds firm from below, near its bound."""
    rises = quantities > prior_means(model)
    pairs = zip(model.priors, rises, strict=True)
    return np.array([p.standard and (up or not p.logged) for p, up in pairs], dtype=bool)


def _widening(model: EstimationProblem, quantities: Floats) -> Floats:
    """The factor on each prior's variance."""
    excess = np.maximum(standardised(model, quantities) ** 2 / _FIRM**2, 1)
    return np.where(yielding(model, quantities), excess, 1)


def _precisions(model: EstimationProblem) -> Floats:
    return np.array([prior.std_dev or _TIGHT for prior in model.priors]) ** -2.0


def _made_up(model: EstimationProblem, years: int) -> tuple[float, Floats | float]:
    """How many years of the usual variance are added, and each good's unit of its root."""
    s = model.system
    unit = 1.0 if form_of(s.spec).in_logs else s.history.mean_shares.to_numpy()
    return max(_ENOUGH_YEARS - years, 0) / 2, unit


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


def prior_means(model: EstimationProblem) -> Floats:
    return np.array([np.log(p.mean) if p.logged else p.mean for p in model.priors])


def exact_priors(model: EstimationProblem) -> Mask:
    return np.array([not prior.std_dev for prior in model.priors], dtype=bool)
