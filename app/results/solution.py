"""The result of `cesdemand frml`."""

import pandas as pd

from cesdemand.display import Grid, Item, amount, as_notes
from cesdemand.model.errors import spans
from cesdemand.report.page import Finding, Page, Section
from cesdemand.results.result import Result, table
from cesdemand.scenarios.gekko.block import SolvedBlock

_MOST_SHOWN = 20


class Solution(Result):
    """A solved block of equations."""

    _COMMAND = "frml"

    solution: pd.DataFrame = table("Every series of the block, by year.")


def as_solution(solved: SolvedBlock) -> Solution:
    return Solution._of(solved, _summary, _page)


def _summary(solved: SolvedBlock) -> list[Item]:
    years, names = solved.years, solved.endogenous[:_MOST_SHOWN]
    shown = sorted({*years[:2], *years[:: max(1, len(years) // 3)], years[-1]})
    cut = f", first {len(names)} series" if names != solved.endogenous else ""
    return [
        f"Solved {len(solved.endogenous)} equations for {spans(years)} at once.",
        Grid.of(f"The solution{cut}", solved.solution.loc[shown, names].T, amount),
        *as_notes(solved.notes),
    ]


def _page(solved: SolvedBlock) -> Page:
    said, grid, *_ = _summary(solved)
    assert isinstance(grid, Grid)
    section, answer = Section("The solution", "", [grid]), Finding("The equations", str(said))
    return Page("Results", [answer], solved.notes, [section], opening=[grid.title])
