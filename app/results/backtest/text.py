"""A backtest in sentences and small tables."""

import math

import pandas as pd

from cesdemand.display import Grid, Item, as_notes, decimals, percent
from cesdemand.model.errors import listing, spans
from cesdemand.report.page import Finding
from cesdemand.scenarios.forecasts.backtest import Tested
from cesdemand.words import describe_model

_CLOSE = 1.05  # errors within this factor cannot be told apart on so few origins


def backtest_summary(t: Tested) -> list[Item]:
    """For `--verbose`."""
    return [*designs(t), overall(t), *by_good(t), by_horizon(t), *as_notes(t.notes)]


def designs(t: Tested) -> list[str]:
    """Each model, and the test that it sat."""
    return [
        f"{name}: {describe_model(t.models[name])} Fitted up to "
        f"{listing(rows['origin'].unique(), 12)}, and tested on {spans(rows['year'])}."
        for name, rows in t.forecasts.groupby("model", sort=False)
    ]


def overall(t: Tested) -> Grid:
    """A row for each model."""
    table = t.scores.copy()
    bound = table.pop("fits_at_bound").astype(str) + " of " + table.pop("origins").astype(str)
    title = (
        "Error in the budget shares, %. A ratio below 1 beats constant shares. The swing is the "
        "largest range of an own-price elasticity over the origins"
    )
    return Grid.of(title, _headed(table).assign(**{"fits on a bound": bound}))


def by_good(t: Tested) -> list[Grid]:
    """A table for each model."""
    table = _headed(t.by_good)
    return [
        Grid.of(f"{name}: error by good, %", table.loc[name].rename(model.spec.label))
        for name, model in t.models.items()
    ]


def by_horizon(t: Tested) -> Grid:
    """A row for each model, and one for constant shares where those differ."""
    return Grid.of("Error by years ahead, %", horizon_table(t).T, decimals(1))


def horizon_table(t: Tested) -> pd.DataFrame:
    """By horizon, with the same as columns."""
    table, names = t.by_horizon, list(t.models)
    errors, constant = (table[key].unstack("model")[names] for key in ("error", "constant_shares"))
    constant = constant.loc[:, ~constant.round(9).T.duplicated()]
    labels = [f"constant shares, {name}" for name in constant]
    labels = labels if len(labels) > 1 else ["constant shares"]
    return pd.concat([errors, constant.set_axis(labels, axis=1)], axis=1)


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns={"error": "model", "constant_shares": "constant shares"})


def backtest_findings(t: Tested) -> list[Finding]:
    """Which model does best, and what each is worth."""
    table, goods, findings = t.scores, t.by_good, []
    if len(ranked := table["ratio"].dropna().sort_values()) > 1:
        close = list(ranked.index[1:][ranked.iloc[1:] < _CLOSE * ranked.iloc[0]])
        text = f"{ranked.index[0]} predicts best, measured against constant shares."
        if close:
            text += f" So few origins cannot tell it from {listing(close)}."
        findings.append(Finding("The choice", text))
    for name, row in table.iterrows():
        text = (
            "This is how far it misses a budget share in years that it has not seen. Assuming "
            f"constant shares misses by {percent(row['constant_shares'])}"
            + (f", so the ratio is {row['ratio']:.2f}." if math.isfinite(row["ratio"]) else ".")
        )
        if len(swings := goods.loc[name, "swing"].dropna()):
            good = t.models[name].spec.label(swings.idxmax())
            text += (
                f" Its own-price elasticities move by up to {swings.max():.2f} ({good}) as more "
                "years arrive."
            )
        if row["fits_at_bound"]:
            text += f" {row['fits_at_bound']:.0f} of its {row['origins']:.0f} fits end on a bound."
        findings.append(Finding(name, text, (), percent(row["error"]), "typical error"))
    return findings
