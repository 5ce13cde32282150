"""How good a fit is, what else fits nearly as well, and what its reader must be told."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cesdemand.model.equations.system import System
from cesdemand.model.errors import listing, spans
from cesdemand.model.forms import FORMS
from cesdemand.solvers.estimation.fitting.least_squares import LeastSquares
from cesdemand.solvers.estimation.search.search import Found
from cesdemand.solvers.simulation.elasticities import Elasticities

_NEAR_ONE = 0.07


def fit_statistics(s: System, residuals: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fitted shares, one year ahead under error correction, and each good's statistics."""
    logged = FORMS[s.spec.form].in_logs
    observed = np.log(s.history.shares) if logged else s.history.shares
    fitted = observed.loc[residuals.index] - residuals
    explained = observed.diff().iloc[1:] if s.spec.dynamics == "ecm" else observed
    squares, variation = (residuals**2).sum(), ((explained - explained.mean()) ** 2).sum()
    statistics = {
        "r_squared": 1 - squares / variation.where(variation > 1e-24),
        "residual_spread": np.sqrt(squares / len(residuals)),
        "durbin_watson": (residuals.diff() ** 2).sum() / squares.where(squares > 1e-16),
    }
    return np.exp(fitted) if logged else fitted, pd.DataFrame(statistics).rename_axis("good")


def runners_up(model: LeastSquares, found: Found, elasticities: Elasticities) -> pd.DataFrame:
    """Each distinct minimum: its objective, how often it was found, and the story that it tells."""
    s, rows = model.system, []
    sigmas = [name for name, parameter in s.parameters.items() if parameter.key == "sigma"]
    columns = model.program.columns([s.handles[name].at() for name in sigmas])
    for end, hits in zip(found.minima, found.hits, strict=True):
        budget = elasticities(end.z)[1, :, 0]
        rows.append([end.objective, hits, *end.z[columns], *budget])
    header = ["objective", "starts", *sigmas, *(f"{i}.budget_elasticity" for i in s.goods)]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="rank"), header)


def notes_on(
    model: LeastSquares,
    parameters: pd.DataFrame,
    statistics: pd.DataFrame,
    binding_years: Sequence[int],
    found: Found,
) -> tuple[str, ...]:
    """Warnings in plain words."""
    s, notes = model.system, []
    status = parameters["status"]
    if len(bounded := parameters[status == "at bound"]):
        values = (f"{name} = {value:.4g}" for name, value in bounded["estimate"].items())
        notes.append(
            f"At a bound, and so without a standard error: {listing(values, 20)}. "
            "The other standard errors take these values as known."
        )
    if len(unknown := parameters[status == "not identified"]):
        notes.append(
            f"Not identified, since other values fit equally well: {listing(unknown.index, 20)}."
        )
    notes += _on_the_ridge(model, parameters)
    if binding_years:
        notes.append(FORMS[s.spec.form].binding.format(years=spans(binding_years)))
    if s.spec.dynamics == "none" and len(slow := statistics.query("durbin_watson < 0.5")):
        notes.append(
            f"The residuals of {listing(slow.index, 12)} persist for many years (Durbin-Watson "
            "below 0.5). The standard errors allow for that, but can still be too small."
        )
    if s.spec.estimate.method in ("sequential", "iterated"):
        notes.append("The starts and minima are those of the joint fit, from which this set out.")
    if s.spec.residual:
        notes.append(
            f"{listing(s.spec.residual)}: estimated with their own trends, which the "
            "elasticities here reflect. A simulation gives them the residual trend instead."
        )
    if found.hits[0] == 1 and len(found.minima) > 1:
        notes.append(
            "Only one start found the best minimum, so there may be a better. To look further, "
            f"set starts = {4 * found.starts} under [estimate]."
        )
    return tuple(notes)


def _on_the_ridge(model: LeastSquares, parameters: pd.DataFrame) -> list[str]:
    """A user who fixes a σ and ties the psis below it has seen to the matter."""
    near, uncertain, tree = [], [], model.system.tree
    for nest in tree.nests:
        psis = [name for good in tree.goods_in(nest) if (name := f"{good}.psi") in model.names]
        if psis and (f"{nest}.sigma" in model.names or not set(psis) & model.freedom.leader.keys()):
            sigma, error = parameters.loc[f"{nest}.sigma", ["estimate", "std_error"]]
            if abs(sigma - 1) < _NEAR_ONE:
                near.append(f"{nest} ({sigma:.3g})")
            elif abs(sigma - 1) < 1.96 * error:
                uncertain.append(nest)
    notes = []
    if near:
        notes.append(
            f"Sigma is so near 1 in {listing(near, 20)} that psi means nothing there: it acts only "
            "through (1 - sigma) times psi. Read the budget elasticities instead."
        )
    if uncertain:
        notes.append(
            f"The data do not settle on which side of 1 sigma lies in {listing(uncertain, 20)}. "
            "The psis' signs depend on that; the budget elasticities are the surer guide."
        )
    return notes
