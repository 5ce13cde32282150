"""Index numbers from tables of prices and values, with a row a year and a column a good."""

import numpy as np
import pandas as pd

from cesdemand.model.equations.chain import CHAINS, chained


def log_chains(prices: pd.DataFrame, values: pd.DataFrame, base_year: int) -> pd.DataFrame:
    """The log of each chain index. Negative values can leave a link, and all after it, as NaN."""
    rises, spent = np.diff(np.log(prices.to_numpy()), axis=0).T, values.to_numpy().T
    with np.errstate(all="ignore"):
        links = {name: link(rises, spent[:, :-1], spent[:, 1:]) for name, link in CHAINS.items()}
    base = prices.index.get_loc(base_year)
    return pd.DataFrame({name: chained(x, base) for name, x in links.items()}, prices.index)


def log_efficiency_chain(
    efficiencies: pd.DataFrame, values: pd.DataFrame, base_year: int
) -> pd.Series:
    """The changes in log efficiencies, weighted by last year's shares and summed."""
    shares = values.div(values.sum(axis=1), axis=0)
    logs = (np.log(efficiencies).diff() * shares.shift()).sum(axis=1).cumsum()
    return logs - logs[base_year]
