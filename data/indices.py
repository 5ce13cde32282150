"""Index numbers from tables of prices and values, with a row a year and a column a good."""

import numpy as np
import pandas as pd

from cesdemand.model.equations.chain import CHAINS


def log_chains(prices: pd.DataFrame, values: pd.DataFrame, base_year: int) -> pd.DataFrame:
    """The log of each chain formula's index, 0 in the base year."""
    rises, spent = np.diff(np.log(prices.to_numpy()), axis=0).tolist(), values.to_numpy().tolist()
    links = {name: [0.0, *map(link, rises, spent, spent[1:])] for name, link in CHAINS.items()}
    return _chained(pd.DataFrame(links, prices.index), base_year)


def log_efficiency_chain(
    efficiencies: pd.DataFrame, values: pd.DataFrame, base_year: int
) -> pd.Series:
    """The changes in log efficiencies, weighted by last year's shares and summed."""
    shares = values.div(values.sum(axis=1), axis=0)
    return _chained((np.log(efficiencies).diff() * shares.shift()).sum(axis=1), base_year)


def _chained(links: pd.DataFrame | pd.Series, base_year: int) -> pd.DataFrame | pd.Series:
    return links.cumsum() - links.cumsum().loc[base_year]
