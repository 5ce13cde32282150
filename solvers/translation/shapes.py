"""Terms sorted by shape, so that each shape is translated to CasADi only once.

A model repeats a few formulas over goods and years. Two terms have the same shape when they
differ only in their variables and numbers.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.encoding import Code, Term
from cesdemand.solvers.translation.formula import Formula, formula_of
from cesdemand.solvers.translation.repeats import Calendar, Run


@dataclass(frozen=True)
class Shape:
    """One formula, and the row, sign, variables and numbers of each place where it occurs."""

    formula: Formula
    rows: Ints
    signs: Floats
    slots: Ints
    numbers: Floats


def sort_by_shape(runs: Iterable[Run], calendar: Calendar) -> list[Shape]:
    found: dict[Code, list[tuple[int, int, Term, Term]]] = defaultdict(list)
    for row, count, firsts, lasts in runs:
        for first, last in zip(firsts.terms, lasts.terms, strict=True):
            found[first.code].append((row, count, first, last))
    return [_shape(code, places, calendar) for code, places in found.items()]


def _shape(code: Code, places: Sequence[tuple[int, int, Term, Term]], calendar: Calendar) -> Shape:
    rows, counts, firsts, lasts = zip(*places, strict=True)
    _, signs, numbers, slots = zip(*firsts, strict=True)
    every, begin = np.array(numbers, dtype=float), np.array(slots, dtype=np.int64)
    varies = (every != every[0]).any(axis=0)
    pairs = zip(varies.tolist(), every[0].tolist(), strict=True)
    formula = formula_of(code, tuple(None if differs else x for differs, x in pairs))
    run = np.repeat(np.arange(len(rows)), counts)
    later, found = np.arange(len(run)) - (np.cumsum(counts) - counts)[run], begin[run]
    if len(run) > len(rows):
        moves = begin != np.array([term.slots for term in lasts], dtype=np.int64)
        found = calendar.later(found, moves[run] * later[:, None])
    return Shape(
        formula, np.array(rows)[run] + later, np.array(signs)[run], found, every[:, varies][run]
    )
