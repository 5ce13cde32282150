"""The charts that set the exact system beside its approximations and alternatives."""

import pandas as pd

from cesdemand.charts.chart import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Chart,
    Lines,
    Panel,
    Rows,
    Trace,
)
from cesdemand.display import system_name
from cesdemand.results.comparison.text import largest, temporary_shock
from cesdemand.scenarios.comparison.alternatives import EXACT
from cesdemand.scenarios.comparison.compare import Compared

_INDICES = {
    "tornqvist": BLUE,
    "laspeyres": RED,
    "paasche": GREEN,
    "fisher": ORANGE,
    "sato-vartia": SKY,
    "paasche_adjusted": PURPLE,
}
_SYSTEMS = {EXACT: BLACK, **_INDICES, "adam": PURPLE, "s-branch": ORANGE, "aids": SKY}


def _traces(table: pd.DataFrame) -> list[Trace]:
    """A line for each column that has a style, which is the same in every chart."""
    styles = _SYSTEMS | {"konus": GREY}
    return [Trace(system_name(name), table[name], styles[name]) for name in styles if name in table]


def _history(c: Compared) -> tuple[int, int]:
    years = c.projection.model.history.years
    return years[0], years[-1]


def _by_index(c: Compared, column: str) -> list[Trace]:
    return _traces(c.gaps.pivot(columns="index", values=column).round(6))


def indices(c: Compared) -> Chart:
    """The levels, and the gaps that are too small to see in them."""
    base = c.projection.model.history.base_year
    panels = [
        Lines(f"Level, {base} = 100", _traces(100 * c.indices), shaded=_history(c)),
        Lines("Each chain's gap to the exact index, log %", _by_index(c, "gap"), 0, _history(c)),
    ]
    unit = "History is shaded, and followed by the baseline. Indices that agree hide each other."
    return Chart("indices", "The exact price index and its approximations", unit, panels)


def gaps(c: Compared) -> Chart:
    """The two parts of each gap."""
    parts = {"Error of the formula": "formula_error", "Moving efficiencies": "efficiency_effect"}
    panels = [Lines(title, _by_index(c, key), 0, _history(c)) for title, key in parts.items()]
    unit = "Log %. The two parts sum to the gap. Each panel has its own scale."
    return Chart("gaps", "Where the gaps come from", unit, panels)


def drift(c: Compared) -> Chart | None:
    """A temporary shock, and what each chain keeps of it."""
    if c.drift is None:
        return None
    table, span = c.drift.round(6), c.shock.span
    left = (table.iloc[-1] - table.iloc[-1][EXACT])[list(_INDICES)]
    panels: list[Panel] = [
        Lines(
            "% from each index's baseline",
            _traces(table[[EXACT, *_INDICES]]),
            0,
            (span[0], span[-1]),
        ),
        Rows(
            f"Drift left in {table.index[-1]}, points",
            list(map(system_name, left.index)),
            [Trace("", left)],
        ),
    ]
    unit = f"The test: {temporary_shock(c)} only (shaded)."
    return Chart("drift", "Chain drift after a temporary shock", unit, panels)


def _bars(title: str, values: pd.Series) -> list[Rows]:
    """By system. No panel if none has a value."""
    values = values.drop(EXACT, errors="ignore").dropna().round(6)
    labels = list(map(system_name, values.index))
    return [Rows(title, labels, [Trace("", values)])] if labels else []


def estimates(c: Compared) -> Chart | None:
    """Each system's largest gap of each kind, and its fit."""
    if c.estimates is None:
        return None
    kinds = {
        "sigma": "Elasticities of substitution",
        "budget_elasticity": "Budget elasticities",
        "price_elasticity": "Own-price elasticities",
    }
    panels = []
    for kind, title in kinds.items():
        systems = c.estimates[c.estimates["kind"] == kind].groupby("system", sort=False)
        panels += _bars(f"{title}, standard errors", systems["gap_in_std_errors"].agg(largest))
    fit = c.estimates.query("kind == 'fit' and quantity == 'error_percent'")
    labels, errors = list(map(system_name, fit["system"])), fit["estimate"].round(6)
    panels.append(Rows("Error of fit, % of a budget share", labels, [Trace("", errors)]))
    unit = "The largest gap to the exact system's estimates, and how closely each system fits"
    return Chart("estimates", "How far the estimates move", unit, panels)


def projections(c: Compared) -> Chart | None:
    """Each system's largest gaps."""
    systems = c.projections.groupby("system", sort=False)
    panels = _bars("Baseline volumes, %", systems["volume_gap"].agg(largest))
    if c.projection.plan.scenario.spec.changes:
        multipliers = systems["multiplier_gap"].agg(largest)
        panels += _bars("The scenario's effect on volumes, percentage points", multipliers)
    unit = "The largest gap to the exact system, over all goods and years"
    return Chart("projections", "How far the projections move", unit, panels) if panels else None


def adding_up(c: Compared) -> Chart | None:
    """The factor k of the exact system, and of those that need one."""
    table = c.projections.groupby(["year", "system"])["adding_up"].first().unstack().round(9)
    needed = [name for name in table if name == EXACT or (table[name] - 1).abs().max() > 1e-6]
    if not (traces := _traces(table[needed])):
        return None
    unit = "The factor that scales baseline spending to the budget. At 1, none is needed."
    return Chart("adding_up", "Does spending add up?", unit, [Lines("", traces, reference=1)])
