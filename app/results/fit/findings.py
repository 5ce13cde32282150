"""What an estimation shows, in plain sentences."""

import pandas as pd

from cesdemand.display import brief, percent
from cesdemand.model.dynamics import dynamics_of, fits_changes
from cesdemand.model.errors import spans
from cesdemand.report.page import Finding
from cesdemand.results.fit.text import runners_up
from cesdemand.scenarios.forecasts.forecast import Holdout
from cesdemand.solvers.estimation.estimate import Estimation
from cesdemand.solvers.simulation.elasticities import own_elasticities

_PERFECT = 1e-3  # per cent of a share


def fit_findings(e: Estimation, holdout: Holdout | None) -> list[Finding]:
    """The fit, and the responses that it implies."""
    return [
        Finding("The fit", " ".join(_fit(e, holdout)), ["fit"]),
        Finding("Elasticities", _responses(e), ["demand"]),
    ]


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


def _responses(e: Estimation) -> str:
    def extent(kind: str) -> str:
        values: pd.Series = own_elasticities(e.elasticities, "long_run", kind)["elasticity"]
        low, high = (f"{brief(round(x, 2), signed=True)}%" for x in (values.min(), values.max()))
        if low == high:
            return f"{low} for every good"
        first, last = map(e.model.spec.label, (values.idxmin(), values.idxmax()))
        return f"between {low} ({first}) and {high} ({last})"

    texts = [
        f"{'In the long run, a' if e.model.spec.dynamics != 'none' else 'A'} 1% rise in a good's "
        f"own price changes its volume by {extent('marshall')}. A 1% larger budget changes "
        f"volumes by {extent('budget')}."
    ]
    texts += dynamics_of(e.model.spec).describe_speed(e.model.spec)
    if "from_other_countries" in e.elasticities:
        price, budget = (
            own_elasticities(e.elasticities, "long_run", kind)["from_other_countries"].mean()
            for kind in ("marshall", "budget")
        )
        texts.append(
            f"On average, {price:.0%} of the evidence on the price elasticities comes from other "
            f"countries, and {budget:.0%} of that on the budget elasticities."
        )
    return " ".join(texts)
