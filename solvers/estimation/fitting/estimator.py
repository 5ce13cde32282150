"""What an estimator must provide, and what it finds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from cesdemand.model.core.system import System
from cesdemand.model.specification.priors import Prior
from cesdemand.model.specification.spec import Spec
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.workers.local import Job, Workers

if TYPE_CHECKING:
    from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
    from cesdemand.solvers.estimation.inference.bootstrap import Bootstrap


@dataclass(frozen=True)
class Weights:
    """The objective's numbers that are not parameters. A plain fit has only W."""

    goods: Floats  # W
    cells: Floats | float = 1.0  # a factor on each residual's square, by year and good
    centres: Floats | float = 0.0  # what the residuals are drawn towards
    priors: Floats = field(default_factory=lambda: np.zeros(0))  # one over each one's variance
    means: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Minimum:
    """Where one start ended."""

    objective: float  # infinite if the constraints are not met
    z: Floats
    converged: bool
    iterations: int
    duals: Floats | None = None  # to go on from, for the objective without a scale


@dataclass(frozen=True)
class Minima:
    """What a multistart turned up."""

    minima: list[Minimum]  # the distinct ones, best first
    hits: list[int]  # how many starts ended at each
    starts: int
    iterations: int
    # Other fits with weights of their own, each with its deviance less that of the best minimum.
    elsewhere: Sequence[tuple[float, Floats]] = ()


class Estimator(ABC):
    """An objective, a way to its minimum, and a bootstrap to go with it."""

    # Whether each good's weight comes from the fit itself. The objective is then a χ².
    reweights: bool
    quantiles: str  # NumPy's method for the bands

    @abstractmethod
    def add_objective(self, s: System, priors: Sequence[Prior]) -> None:
        """With its weights and centres as the fixed variables `weighting` and `centre`."""

    @abstractmethod
    def in_order(self, weights: Weights, model: "EstimationProblem") -> tuple[Floats, Floats]:
        """The values of those two."""

    @abstractmethod
    def minima(
        self, job: "Job[EstimationProblem]", workers: Workers, start: Floats | None
    ) -> tuple[Minima, Weights]:
        """With the best of them polished, and their weights. From a `start`, only the nearest."""

    @abstractmethod
    def bootstrap(self, model: "EstimationProblem") -> "Bootstrap": ...

    @abstractmethod
    def almost_as_good(self, objective: float) -> float:
        """The largest objective of a minimum that competes with one of this value."""

    @abstractmethod
    def describe_weights(self, spec: Spec) -> str: ...
