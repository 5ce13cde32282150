"""The input-output model: what each unit of a good takes from every industry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

COSTS = ("imports", "product_taxes", "vat", "value_added")  # the rows that make up output
EXTRAS = ("employment", "emissions")  # the rows that a table may have as well


@dataclass(frozen=True)
class InputOutput:
    """Money is at the prices of the table's year."""

    year: int
    output: pd.DataFrame  # by industry and good: the output behind one unit of volume
    per_output: pd.DataFrame  # by industry, a column for each of the table's last rows
    direct: pd.DataFrame  # the same by good, per unit of volume
    prices: pd.Series  # by good, in the table's year
    exempt: tuple[str, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        year: int,
        table: tuple[pd.DataFrame, pd.DataFrame],
        prices: pd.Series,
        exempt: tuple[str, ...],
        notes: tuple[str, ...],
    ) -> "InputOutput":
        """From the table's columns of industries and of goods, by Leontief's L = (1 - A)⁻¹ B."""
        names = table[0].columns
        a, b = (x / totals(x, names).replace(0, 1) for x in table)
        leontief = np.linalg.solve(np.eye(len(names)) - a.loc[names].to_numpy(), b.loc[names])
        output = pd.DataFrame(leontief, names, b.columns) * prices
        return cls(year, output, a.drop(names).T, (b.drop(names) * prices).T, prices, exempt, notes)

    @cached_property
    def content(self) -> pd.DataFrame:
        """By good, per unit of volume: each of the last rows, directly and in all industries."""
        return self.output.T @ self.per_output + self.direct

    @cached_property
    def taxable(self) -> pd.Series:
        """By good, per unit of volume: the emissions of the industries that are not exempt."""
        taxed = ~self.output.index.isin(self.exempt)
        return self.output[taxed].T @ self.per_output["emissions"][taxed]

    @property
    def has_emissions(self) -> bool:
        return "emissions" in self.per_output

    def rates(self, good: str) -> dict[str, float]:
        """The `vat` and the `excise` per unit of volume that the table shows for a good."""
        vat, excise = self.direct.loc[good, ["vat", "product_taxes"]]
        return {"vat": float(vat / (self.prices[good] - vat)), "excise": float(excise)}


def totals(columns: pd.DataFrame, industries: pd.Index) -> pd.Series:
    """Each industry's output, or the spending on each good."""
    return columns.loc[[*industries, *COSTS]].sum()
