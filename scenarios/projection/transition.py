"""Warnings on how a baseline moves from the data to the model's own path."""

import pandas as pd

from cesdemand.model.core.setting import Setting
from cesdemand.model.dynamics import dynamics_of
from cesdemand.model.errors import Note
from cesdemand.model.forms import form_of
from cesdemand.scenarios.planning.plan import Plan

_SHARP = 0.15  # the least change in a durable's purchases that is named


def transition_notes(plan: Plan, baseline: pd.DataFrame) -> list[Note]:
    """Each names its goods."""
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
