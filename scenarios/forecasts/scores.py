"""A backtest's errors in log per cent, beside those of keeping the origin's shares."""

import numpy as np
import pandas as pd


def scores_of(forecasts: pd.DataFrame, origins: pd.DataFrame) -> list[pd.DataFrame]:
    """By model, by model and good, and by model and years ahead.

    The swing is the range of the own-price elasticity over the origins, if there are several.
    """
    elasticities = origins.groupby(["model", "good"])["price_elasticity"]
    swing = (elasticities.max() - elasticities.min()).where(elasticities.size() > 1)
    fits = origins.groupby(["model", "origin"], sort=False)["parameters_at_bound"].first() > 0
    counts = fits.groupby("model", sort=False).agg(origins="size", fits_at_bound="sum")
    return [
        _errors(forecasts, ["model"]).assign(swing=swing.groupby("model").max()).join(counts),
        _errors(forecasts, ["model", "good"]).assign(swing=swing),
        _errors(forecasts, ["model", "horizon"]),
    ]


def _errors(forecasts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The root of the mean square, weighted by the actual shares."""
    actual, groups = forecasts["actual"], [forecasts[key] for key in keys]
    guesses = forecasts[["forecast", "constant_shares"]].rename(columns={"forecast": "error"})
    squares = (np.log(guesses.div(actual, axis=0)) ** 2).mul(actual, axis=0)
    weights = actual.groupby(groups, sort=False).sum()
    errors = 100 * np.sqrt(squares.groupby(groups, sort=False).sum().div(weights, axis=0))
    constant = errors["constant_shares"]
    return errors.assign(ratio=errors["error"] / constant.where(constant > 1e-9))
