"""The result of `cesdemand frml`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cesdemand.display import Grid, Item, amount
from cesdemand.model.errors import spans
from cesdemand.results.result import Result, table
from cesdemand.scenarios.gekko.block import SolvedBlock

_MOST_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """A solved block of equations."""

    _solved: SolvedBlock

    _COMMAND = "frml"

    @table
    def solution(self) -> pd.DataFrame:
        """Every series of the block, by year."""
        return self._solved.series

    def _items(self) -> list[Item]:
        solved, years = self._solved, self._solved.years
        shown = sorted({*years[:2], *years[:: max(1, len(years) // 3)], years[-1]})
        names = solved.endogenous[:_MOST_SHOWN]
        title = "The solution" + f", first {len(names)} series" * (names != solved.endogenous)
        return [
            f"Solved {len(solved.endogenous)} equations for {spans(years)} at once; the largest "
            f"residual is {solved.run['max_residual']:.1e}.",
            Grid.of(title, solved.series.loc[shown, names].T, amount),
            *(f"Note: {note}" for note in self.notes),
        ]

    @property
    def notes(self) -> tuple[str, ...]:
        """Where Gekko would differ, and what was not run."""
        return tuple(self._solved.notes)

    def _record(self) -> dict[str, Any]:
        return self._solved.run
