"""What an estimation shows, in plain sentences."""

from dataclasses import replace

import pandas as pd

from cesdemand.display import percent
from cesdemand.model.dynamics import dynamics_of, fits_changes
from cesdemand.model.errors import spans
from cesdemand.report.page import Finding
from cesdemand.results.fit.text import runners_up
from cesdemand.results.shared.sections import Z_95
from cesdemand.scenarios.forecasts.forecast import Holdout
from cesdemand.solvers.estimation.estimate import Estimation
from cesdemand.solvers.simulation.elasticities import own_elasticities

_PERFECT = 1e-3  # per cent of a share


def fit_findings(e: Estimation, holdout: Holdout | None) -> list[Finding]:
    """The responses that it implies, and the fit."""
    spec = e.model.spec
    price, budget = (
        own_elasticities(e.elasticities, "long_run", x) for x in ("marshall", "budget")
    )
    when = "A" if dynamics_of(spec).is_static else "In the long run, a"
    speed = "".join(f" {text}" for text in dynamics_of(spec).describe_speed(spec))
    found = [
        _response(
            e, price, True, "Response to price", f"{when} 1% rise in a good's own price", speed
        ),
        _response(e, budget, False, "Response to income", f"{when} 1% larger budget"),
    ]
    errors, typical = e.errors_in_percent()
    fit = Finding("The fit", " ".join(_fit(e, holdout)), ["estimates"])
    if errors.max() >= _PERFECT and len(e.model.history.sample) > 1:
        fit = replace(fit, figure=percent(typical), unit="typical error")
    return [*found, fit]


def _response(
    e: Estimation, rows: pd.DataFrame, falls: bool, topic: str, cause: str, more: str = ""
) -> Finding:
    """The figure is that of the good which responds most."""
    values, label = rows["elasticity"].dropna(), e.model.spec.label
    if values.empty:
        return Finding(
            topic, "The elasticities do not exist at these estimates.", ["demand", "fit"]
        )
    most, least = (values.idxmin(), values.idxmax())[:: 1 if falls else -1]

    def show(x: float) -> str:
        return percent(round(x, 2), signed=True)

    text = f"{cause} changes its volume" if falls else f"{cause} changes volumes"
    if show(values[most]) == show(values[least]):
        text += f" by {show(values[most])} for every good."
    else:
        text += (
            f" by between {show(values[most])} ({label(most)}) and {show(values[least])} "
            f"({label(least)})."
        )
    if "from_other_countries" in rows:
        part = rows["from_other_countries"].mean()
        more += f" On average, {part:.0%} of the evidence comes from other countries."
    margin = Z_95 * rows["std_error"][most]
    interval = f"{show(values[most] - margin)} to {show(values[most] + margin)}"
    shown = show(values[most]), f"for {label(most)}", interval if margin > 0.005 else ""
    return Finding(topic, text + more, ["demand", "fit"], *shown)


def _fit(e: Estimation, holdout: Holdout | None) -> list[str]:
    spec, shares = e.model.spec, e.model.history.shares.loc[e.fitted.index]
    errors, typical = e.errors_in_percent()
    what = f"the budget shares of {spans(shares.index)}"
    if fits_changes(spec):
        what += ", one year ahead,"
    if len(e.model.history.sample) < 2 or not len(shares):
        texts = ["The data give the shares, and the priors all else."]
    elif errors.max() < _PERFECT:
        texts = [f"The model reproduces {what} exactly, so its standard errors say nothing."]
    else:
        texts = [
            f"The model tracks {what} with a typical error of "
            f"{percent(typical)} of a share. It does worst for "
            f"{spec.label(errors.idxmax())}, at {percent(errors.max())}."
        ]
        if runners_up(e):
            texts.append("Other parameter values fit almost as well, and may tell another story.")
    if holdout:
        better = int((holdout.errors["model"] < holdout.errors["constant_shares"]).sum())
        texts.append(
            f"Fitted only up to {holdout.last}, it predicts the later years better than constant "
            f"budget shares do for {better} of the {len(holdout.errors)} goods."
        )
    return texts
