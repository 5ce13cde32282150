"""The two estimators."""

from collections.abc import Sequence

import numpy as np

from cesdemand.data.models.file import LoadedModel
from cesdemand.model.core.system import System
from cesdemand.model.estimation.objective import add_least_squares, add_squares
from cesdemand.model.specification.priors import Prior
from cesdemand.model.specification.spec import Spec
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Estimator, Minima, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.inference.bootstrap import (
    Bootstrap,
    ParametricBootstrap,
    ResidualBootstrap,
)
from cesdemand.solvers.estimation.multistart.reweighted import reweighted_minima
from cesdemand.solvers.estimation.multistart.weighted import weighted_minima
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Job, Workers


class LeastSquares(Estimator):
    """Weighted least squares or SUR, as `weights` says."""

    reweights, quantiles = False, "linear"

    def add_objective(self, s: System, priors: Sequence[Prior]) -> None:
        add_least_squares(s, across_goods=s.spec.estimate.weights == "sur")

    def in_order(self, weights: Weights, model: EstimationProblem) -> tuple[Floats, Floats]:
        is_full = len(model.system.m.weighting) == weights.goods.size
        return weights.goods.ravel() if is_full else np.diag(weights.goods), np.zeros(0)

    def minima(
        self, job: Job[EstimationProblem], workers: Workers, start: Floats | None
    ) -> tuple[Minima, Weights]:
        return weighted_minima(job, workers, start)

    def bootstrap(self, model: EstimationProblem) -> Bootstrap:
        return ResidualBootstrap(model)

    def almost_as_good(self, objective: float) -> float:
        return 1.1 * objective

    def describe_weights(self, spec: Spec) -> str:
        return f"{spec.estimate.weights} weights"


class PosteriorMode(Estimator):
    """Iteratively reweighted least squares, with a further square for each prior."""

    reweights, quantiles = True, "weibull"  # which cover as they should with few draws too

    def add_objective(self, s: System, priors: Sequence[Prior]) -> None:
        add_squares(s, priors)

    def in_order(self, weights: Weights, model: EstimationProblem) -> tuple[Floats, Floats]:
        cells = np.broadcast_to(np.diag(weights.goods) * weights.cells, model.adds.shape)
        centres = np.broadcast_to(weights.centres, model.adds.shape)
        return np.append(cells, weights.priors), np.append(centres, weights.means)

    def minima(
        self, job: Job[EstimationProblem], workers: Workers, start: Floats | None
    ) -> tuple[Minima, Weights]:
        return reweighted_minima(job, workers, start)

    def bootstrap(self, model: EstimationProblem) -> Bootstrap:
        return ParametricBootstrap(model)

    def almost_as_good(self, objective: float) -> float:
        return objective + 6

    def describe_weights(self, spec: Spec) -> str:
        kind = "robust weights" if spec.estimate.robust else "weights"
        return f"{kind} from each good's standard deviation"


def estimator_of(spec: Spec) -> Estimator:
    return PosteriorMode() if spec.is_reweighted else LeastSquares()


def estimation_job(model: LoadedModel, ipopt: SolverOptions) -> Job[EstimationProblem]:
    """For each process to build the model's estimation problem from."""
    return Job(EstimationProblem, model.spec, model.history, ipopt, estimator_of(model.spec))
