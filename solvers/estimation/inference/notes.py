"""What the reader of a fit must be told."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.dynamics.static import PartialAdjustment
from cesdemand.model.errors import Note, listing, spans
from cesdemand.model.forms import form_of
from cesdemand.model.specification.spec import Spec
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.estimator import Minima
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.simulation.elasticities import Elasticities

_NEAR_ONE = 0.07
_AS_GOOD, _OTHER_STORY = 4.0, 0.1  # a gap in deviance, and one in an elasticity
_LITTLE = 0.25  # the data's part in an estimate that is mostly its prior
_CONFLICT = 2.5  # standard deviations of the gap between a prior and the data


def caveats_on(
    model: EstimationProblem,
    parameters: pd.DataFrame,
    statistics: pd.DataFrame,
    priors: pd.DataFrame | None,
    binding_years: Sequence[int],
    found: Minima,
) -> tuple[str, ...]:
    """Warnings that hold for whatever is done with the estimates."""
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
    notes += [] if priors is None else _on_priors(priors)
    notes += dynamics_of(s.spec).fit_warnings(parameters)
    if binding_years:
        notes.append(form_of(s.spec).binding.format(years=spans(binding_years)))
    if (
        not dynamics_of(s.spec).in_changes
        and len(model.years) > 2
        and len(slow := statistics.query("durbin_watson < 0.5"))
    ):
        notes.append(
            f"The residuals of {listing(slow.index, 12)} persist for many years (Durbin-Watson "
            "below 0.5). The standard errors allow for that, but can still be too small."
        )
    return (*notes, *_on_the_multistart(s.spec, found))


def one_year_elasticities(spec: Spec) -> list[Note]:
    """For a model that is fitted to booms or to yearly changes, but has no lag in prices."""
    dynamics = dynamics_of(spec)
    if dynamics.lags_prices or not (dynamics.has_cycle or spec.drift):
        return []
    text = (
        "This model has consumers adjust to prices at once, so its long-run price elasticities are "
        "really those of the first year. Where adjustment is slow, the true ones are larger. To "
        f'estimate them, set dynamics = "{PartialAdjustment.name}".'
    )
    return [Note.on("demand", text)]


def on_other_fits(found: Minima, elasticities: Elasticities, z: Floats) -> list[str]:
    """A warning if the reweighting can settle elsewhere, about as well and with other results."""
    close = [(worse, other) for worse, other in found.elsewhere if worse < _AS_GOOD]
    for worse, other in close:
        gap = float(np.abs(elasticities(other) - elasticities(z))[1].max())
        if gap > _OTHER_STORY:
            verdict = "The one shown fits best, but the data hardly tell them apart."
            if worse < 0:
                verdict = "The other fits better. With pooled_priors = true, a run takes the best."
            return [
                "Another set of estimates fits the data about as well, and its long-run "
                f"elasticities differ by up to {gap:.2f}. {verdict} The standard errors do not "
                "allow for that."
            ]
    return []


def _on_the_multistart(spec: Spec, found: Minima) -> list[str]:
    """Without nests there are no ridges to cross, so only chance leads to a better minimum."""
    if len(found.minima) == 1 or spec.estimate.has_default_priors:
        return []
    if found.hits[0] == 1:
        sign = "Only one start found the best minimum"
    elif not form_of(spec).has_nests and spec.estimate.starts is None:
        sign = f"As few as {found.starts} starts found {len(found.minima)} different minima"
    else:
        return []
    return [
        f"{sign}, so there may be a better. To look further, set starts = {4 * found.starts} "
        "under [estimate]."
    ]


def remarks_on(model: EstimationProblem, parameters: pd.DataFrame) -> list[str]:
    """What matters only to one who reads the estimates themselves."""
    s, notes = model.system, _on_the_ridge(model, parameters)
    if s.spec.estimate.in_stages:
        notes.append("The starts and minima are those of the joint fit, from which this set out.")
    if not s.spec.estimate.pooled_priors and any(good.purpose for good in s.goods.values()):
        notes.append("The goods' purposes have no effect. Set pooled_priors = true in [estimate].")
    if s.spec.residual:
        notes.append(
            f"{listing(s.spec.residual)}: estimated with their own trends. A simulation, and the "
            "long-run elasticities here, give them the residual trend instead."
        )
    if (parameters["status"] == "at bound").any() and not s.spec.estimate.has_default_priors:
        dynamics = (
            f', and dynamics = "{PartialAdjustment.name}"' if dynamics_of(s.spec).is_static else ""
        )
        notes.append(
            "A fit that ends on a bound seldom forecasts well. Try pooled_priors = true and "
            f"robust = true under [estimate], with drift = true{dynamics} at the top of the file. "
            "`cesdemand backtest` shows whether they help."
        )
    return notes


def telling(priors: pd.DataFrame) -> pd.DataFrame:
    """The priors that a reader can judge: the user's own, and those on σs and elasticities."""
    plain = priors.index.str.endswith((".sigma", "_elasticity")) & (priors["source"] != "penalty")
    return priors[(priors["source"] == "own") | plain]


def _on_priors(priors: pd.DataFrame) -> list[str]:
    notes, own = [], (priors["source"] == "own") & (priors["spread"] > 0)
    told = telling(priors)
    weak = told[(told["spread"] > 0) & (told["from_data"] < _LITTLE)]
    if len(assumed := weak.index[weak["source"] != "pooled"]):
        notes.append(
            f"The data had little to add to the priors on {listing(assumed, 14)}, so these are "
            "mostly assumed."
        )
    borrowed = weak.index[weak["source"] == "pooled"]
    kinds = {"budget": ".budget_elasticity", "price": ".compensated_elasticity"}
    goods = {
        k: [x.removesuffix(end) for x in borrowed if x.endswith(end)] for k, end in kinds.items()
    }
    if parts := [f"the {k} elasticities ({listing(x, 12)})" for k, x in goods.items() if x]:
        notes.append(
            f"These data say little about {' or '.join(parts)}. Those are mostly the values of "
            "other countries."
        )
    expected = np.sqrt(
        np.maximum(priors["spread"] ** 2 - priors["std_error"] ** 2, (priors["spread"] / 4) ** 2)
    )
    far = priors[own & ((priors["estimate"] - priors["mean"]).abs() > _CONFLICT * expected)]
    if len(far):
        cases = (
            f"{name} ({row['estimate']:.3g} against {row['mean']:g})"
            for name, row in far.iterrows()
        )
        notes.append(f"The data and the other priors disagree with yours on {listing(cases)}.")
    misses = (priors["estimate"] - priors["mean"]).abs()[priors["spread"] == 0]
    if len(rounded := misses[misses > 1e-4]):
        notes.append(
            f"The priors with no variance cannot all hold exactly: {listing(rounded.index, 12)} "
            f"miss theirs by up to {rounded.max():.2g}."
        )
    return notes


def _on_the_ridge(model: EstimationProblem, parameters: pd.DataFrame) -> list[str]:
    """A user who fixes a σ and ties the psis below it has seen to the matter."""
    near, uncertain, tree = [], [], model.system.tree
    for nest in (nest for nest in tree.nests if f"{nest}.sigma" in parameters.index):
        psis = [name for good in tree.goods_in(nest) if (name := f"{good}.psi") in model.names]
        if psis and (
            f"{nest}.sigma" in model.names or not set(psis) & model.restrictions.leader.keys()
        ):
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
            "The data do not say whether the elasticity of substitution is above or below 1 in "
            f"these nests: {listing(uncertain, 20)}. So judge income effects by the budget "
            "elasticities, and not by the parameters `psi`, whose signs depend on that."
        )
    return notes
