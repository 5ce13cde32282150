"""What a comparison shows, in plain sentences."""

from functools import partial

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
    """What the usual shortcut costs, and which systems fail."""
    question = (
        "Does it matter that a model uses a chain index in place of the exact price index? These "
        "are the largest differences with Törnqvist's, Paasche's or Laspeyres's index."
    )
    found = [Finding("The question", question, ["comparison"]), *_projections(c), _estimates(c)]
    if failures := [str(text) for text in breakdowns(c, system_name)]:
        found.append(Finding("Breakdowns", " ".join(failures)))
    return found


def index_findings(c: Compared) -> list[Finding]:
    """Why the indices differ."""
    return [Finding("The indices", " ".join([_indices(c), *_drift(c)]))]


def _worst(rows: pd.DataFrame, column: str) -> pd.Series | None:
    """The row of a chain-index shortcut where a column is largest in size."""
    rows = rows[rows["system"].isin(SHORTCUTS)].dropna(subset=column)
    return rows.iloc[rows[column].abs().argmax()] if len(rows) else None


def _projections(c: Compared) -> list[Finding]:
    volume, effect = (_worst(c.projections, key) for key in ("volume_gap", "multiplier_gap"))
    if volume is None or effect is None:
        text = "Those with a chain index could not be set beside the exact one."
        return [Finding("The projections", text)]
    plan = c.projection.plan

    def finding(topic: str, row: pd.Series, size: float, figure: str, unit: str) -> Finding:
        where = f"{plan.model.spec.label(row['good'])} in {row.name}"
        text = f"The difference is largest for {where}, with {system_name(row['system'])}'s index."
        if size < _NOTHING:
            return Finding(topic, f"They differ by less than {_NOTHING}%.", (), "0", unit)
        return Finding(topic, text, (), figure, unit)

    size, points = abs(volume["volume_gap"]), abs(effect["multiplier_gap"])
    found = [finding("Baseline volumes", volume, size, percent(size), "at most")]
    if plan.scenario.spec.changes:
        topic = "The scenario's effects"
        found.insert(0, finding(topic, effect, points, brief(points), "percentage points at most"))
    return found


def _estimates(c: Compared) -> Finding:
    finding = partial(Finding, "Estimated elasticities")
    if c.estimates is None:
        return finding("The history is too short to compare estimates.")
    rows = c.estimates[c.estimates["kind"].isin(list(_KINDS))]
    if (row := _worst(rows, "gap_in_std_errors")) is not None:
        size, unit = abs(row["gap_in_std_errors"]), "standard errors at most"
    elif (row := _worst(rows.assign(gap=rows["estimate"] - rows["exact"]), "gap")) is None:
        return finding("No model with a chain index could be estimated.")
    elif (size := abs(row["gap"])) < _NOTHING:
        return finding(f"No σ, budget or own-price elasticity moves by as much as {_NOTHING}.")
    else:
        unit = "at most"
    owner = c.projection.model.spec.label(row["quantity"].rpartition(".")[0])
    values = [f"{row[key]:z.2f}".replace("-", "−") for key in ("estimate", "exact")]
    text = (
        f"The {_KINDS[row['kind']]} of {owner} is {values[0]} with {system_name(row['system'])}'s "
        f"index, against {values[1]} with the exact one."
    )
    return finding(text, figure=brief(round(size, 3)), unit=unit)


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
