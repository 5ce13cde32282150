"""How good a fit is, and what else fits nearly as well."""

import numpy as np
import pandas as pd

from cesdemand.model.blocks.demand import consumer_of
from cesdemand.model.core.system import System
from cesdemand.model.dynamics import dynamics_of, fits_changes
from cesdemand.model.errors import listing
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Minima, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.simulation.elasticities import Elasticities

_OUTLYING = 0.2  # of the usual weight
_ROUNDING = 1e-3  # the range of a log relative price that is no more than that of printed digits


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
    s, shares = model.system, model.history.shares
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


def nests_without_variation(s: System) -> list[str]:
    """Those whose goods' prices all move together over the sample."""
    logs = np.log(s.history.prices.loc[s.history.sample])
    if len(logs) < 2:
        return []
    nests = s.tree.nests if form_of(s.spec).has_nests else [s.tree.root]
    prices = {nest: logs[list(s.tree.goods_in(nest))].to_numpy() for nest in nests}
    return [n for n, p in prices.items() if np.ptp(p - p[:, :1], axis=0).max() < _ROUNDING]


def mark_unidentified(
    s: System, nests: list[str], parameters: pd.DataFrame, elasticities: pd.DataFrame
) -> None:
    """In both tables. A fit finds a σ there only from the curvature of income effects."""
    for nest in nests:
        goods = s.tree.goods_in(nest)
        inside = {f"{nest}.sigma", *(f"{i}.cross.{j}" for i in goods for j in goods)}
        estimated = parameters["status"] != "fixed"
        if not (estimated & parameters.index.isin(inside)).any():
            continue
        inside |= {f"{i}.psi" for i in goods}
        within = elasticities["good"].isin(goods) & elasticities["with_respect_to"].isin(goods)
        for table, rows in (
            (parameters, estimated & parameters.index.isin(inside)),
            (elasticities, within & (elasticities["kind"] != "budget")),
        ):
            table.loc[rows, ["std_error", "status"]] = np.nan, "not identified"


def on_prices(s: System, nests: list[str]) -> list[str]:
    """A warning, if there is such a nest."""
    top = [nest for nest in nests if s.tree.parent.get(nest) not in nests]
    return [
        f"The prices of {listing(s.tree.goods_in(nest), 12)} never move against each other, so the "
        "data say nothing of how these goods replace each other. Do they share one deflator?"
        for nest in top
    ]
