"""The numbers in the objective that are not estimated with the parameters."""

from dataclasses import dataclass, field

import numpy as np

from cesdemand.solvers.arrays import Floats


@dataclass(frozen=True)
class Weights:
    """Without spreads, only `goods` is used. With them, it is diagonal."""

    goods: Floats  # W
    cells: Floats | float = 1.0  # a factor on each residual's square, by year and good
    centres: Floats | float = 0.0  # what the residuals are drawn towards
    priors: Floats = field(default_factory=lambda: np.zeros(0))  # one over each one's variance
    means: Floats = field(default_factory=lambda: np.zeros(0))

    def of_residuals(self, residuals: Floats) -> float:
        """Their part of the objective."""
        misses = residuals - self.centres
        return float(np.sum(misses @ self.goods * misses * self.cells))

    def of_priors(self, quantities: Floats) -> float:
        """Their part of the objective."""
        return float(self.priors @ (quantities - self.means) ** 2)
