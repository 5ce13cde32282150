"""A backtest's errors in log per cent, beside those of keeping the origin's shares."""

import numpy as np
import pandas as pd

from cesdemand.scenarios.forecasts.backtest import Tested


def by_model(t: Tested) -> pd.DataFrame:
    """With the number of origins, the largest swing, and how many fits end on a bound."""
    fits = t.origins.groupby(["model", "origin"], sort=False)["parameters_at_bound"].first() > 0
    counts = fits.groupby("model", sort=False).agg(origins="size", fits_at_bound="sum")
    swing = by_good(t)["swing"].groupby("model").max()
    return _errors(t.forecasts, ["model"]).assign(swing=swing).join(counts)


def by_good(t: Tested) -> pd.DataFrame:
    """The swing is the range of the own-price elasticity over the origins, if there are several."""
    elasticities = t.origins.groupby(["model", "good"])["price_elasticity"]
    swing = (elasticities.max() - elasticities.min()).where(elasticities.size() > 1)
    return _errors(t.forecasts, ["model", "good"]).assign(swing=swing)


def by_horizon(t: Tested) -> pd.DataFrame:
    """By the number of years ahead."""
    return _errors(t.forecasts, ["model", "horizon"])


def _errors(forecasts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The root of the mean square, weighted by the actual shares."""
    actual, groups = forecasts["actual"], [forecasts[key] for key in keys]
    guesses = forecasts[["forecast", "constant_shares"]].rename(columns={"forecast": "error"})
    squares = (np.log(guesses.div(actual, axis=0)) ** 2).mul(actual, axis=0)
    weights = actual.groupby(groups, sort=False).sum()
    errors = 100 * np.sqrt(squares.groupby(groups, sort=False).sum().div(weights, axis=0))
    constant = errors["constant_shares"]
    return errors.assign(ratio=errors["error"] / constant.where(constant > 1e-9))
