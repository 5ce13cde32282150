"""Years in which spending leaves its usual pattern and comes back, as it did in a pandemic."""

import numpy as np
import pandas as pd

_FEWEST_YEARS = 10  # to know what is usual
_LEAVES, _STAYS_AWAY = 4.0, 3.0  # in usual yearly changes, as the root mean square over goods
_PANDEMIC, _LEAVES_IN_PANDEMIC = 2020, 2.5  # a year that is known to be suspect needs less
_LONGEST = 3  # years; what lasts longer is a break
_MEMORY = 10  # years after a break, in which a move back is a recovery and so not unusual
_PRICE_EFFECT = 0.5  # of a relative price on a share, roughly
_LEAST_CHANGE = 0.004  # in a log share, so that smooth data make no mountain of a molehill


def unusual_years(values: pd.DataFrame, prices: pd.DataFrame) -> list[int]:
    """From spending and prices by year and good, without a model."""
    if len(values) < _FEWEST_YEARS:
        return []
    shares = values.div(values.sum(axis=1), axis=0).to_numpy()
    rises = np.diff(np.log(prices.to_numpy()), axis=0)
    rises -= (shares[:-1] * rises).sum(axis=1, keepdims=True)
    changes = np.diff(np.log(shares), axis=0) - _PRICE_EFFECT * rises
    changes -= np.median(changes, axis=0)
    changes /= np.maximum(1.4826 * np.median(np.abs(changes), axis=0), _LEAST_CHANGE)
    found: list[int] = []
    k, last_break = 0, None
    while k < len(changes):
        leaves = _LEAVES_IN_PANDEMIC if values.index[k + 1] == _PANDEMIC else _LEAVES
        length = _time_away(changes[k : k + _LONGEST + 1]) if _size(changes[k]) >= leaves else 0
        if last_break is not None and _recovers(changes[last_break : k + 1]):
            length = 0
        elif not length and _size(changes[k]) >= leaves:
            last_break = k
        found += [int(year) for year in values.index[k + 1 : k + 1 + length]]
        k += length + 1
    return found


def _size(changes: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt((changes**2).mean(axis=-1)))


def _recovers(changes: np.ndarray) -> bool:
    """Whether the last change takes the shares back towards where the first took them from."""
    return len(changes) <= _MEMORY and bool(_size(changes.sum(0)) < _size(changes[:-1].sum(0)))


def _time_away(changes: np.ndarray) -> int:
    """For how many years these changes take the shares away; 0 if for good."""
    distance = _size(changes.cumsum(axis=0))
    for years in range(1, len(distance)):
        if distance[years] < min(_STAYS_AWAY * np.sqrt(years + 1), 0.6 * distance[:years].max()):
            return years
    return len(distance) if len(distance) <= _LONGEST else 0
