"""Household groups, as parts of the national accounts."""

from dataclasses import dataclass

import pandas as pd

MAX_GROUPS = 1000


@dataclass(frozen=True)
class Groups:
    """Tables with a row for each group."""

    goods: pd.DataFrame  # its part of each good
    spending: pd.Series  # its part of the budget
    persons: pd.Series  # its part of the population
    transfer: pd.Series  # its part of a change in the transfer
    households: pd.Series  # their number

    @property
    def names(self) -> list[str]:
        return list(self.goods.index)

    def equals(self, other: "Groups") -> bool:
        return all(table.equals(getattr(other, key)) for key, table in vars(self).items())
