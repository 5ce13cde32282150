"""What a comparison shows, in plain sentences."""

import pandas as pd

from cesdemand.display import brief, percent, system_name
from cesdemand.report.page import Finding
from cesdemand.results.comparison.text import breakdowns, largest, temporary_shock
from cesdemand.scenarios.comparison.alternatives import EXACT, SHORTCUTS
from cesdemand.scenarios.comparison.compare import Compared

_NOTHING = 0.005  # per cent, or points
_KINDS = {
    "sigma": "σ",
    "budget_elasticity": "budget elasticity",
    "price_elasticity": "own-price elasticity",
}


def comparison_findings(c: Compared) -> list[Finding]:
    """What the usual shortcut costs, why, and which systems fail."""
    texts = {
        "Does the exact index matter?": [*_projections(c), _estimates(c)],
        "The indices": [_indices(c), *_drift(c)],
        "Breakdowns": [str(text) for text in breakdowns(c, system_name)],
    }
    return [Finding(topic, " ".join(parts)) for topic, parts in texts.items() if parts]


def _worst(rows: pd.DataFrame, column: str) -> pd.Series | None:
    """The row of a chain-index shortcut where a column is largest in size."""
    rows = rows[rows["system"].isin(SHORTCUTS)].dropna(subset=column)
    return rows.iloc[rows[column].abs().argmax()] if len(rows) else None


def _projections(c: Compared) -> list[str]:
    volume, effect = (_worst(c.projections, key) for key in ("volume_gap", "multiplier_gap"))
    if volume is None or effect is None:
        return ["The projections with a chain index could not be set beside the exact one."]
    plan, size = c.projection.plan, abs(volume["volume_gap"])
    text = "With a chain index in place of the exact one, baseline volumes differ by "
    if size < _NOTHING:
        text += f"less than {_NOTHING}%"
    else:
        good, index = plan.model.spec.label(volume["good"]), system_name(volume["system"])
        text += f"up to {percent(size)} ({good} in {volume.name}, with {index})"
    if plan.scenario.spec.changes:
        points = abs(effect["multiplier_gap"])
        bound = f"less than {_NOTHING}" if points < _NOTHING else f"up to {brief(points)}"
        text += f", and the scenario's effects on volumes by {bound} percentage points"
    return [f"{text}."]


def _estimates(c: Compared) -> str:
    if c.estimates is None:
        return "The history is too short to compare estimates."
    rows = c.estimates[c.estimates["kind"].isin(list(_KINDS))]
    row = _worst(rows, "gap_in_std_errors")
    if row is not None and abs(row["gap_in_std_errors"]) < 1:
        return "No estimated σ, budget or own-price elasticity moves by a whole standard error."
    if row is not None:
        size = f"{brief(abs(row['gap_in_std_errors']))} standard errors"
    elif (row := _worst(rows.assign(gap=rows["estimate"] - rows["exact"]), "gap")) is None:
        return "No model with a chain index could be estimated."
    elif abs(row["gap"]) < _NOTHING:
        return f"No estimated σ, budget or own-price elasticity moves by as much as {_NOTHING}."
    else:
        size = brief(abs(row["gap"]))
    owner = c.projection.model.spec.label(row["quantity"].rpartition(".")[0])
    values = [f"{row[key]:z.3f}".replace("-", "−") for key in ("estimate", "exact")]
    return (
        f"Estimated elasticities move by up to {size}: the {_KINDS[row['kind']]} of {owner} is "
        f"{values[0]} with {system_name(row['system'])}, against {values[1]}."
    )


def _indices(c: Compared) -> str:
    rows = c.gaps[c.gaps["index"] == "tornqvist"]
    year, row = rows.index[-1], rows.iloc[-1]
    if rows["gap"].abs().max() < _NOTHING:
        return f"The Törnqvist chain index stays within {_NOTHING}% of the exact index."
    gap, formula, efficiencies = (
        f"{row[key]:+z.2f}".replace("-", "−")
        for key in ("gap", "formula_error", "efficiency_effect")
    )
    return (
        f"In {year} the Törnqvist chain index differs from the exact index by {gap} log per cent. "
        f"The formula accounts for {formula}, and the goods' moving efficiencies, which "
        f"it cannot see, for {efficiencies}."
    )


def _drift(c: Compared) -> list[str]:
    if c.drift is None:
        return []
    end, test = c.drift.iloc[-1], f"In a test where {temporary_shock(c)} only"
    left = (end - end[EXACT]).drop([EXACT, "konus", "paasche_adjusted"])
    if abs(size := largest(left)) < _NOTHING:
        return [f"{test}, no plain chain index drifts by {_NOTHING}%."]
    return [
        f"{test}, the {system_name(left.abs().idxmax())} index is still "
        f"{percent(abs(size))} too {'high' if size > 0 else 'low'} in {end.name}."
    ]
