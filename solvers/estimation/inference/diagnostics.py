"""How good a fit is, and what else fits nearly as well."""

import numpy as np
import pandas as pd

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of, fits_changes
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Minima, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.simulation.elasticities import Elasticities

_OUTLYING = 0.2  # of the usual weight


def fit_statistics(s: System, residuals: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fitted shares, one year ahead under error correction, and each good's statistics."""
    logged = form_of(s.spec).in_logs
    observed = np.log(s.history.shares) if logged else s.history.shares
    fitted = observed.loc[residuals.index] - residuals
    sample = observed.loc[s.history.sample]
    explained = (sample.diff() if fits_changes(s.spec) else sample).loc[residuals.index]
    squares, variation = (residuals**2).sum(), ((explained - explained.mean()) ** 2).sum()
    statistics = {
        "r_squared": 1 - squares / variation.where(variation > 1e-24),
        "residual_spread": np.sqrt(squares / len(residuals)),
        "durbin_watson": (residuals.diff() ** 2).sum() / squares.where(squares > 1e-16),
    }
    return np.exp(fitted) if logged else fitted, pd.DataFrame(statistics).rename_axis("good")


def runners_up(model: EstimationProblem, found: Minima, elasticities: Elasticities) -> pd.DataFrame:
    """Each distinct minimum: its objective, how often it was found, and the story that it tells."""
    s, rows = model.system, []
    sigmas = [name for name, parameter in s.parameters.items() if parameter.key == "sigma"]
    columns = model.program.columns([s.handles[name].at() for name in sigmas])
    for end, hits in zip(found.minima, found.hits, strict=True):
        budget = elasticities(end.z)[1, :, 0]
        rows.append([end.objective, hits, *end.z[columns], *budget])
    header = ["objective", "starts", *sigmas, *(f"{i}.budget_elasticity" for i in s.goods)]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="rank"), header)


def without_drift(model: EstimationProblem, z: Floats) -> pd.DataFrame:
    """The shares that the model gives if tastes had always been the last sample year's."""
    s, shares = model.system, model.system.history.shares
    tastes = dynamics_of(s.spec).tastes(consumer_of(s))
    levels = z[model.program.columns([tastes[i, t] for t in s.years for i in s.goods])]
    drift = pd.DataFrame(levels.reshape(shares.shape), shares.index, shares.columns)
    drift -= drift.loc[s.sample_end]
    weights = shares / np.exp(drift) if form_of(s.spec).in_logs else shares - drift
    return weights.div(weights.sum(axis=1), axis=0).loc[s.history.sample]


def outlying(model: EstimationProblem, weights: Weights) -> list[tuple[str, int]]:
    """The goods and years that have lost most of their weight, the lightest first."""
    cells, goods = np.broadcast_to(weights.cells, model.adds.shape), list(model.system.goods)
    light = sorted(np.argwhere(cells < _OUTLYING).tolist(), key=lambda cell: cells[tuple(cell)])
    return [(goods[i], model.years[t]) for t, i in light]


def prior_table(
    model: EstimationProblem, z: Floats, errors: Floats, from_data: Floats
) -> pd.DataFrame:
    """Each prior beside its estimate. One in logs is given as at its median."""
    rows = {}
    for p, value, error, part in zip(
        model.priors, model.prior_terms(z), errors, from_data, strict=True
    ):
        value = np.exp(value) if p.logged else value
        std_dev, error = (p.std_dev * p.mean, error * value) if p.logged else (p.std_dev, error)
        rows[p.name] = p.source, p.mean, std_dev, value, *((error, part) if std_dev else (0.0, 0.0))
    columns = ["source", "mean", "spread", "estimate", "std_error", "from_data"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("quantity")
