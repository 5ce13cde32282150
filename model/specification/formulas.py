"""FRML equations as data, and a user's block of them beside a demand system."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd


class Series(NamedTuple):
    """A series in a formula: `x(-1)` has shift -1. Names are in lower case."""

    name: str
    shift: int = 0


class Call(NamedTuple):
    """An operator or a function, applied to formulas that are read `shift` years later."""

    operation: str
    arguments: tuple[Any, ...]
    shift: int = 0


Formula = float | Series | Call


@dataclass(frozen=True)
class Equation:
    """`name = right`, with what its code adds."""

    line: int
    name: str
    right: Formula  # f: solved for the level of the left side
    add: str | None = None  # the add factor's prefix: j, jd or jr
    switch: bool = False  # whether the D and Z series can exogenise it
    optional: frozenset[str] = field(default_factory=frozenset)  # series that are 0 if missing
    turn: int = 0  # from 1, if it runs once after each year's solve
    only_if: str | None = None  # a series: where that is 0, the bank's value stays

    @cached_property
    def series(self) -> frozenset[Series]:
        """Every series that it reads."""
        names = [*self.implied, *filter(None, [self.only_if])]
        return frozenset({*_leaves(self.right, 0), *map(Series, names)})

    @property
    def implied(self) -> list[str]:
        """The J, D and Z series of its code."""
        added = [self.add + self.name] if self.add else []
        return [*added, f"d{self.name}", f"z{self.name}"] if self.switch else added


def _leaves(formula: Formula, shift: int) -> Iterator[Series]:
    if isinstance(formula, Series):
        yield Series(formula.name, formula.shift + shift)
    elif isinstance(formula, Call):
        for argument in formula.arguments:
            yield from _leaves(argument, shift + formula.shift)


@dataclass(frozen=True)
class UserEquations:
    """The block that a model file names. Its exogenous series are in the history's."""

    source: str
    equations: Sequence[Equation]
    columns: Mapping[str, str]  # the result that each name in it stands for
    given: Sequence[str]  # the exogenous series that only it reads
    past: pd.DataFrame  # its own variables in history; NaN where the data lack them
    notes: Sequence[str]
    known: Sequence[str]  # the names that it could have used

    @cached_property
    def determined(self) -> dict[str, Equation]:
        """By result."""
        return {self.columns[equation.name]: equation for equation in self.equations}

    @cached_property
    def longest_lag(self) -> int:
        return max((-shift for e in self.equations for _, shift in e.series), default=0)
