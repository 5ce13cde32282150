"""The fit as a linear regression, with a row for each residual and then for each prior."""

import math
from dataclasses import dataclass

import numpy as np

from cesdemand.solvers.arrays import Floats

_FLAT = 1e-6  # a direction this much flatter than the steepest is not identified


@dataclass(frozen=True)
class Jacobian:
    """How the terms of the objective move with some parameters, which are the last axis."""

    residuals: Floats  # by year and good
    priors: Floats  # in units of each one's standard deviation

    def __matmul__(self, directions: Floats) -> "Jacobian":
        return Jacobian(self.residuals @ directions, self.priors @ directions)

    def rows(self, across_goods: Floats | None = None) -> Floats:
        """As one matrix, with each year's residuals first multiplied by another."""
        years, goods, count = self.residuals.shape
        residuals = self.residuals if across_goods is None else across_goods @ self.residuals
        return np.vstack([residuals.reshape(years * goods, count), self.priors])


def free_of(restrictions: Floats) -> Floats:
    """A basis of the directions that the restrictions leave open."""
    if not restrictions.size:
        return np.eye(restrictions.shape[1])
    _, sizes, axes = np.linalg.svd(restrictions)
    return np.asarray(axes[(sizes > 1e-10 * sizes.max()).sum() :].T)


def directions(
    jacobian: Jacobian, weights: Floats, restrictions: Floats
) -> tuple[Floats, Floats, Floats]:
    """The open directions in which the fit changes, how steeply, and those in which it does not."""
    open_ = free_of(restrictions)
    sizes, axes = np.linalg.eigh(weights)
    rows = (jacobian @ open_).rows((axes * np.sqrt(np.maximum(sizes, 0))).T)
    _, steepness, turn = np.linalg.svd(rows, full_matrices=False)
    known = steepness > _FLAT * steepness.max(initial=0)
    return open_ @ turn[known].T, steepness[known], open_ @ turn[~known].T


def influence(
    jacobian: Jacobian, tests: Floats, known: Floats, restrictions: Floats, noise: Floats
) -> Jacobian:
    """dθ/de, from tests'(jacobian dθ + e) = 0 and restrictions dθ + noise e = 0."""
    j, priors = jacobian.rows(), len(jacobian.priors)
    forced = -np.linalg.pinv(restrictions, rcond=1e-10) @ np.pad(noise, ((0, 0), (0, priors)))
    basis = np.linalg.qr(tests)[0]
    chosen = -np.linalg.pinv(basis.T @ j @ known, rcond=1e-12) @ (basis.T + basis.T @ j @ forced)
    of_residuals, of_priors = np.split((forced + known @ chosen).T, [len(j) - priors])
    return Jacobian(of_residuals.reshape(jacobian.residuals.shape), of_priors)


def chi_squared_tail(degrees: int, statistic: float) -> float:
    """The chance of a larger one, as a finite sum. Importing SciPy for it would take a second."""
    if not (half := statistic / 2) > 0:
        return 1.0
    powers = (k + degrees % 2 / 2 for k in range(degrees // 2))
    terms = (math.exp(p * math.log(half) - half - math.lgamma(p + 1)) for p in powers)
    return min(1.0, degrees % 2 * math.erfc(math.sqrt(half)) + sum(terms))
