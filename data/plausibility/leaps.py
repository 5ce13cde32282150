"""Changes from one year to the next that a series of its kind does not make."""

import numpy as np
import pandas as pd

from cesdemand.model.errors import listing

# The factor that counts as a leap, beyond the series' usual change.
_LEAP = {"population": 1.1, "budget": 1.4}
_OTHER_LEAP = 2.5
_LEAST_BREAK, _RARE = 0.15, 8  # a log change, and a number of usual changes
_UNMOVED = 0.25  # spending that follows less than this of a price's leap has not seen it


def leaps(series: pd.Series, usual: float | None = None, factor: float | None = None) -> pd.Series:
    """The factors by which it leaps, by year. `usual` is a log change, by default its median."""
    changes = np.diff(np.log(series.to_numpy()))
    if usual is None:
        usual = float(np.median(changes)) if len(changes) > 4 else 0.0
    limit = np.log(factor or _LEAP.get(str(series.name), _OTHER_LEAP))
    return _factors(series, changes, np.minimum(abs(changes - usual), abs(changes)) > limit)


def _factors(series: pd.Series, changes: np.ndarray, kept: np.ndarray) -> pd.Series:
    return pd.Series(np.exp(changes[kept]), series.index.to_numpy()[1:][kept])


def rebasings(price: pd.Series, value: pd.Series) -> pd.Series:
    """The same for a price that moves as it never does, while spending takes no notice."""
    rises, spent = (np.diff(np.log(x.to_numpy())) for x in (price, value))
    if len(rises) < 8:
        return price.iloc[:0]
    news, follows = abs(rises - np.median(rises)), abs(spent - np.median(spent))
    rare = news > max(_LEAST_BREAK, _RARE * 1.4826 * np.median(news))
    return _factors(price, rises, rare & (follows < _UNMOVED * news))


def in_words(factors: pd.Series) -> str:
    """As the rest of a sentence about the series."""
    return listing((f"{_move(factor)} in {year}" for year, factor in factors.items()), 3)


def _move(factor: float) -> str:
    if 0.25 < factor < 2:
        return f"{'rises' if factor > 1 else 'falls'} by {abs(factor - 1):.0%}"
    times = max(factor, 1 / factor)
    return f"{'rises' if factor > 1 else 'falls'} {times:,.{int(times < 10)}f}-fold"
