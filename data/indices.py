"""Index numbers from tables of prices and values, with a row a year and a column a good."""

from typing import Any

import numpy as np
import pandas as pd

from cesdemand.model.equations.chain import CHAINS


def log_chain(formula: str, prices: Any, values: Any, base: int) -> Any:
    """The log of one index, from arrays. It is 0 in the row `base`.

    Negative values can leave a link without meaning, and the index is NaN from there on.
    """

    def link(*terms: list[float]) -> float:
        try:
            return float(CHAINS[formula](*terms))
        except (ValueError, ZeroDivisionError):
            return np.nan

    rises, spent = np.diff(np.log(prices), axis=0).tolist(), values.tolist()
    logs = np.cumsum([0.0, *map(link, rises, spent, spent[1:])])
    return logs - logs[base]


def log_chains(prices: pd.DataFrame, values: pd.DataFrame, base_year: int) -> pd.DataFrame:
    """The same for every formula, from tables."""
    arrays, base = (prices.to_numpy(), values.to_numpy()), prices.index.get_loc(base_year)
    return pd.DataFrame({name: log_chain(name, *arrays, base) for name in CHAINS}, prices.index)


def log_efficiency_chain(
    efficiencies: pd.DataFrame, values: pd.DataFrame, base_year: int
) -> pd.Series:
    """The changes in log efficiencies, weighted by last year's shares and summed."""
    shares = values.div(values.sum(axis=1), axis=0)
    logs = (np.log(efficiencies).diff() * shares.shift()).sum(axis=1).cumsum()
    return logs - logs[base_year]
