"""Warnings on how a baseline moves from the data to the model's own path."""

import numpy as np
import pandas as pd

from cesdemand.model.errors import Note, listing
from cesdemand.model.forms import FORMS
from cesdemand.model.specification.parameters import PARTIAL
from cesdemand.scenarios.planning.plan import Plan

_FAR = 1.5  # the factor between a desired share and the observed one
_SHARP = 0.15  # the least change in a durable's purchases that is named
_LONG, _LASTING = 10, 0.02  # years, and the part of a share that a cycle then still moves


def transition_notes(plan: Plan, baseline: pd.DataFrame) -> list[Note]:
    """Each names its goods."""
    dynamics, texts = plan.model.spec.dynamics, _leaping_purchases(plan, baseline)
    texts += _far_from_the_data(plan, baseline) if dynamics == "ecm" else []
    texts += _lasting_cycle(plan, baseline) if dynamics == "cycle" else []
    return [Note.on("demand", text) for text in texts]


def _far_from_the_data(plan: Plan, baseline: pd.DataFrame) -> list[str]:
    """Drift makes up for any gap, so that it never closes."""
    spec, year = plan.model.spec, plan.model.history.sample[-1]
    row, cases = baseline.loc[year], []
    total = sum(row[f"{good}_desired_share"] for good in spec.tree.goods)
    for good in spec.tree.goods:
        desired, observed = row[f"{good}_desired_share"] / total, row[f"{good}_share"]
        if not spec.drift and not 1 / _FAR < desired / observed < _FAR:
            cases.append(f"{good} ({desired:.3g} against {observed:.3g})")
    if not cases:
        return []
    return [
        f"In {year} the desired share is far from the data for {listing(cases)}. Error correction "
        "closes that gap, so the baseline moves sharply in its first years. Check the `share`s and "
        "the base year, or estimate the model."
    ]


def _leaping_purchases(plan: Plan, baseline: pd.DataFrame) -> list[str]:
    history, texts = plan.model.history, []
    last = history.years[-1]
    for good in history.stocks if last in history.excluded else ():
        change = baseline[f"{good}_purchases"].pct_change()[last + 1]
        if abs(change) > _SHARP:
            texts.append(
                f"In the baseline, purchases of {good} change by {change:+.0%} in {last + 1}, as "
                "they return from the odd years to what the budget and prices call for."
            )
    return texts


def _lasting_cycle(plan: Plan, baseline: pd.DataFrame) -> list[str]:
    spec, end, gaps = plan.model.spec, baseline.iloc[-1], {}
    for good in spec.tree.goods:
        weight, add = end[f"{good}_share"] / end["adding_up"], end[f"{good}_add"]
        swung = weight / np.exp(add) if FORMS[spec.form].in_logs else weight - add
        gaps[good] = swung / end[f"{good}_desired_share"] - 1
    good = max(gaps, key=lambda name: abs(gaps[name]))
    if len(plan.paths) < _LONG or abs(gaps[good]) < _LASTING:
        return []
    return [
        f"In {baseline.index[-1]} the business cycle still moves the share of {good} by "
        f"{gaps[good]:+.0%}: it takes growth unlike that of history for a lasting boom or slump. "
        f'With dynamics = "{PARTIAL}" that passes.'
    ]
