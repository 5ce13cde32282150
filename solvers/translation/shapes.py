"""Terms sorted by shape, so that each shape is translated to CasADi only once.

A model repeats a few formulas over goods and years. Two terms have the same shape when they
differ only in their variables and numbers.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.encoding import Code, Terms
from cesdemand.solvers.translation.formula import Formula, formula_of


@dataclass(frozen=True)
class Shape:
    """One formula, and the row, sign, variables and numbers of each place where it occurs."""

    formula: Formula
    rows: Ints
    signs: Floats
    slots: Ints
    numbers: Floats


def sort_by_shape(terms: Iterable[Terms]) -> list[Shape]:
    by_code = defaultdict(list)
    for code, *arrays in terms:
        by_code[code].append(arrays)
    return [
        _shape(code, *map(np.concatenate, zip(*found, strict=True)))
        for code, found in by_code.items()
    ]


def _shape(code: Code, rows: Ints, signs: Floats, slots: Ints, numbers: Floats) -> Shape:
    """A number that is the same in all places becomes a constant of the formula."""
    varies = (numbers != numbers[0]).any(axis=0)
    pairs = zip(varies.tolist(), numbers[0].tolist(), strict=True)
    formula = formula_of(code, tuple(None if differs else x for differs, x in pairs))
    return Shape(formula, rows, signs, slots, numbers[:, varies])
