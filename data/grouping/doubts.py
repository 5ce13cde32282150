"""Doubts that the numbers raise: spending that is lost or counted twice, and leaps in prices."""

from contextlib import suppress

import numpy as np
import pandas as pd

from cesdemand.data.grouping.codes import Assignment, Classification
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.grouping.sources import Measure
from cesdemand.model.errors import InputError

_ROUNDING = 0.001
_GAP = 0.01
_LEAP = 3.0


def hidden_totals(values: pd.DataFrame, codes: Classification) -> list[str]:
    """A note on each used purpose that equals the sum of those just before or after it."""
    purposes = [purpose for purpose in codes.purposes.values() if purpose.id in values]
    if len(values) < 3:  # so few years could agree by chance
        return []
    notes = {}
    for order in (purposes, purposes[::-1]):
        numbers = values[[purpose.id for purpose in order]].to_numpy()[[0, len(values) // 2, -1]]
        for at, total in enumerate(order):
            own = numbers[:, [at]]
            gaps = np.abs(numbers[:, at + 1 :].cumsum(axis=1) - own)[:, 1:]
            if len(ends := np.flatnonzero((gaps < _ROUNDING * np.abs(own)).all(axis=0))):
                parts = order[at + 1 : at + 3 + ends[0]]
                notes[total] = (
                    f"{shown([total])} equals the sum of {shown(parts)}. "
                    "If it is their total, it is counted twice: list it under `omit`."
                )
    return list(notes.values())[:20]


def price_leaps(values: pd.DataFrame, earlier: pd.DataFrame, used: list[Purpose]) -> list[str]:
    """A note on each purpose whose price changes more in a year than a price is likely to."""
    links = (values / earlier).iloc[1:]
    leaps = links.where((links > _LEAP) | (links < 1 / _LEAP))
    return [
        f"the price of {shown([purpose])} changes by a factor of {leaps.at[year, purpose.id]:.3g} "
        f"in {year}. If the data have a break there, set `years` under [data]."
        for purpose in used
        if (year := leaps[purpose.id].first_valid_index())
    ][:6]


def incomplete_totals(
    value: Measure, codes: Classification, assignment: Assignment, years: range
) -> list[str]:
    """A note on each total that is passed over although its parts do not add up to it."""
    notes = []
    for total in assignment.split:
        parts = codes.outermost(codes.below[total.id])
        with suppress(InputError):  # a cell that no group uses need not be readable
            ratio = value.frame(parts, years).sum(axis=1) / value.frame([total], years)[total.id]
            gaps = (ratio - 1).abs()
            if gaps.max() > _GAP:
                notes.append(
                    f"{shown([total])} is not used, and its parts in the data make up "
                    f"{ratio[gaps.idxmax()]:.0%} of it in {gaps.idxmax()}. Are some missing?"
                )
    return notes
