"""The covariance of the errors j across goods and years, estimated from a fit's residuals.

Each good's error is AR(1), and the innovations are correlated across goods. Fitting makes
residuals smaller and less persistent than the errors, badly so in thirty years of data. So the
variances and the autocorrelations are chosen such that the residuals that they would leave, in
expectation, match the observed ones.
"""

from dataclasses import dataclass

import numpy as np

from cesdemand.solvers.arrays import Floats

_MOST_PERSISTENT = 0.97
_ROUNDS = 25


@dataclass(frozen=True)
class Errors:
    """Arrays over years t, goods i and parameters p have their axes in that order."""

    rho: Floats
    innovations: Floats  # their covariance across goods

    @property
    def variances(self) -> Floats:
        return np.diag(self.innovations) / (1 - self.rho**2)

    def times(self, matrix: Floats) -> Floats:
        """The errors' covariance, over years and goods, times a matrix."""
        rho, out = self.rho[:, None], matrix.copy()
        for t in range(len(out) - 2, -1, -1):
            out[t] += rho * out[t + 1]
        first = self.innovations / (1 - rho * rho.T) @ out[:1]
        out = self.innovations @ out
        out[:1] = first
        for t in range(1, len(out)):
            out[t] += rho * out[t - 1]
        return out

    def draw(self, rng: np.random.Generator, years: int) -> Floats:
        """Normal errors for some years."""
        stationary = self.innovations / (1 - np.outer(self.rho, self.rho))
        news = rng.normal(size=(years, len(self.rho)))
        out = news @ _root(self.innovations)
        out[:1] = news[:1] @ _root(stationary)
        for t in range(1, years):
            out[t] += self.rho * out[t - 1]
        return out

    def covariance(self, influence: Floats) -> Floats:
        """Of estimates that move with the errors by `influence`."""
        return np.asarray(np.tensordot(influence, self.times(influence), ((0, 1), (0, 1))))


def _root(covariance: Floats) -> Floats:
    """The symmetric square root, which a singular covariance has too."""
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)) @ axes.T)


def fit_errors(
    residuals: Floats, jacobian: Floats, influence: Floats, persistent: bool, used: float
) -> Errors:
    """The residuals are the errors plus `jacobian` times what `influence` makes of the errors.

    `used` is how many degrees of freedom the fit took.
    """
    years, goods = residuals.shape
    squares = np.maximum((residuals**2).sum(axis=0), 1e-300)
    seen = (residuals[1:] * residuals[:-1]).sum(axis=0) / squares
    rho, variances, uncertainty = np.zeros(goods), squares / years, 0.0
    for _ in range(_ROUNDS):
        expected, lagged = _expected(_errors(residuals, rho, variances), jacobian, influence)
        variances = variances * np.clip(squares / np.maximum(expected, 1e-300), 0.5, 2)
        if persistent:
            # A ratio of sums falls short of the ratio of their means, by about 2 rho / T.
            ratio = lagged / np.maximum(expected, 1e-300)
            rho, uncertainty = _pooled(rho + seen - ratio * (1 - 2 / years), years)
            rho = np.clip(rho, -_MOST_PERSISTENT, _MOST_PERSISTENT)
    spare = max(years - used / (goods - 1), 2.0)
    # A long-run variance is uncertain from the few degrees of freedom, and through rho.
    v = 2 / spare + (2 / (1 - rho + 4 / spare)) ** 2 * uncertainty
    return _errors(residuals, rho, variances * widening(v))


def _pooled(rho: Floats, years: int) -> tuple[Floats, float]:
    """Drawn towards their mean as far as James and Stein allow, and the variance of their error."""
    mean, goods = rho.mean(), len(rho)
    chance = (1 - min(mean**2, 0.8)) / years
    kept = max(0.0, 1 - max(goods - 3, 0) * chance / max(goods * rho.var(), 1e-12))
    return mean + kept * (rho - mean), chance * (kept + (1 - kept) / (goods - 1))


def widening(v: Floats) -> Floats:
    """What Student's t does for a regression: a factor on a variance that makes ±1.96 standard
    errors a 95% interval, when the log of that variance is itself estimated with variance v."""
    return np.asarray(np.exp((1.96**2 - 1) * v / 4))


def _errors(residuals: Floats, rho: Floats, variances: Floats) -> Errors:
    news = residuals[1:] - rho * residuals[:-1] if rho.any() else residuals
    news = news / np.maximum(np.linalg.norm(news, axis=0), 1e-150)
    std_devs = np.sqrt(variances * (1 - rho**2))
    return Errors(rho, news.T @ news * np.outer(std_devs, std_devs))


def _expected(errors: Errors, jacobian: Floats, influence: Floats) -> tuple[Floats, Floats]:
    """By good: the expected sum of squared residuals, and of their products with last year's."""
    years, shared = len(jacobian), errors.times(influence)
    estimates = np.tensordot(influence, shared, ((0, 1), (0, 1)))
    half = shared + jacobian @ estimates / 2
    squares = years * errors.variances + 2 * (jacobian * half).sum(axis=(0, 2))
    cross = (jacobian[1:] * half[:-1] + half[1:] * jacobian[:-1]).sum(axis=(0, 2))
    return squares, (years - 1) * errors.rho * errors.variances + cross
