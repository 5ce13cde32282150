"""How a baseline moves from the data to the model's own path.

After excluded years, tastes return to those of the sample at once, but a stock cannot. What those
years left of it, beyond an even path, wears out at its rate of depreciation and moves no purchases.
"""

import numpy as np
import pandas as pd

from cesdemand.model.core.setting import Setting
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import Note
from cesdemand.model.forms import form_of
from cesdemand.model.specification.stocks import SERVICES, rate_series
from cesdemand.scenarios.planning.plan import Plan

_OF_NEXT_YEAR = {"end": 0.0, "mid": 0.5, "start": 1.0}  # its service's weight in this year's stock
_SHARP = 0.15  # the least change in a durable's purchases that is named


def with_excess(plan: Plan) -> list[str]:
    """The durables to which this applies. Error correction closes such a gap by itself."""
    history = plan.model.history
    if plan.projected.empty:
        return []
    if history.sample[-1] == history.years[-1] or dynamics_of(plan.model.spec).in_changes:
        return []
    return [good for good in history.stocks if plan.paths[f"{good}_add"].isna().all()]


def surviving(plan: Plan, good: str) -> pd.Series:
    """By projected year: the part of the last observed stock that is left."""
    durable = plan.model.spec.all_goods[good].durable
    assert durable is not None
    return (1 - plan.projected[rate_series(good, durable)["depreciation"]]).cumprod()


def with_excess_stock(plan: Plan, good: str, baseline: pd.DataFrame) -> pd.Series:
    """The good's add factors, from a baseline in which the excess is gone at once."""
    spec, history, years = plan.model.spec, plan.model.history, plan.projected.index
    durable, last, sample_end = spec.all_goods[good].durable, history.years[-1], history.sample[-1]
    assert durable is not None
    past, service = history.stocks[good]["stock"], baseline[f"{good}_volume"][years]
    ahead = service.shift(-1).fillna(service * (1 + service.pct_change().fillna(0)))
    stock = service + _OF_NEXT_YEAR[durable.dating] * (ahead - service)
    even = past[sample_end] * (stock.iloc[0] / past[sample_end]) ** (
        (last - sample_end) / (last + 1 - sample_end)
    )
    stock += (past[last] - even) * surviving(plan, good)
    ratio = SERVICES[durable.dating](stock, stock.shift(fill_value=past[last])) / service
    share, add = (baseline[f"{good}_{key}"][years] for key in ("share", "add"))
    factor = ratio * (1 - share) / (1 - share * ratio)  # on its weight, since all are rescaled
    return add + (np.log(factor) if form_of(spec).in_logs else share * (factor - 1))


def transition_notes(plan: Plan, baseline: pd.DataFrame) -> list[Note]:
    """Each names its goods."""
    if plan.projected.empty:
        return []
    spec, texts = plan.model.spec, _leaping_purchases(plan, baseline)
    setting = Setting(spec, plan.model.history, plan.horizon)
    texts += dynamics_of(spec).baseline_warnings(setting, form_of(spec), baseline)
    return [Note.on("demand", text) for text in texts]


def _leaping_purchases(plan: Plan, baseline: pd.DataFrame) -> list[str]:
    history, texts = plan.model.history, []
    last = history.years[-1]
    for good in history.stocks if last in history.excluded else ():
        change = baseline[f"{good}_purchases"].pct_change()[last + 1]
        if abs(change) > _SHARP:
            texts.append(
                f"In the baseline, purchases of {good} change by {change:+.0%} in {last + 1}, as "
                "they return from the excluded years to what the budget and prices call for."
            )
    return texts
