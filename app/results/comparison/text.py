"""A comparison in sentences and small tables."""

from collections.abc import Callable

import pandas as pd

from cesdemand.display import Grid, Item, as_notes, decimals
from cesdemand.model.errors import spans
from cesdemand.scenarios.comparison.compare import Compared
from cesdemand.words import change_in_words, describe_model


def comparison_summary(c: Compared) -> list[Item]:
    """For `--verbose`."""
    return [
        describe_model(c.projection.model),
        index_gaps(c),
        *estimate_gaps(c),
        projection_gaps(c),
        *breakdowns(c),
        *as_notes(c.notes),
    ]


def temporary_shock(c: Compared) -> str:
    """The shock that shows chain drift, as a clause."""
    return change_in_words(c.projection.model, c.shock)


def index_gaps(c: Compared) -> Grid:
    """How far each chain is from the exact index, and why."""
    gaps, history, shock = c.gaps, c.projection.model.history, c.shock
    last = gaps.loc[gaps.index[-1]].set_index("index")
    in_history = gaps.loc[: history.years[-1]].groupby("index", sort=False)["gap"].agg(largest)
    table = {
        "largest in history": in_history,
        f"in {gaps.index[-1]}": last["gap"],
        "of which formula": last["formula_error"],
        "efficiencies": last["efficiency_effect"],
    }
    title = "Gap to the exact price index, log %"
    if c.drift is not None and isinstance(shock.multiply, float):
        end = c.drift.iloc[-1]
        table["drift"] = (end - end["exact"])[last.index].map(decimals(3))
        title += (
            f". Drift is what is left in {end.name} of {shock.series} "
            f"{100 * (shock.multiply - 1):+.4g}% in {spans(shock.span)}"
        )
    return Grid.of(title, pd.DataFrame(table))


def estimate_gaps(c: Compared) -> list[Item]:
    """The largest gap of each kind, and the fit."""
    if c.estimates is None:
        return []
    kinds = {
        "sigma": "sigma",
        "budget_elasticity": "budget elast.",
        "price_elasticity": "price elast.",
    }
    fit = c.estimates.query("kind == 'fit' and quantity == 'error_percent'").set_index("system")
    gaps = c.estimates.groupby(["system", "kind"])["gap_in_std_errors"].agg(largest).unstack()
    table = gaps.reindex(index=fit.index, columns=list(kinds)).rename(columns=kinds)
    table["error of fit, %"] = fit["estimate"].map(decimals(3))
    return [
        Grid.of("Estimates: the largest gap to the exact system, in its standard errors", table)
    ]


def projection_gaps(c: Compared) -> Grid:
    """The largest gaps over all goods and years."""
    systems = c.projections.groupby("system", sort=False)
    table = {
        "baseline volumes, %": systems["volume_gap"].agg(largest),
        "multipliers, points": systems["multiplier_gap"].agg(largest),
        "adding-up factor": (1 + systems["adding_up"].agg(lambda k: largest(k - 1))).map(
            decimals(4)
        ),
    }
    title = f"Projections to {c.projections.index.max()}: the largest gap to the exact system"
    return Grid.of(title, pd.DataFrame(table))


def breakdowns(c: Compared, name: Callable[[str], str] = str) -> list[Item]:
    """A sentence for each system that breaks down."""
    rows = c.breakdowns.itertuples(index=False)
    return [f"{name(system)} breaks down in {year}: {reason}." for year, system, reason in rows]


def largest(values: pd.Series) -> float:
    """In size, with its sign."""
    return float(max(values.dropna(), key=abs, default=float("nan")))
