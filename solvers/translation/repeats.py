"""Equations that repeat from year to year, so that only the ends of each stretch are read.

Between two landmarks, such as the last years of history and of the horizon, a rule of the demand
system treats all years alike, but for some at either end. So if a stretch's first and last year
have the same terms, with each variable either the same or that many years later, all between do.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cesdemand.model.equations.components import family_of
from cesdemand.solvers.arrays import Ints
from cesdemand.solvers.translation.encoding import Term


class Row(NamedTuple):
    """An expression's terms, and a constraint's bounds."""

    terms: list[Term]
    bounds: tuple[float, float] = (0.0, 0.0)


class Run(NamedTuple):
    """Rows for consecutive years, and the first and the last of them."""

    row: int
    length: int
    first: Row
    last: Row


class Calendar:
    """Each variable's year, and its family: the variables that differ from it only in the year."""

    def __init__(self, variables: Sequence[Any], years: Ints, landmarks: Collection[int]) -> None:
        self._variables, self.years, self._landmarks = variables, years, landmarks

    @cached_property
    def families(self) -> Ints:
        found: dict[Any, int] = {}
        return np.array([found.setdefault(family_of(v), len(found)) for v in self._variables])

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        """The variables by family and then by year, and each one's rank in that order."""
        order = np.lexsort((self.years, self.families))
        return order, np.argsort(order)

    @cached_property
    def _lists(self) -> tuple[list[int], list[int], list[int]]:
        return self.families.tolist(), self.years.tolist(), self._places[1].tolist()

    def later(self, positions: Ints, years: Ints) -> Ints:
        """Where the same variables are, some years on."""
        order, rank = self._places
        return order[rank[positions] + years]

    def runs(self, row: int, years: Sequence[int], encoded: Callable[[int], Row]) -> Iterator[Run]:
        """Of one rule in rising years, from a row on."""
        read = cache(lambda k: encoded(row + k))

        def split(a: int, b: int) -> Iterator[Run]:
            """From a up to, but without, b."""
            for end in (b, b - 1):
                if end - a > 1 and years[end] - years[a] == end - a:
                    if self._alike(read(a), read(end), end - a):
                        yield Run(row + a, b - a, read(a), read(end))
                        return
                    if end == b and self._alike(read(a + 1), read(b), b - a - 1):
                        yield from (single(a), Run(row + a + 1, b - a - 1, read(a + 1), read(b)))
                        return
            if b - a > 2:
                yield from (*split(a, (a + b) // 2), *split((a + b) // 2, b))
            else:
                yield from map(single, range(a, b))

        def single(k: int) -> Run:
            return Run(row + k, 1, read(k), read(k))

        last = len(years) - 1
        marks = {0, last, *(k for k, t in enumerate(years) if t in self._landmarks)}
        for a, b in pairwise(sorted(marks)):
            yield from split(a, b)
        yield single(last)

    def _alike(self, first: Row, last: Row, gap: int) -> bool:
        if len(first.terms) != len(last.terms) or first.bounds != last.bounds:
            return False
        family, year, rank = self._lists
        for a, b in zip(first.terms, last.terms, strict=True):
            if a[:3] != b[:3]:
                return False
            for i, j in zip(a.slots, b.slots, strict=True):
                if i != j and not (
                    family[i] == family[j] and year[j] - year[i] == gap == rank[j] - rank[i]
                ):
                    return False
        return True
