"""Rows' values, Jacobians and Hessians, added up from those of the shapes' terms."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from cesdemand.solvers.arrays import Floats, Ints, Mask
from cesdemand.solvers.translation.formula import Shape
from cesdemand.solvers.translation.kernels import MANY, bound
from cesdemand.solvers.translation.sparse import Pattern, Sparse

Rows = tuple[Sequence[Shape], Ints]  # some shapes, and the row that each of theirs is; -1 for none
_MOST_KEPT = 200_000  # inputs; larger arrays are made for each call, to spare memory
_NONE = np.zeros(0, dtype=np.int64)


def numbered(chosen: Mask) -> Ints:
    """Each chosen one's place among them, and -1 for the others."""
    return np.where(chosen, np.cumsum(chosen) - 1, -1)


class Values:
    """Some rows, as a function of the whole point."""

    def __init__(self, rows: Iterable[Rows], height: int) -> None:
        parts = [_Part(*x, 0, ()) for x in _places(rows)]
        self._terms, self._height = _Terms(parts), height
        self._rows = _joined(part.rows for part in parts)
        self._signs = _joined(part.signs for part in parts)

    def __call__(self, z: Floats) -> Floats:
        return _sums(self._rows, self._terms(z) * self._signs, self._height)


class Derivatives:
    """Their Jacobian, or for `order` 2 the upper triangle of their Hessians' weighted sum.

    `columns` is each variable's column, or -1.
    """

    def __init__(self, rows: Iterable[Rows], height: int, columns: Ints, order: int) -> None:
        parts, cells = [], []
        for shape, kept, own in _places(rows):
            at = columns[shape.slots[kept]]
            wanted = tuple(np.flatnonzero((at >= 0).any(axis=0)).tolist())
            if wanted and len((slots := shape.formula.entries(order, wanted))[0]):
                parts.append(part := _Part(shape, kept, own, order, wanted))
                i, j = (at[:, k] for k in slots)
                # Two slots can hold one variable, and then both their entries are on the diagonal.
                twice = (i == j) & (slots[0] != slots[1]) & (order == 2)
                cells.append(
                    (np.repeat(own, part.size), i, j, part.signs[:, None] * np.where(twice, 2, 1))
                )
        of_row, i, j, signs = (_joined(cell[k] for cell in cells) for k in range(4))
        self._used = used = np.flatnonzero((i >= 0) & ((j >= 0) | (order == 1)))
        self._terms, self._signs, self._rows = _Terms(parts), signs[used], of_row[used]
        i, j, width = i[used], j[used], int(columns.max(initial=-1)) + 1
        if order == 1:
            self.pattern, self._cells = Pattern.of(self._rows, i, (height, width))
        else:
            self.pattern, self._cells = Pattern.of(
                np.minimum(i, j), np.maximum(i, j), (width, width)
            )

    def __call__(self, z: Floats, weights: Floats | None = None) -> Sparse:
        terms = self._terms(z)[self._used] * self._signs
        if weights is not None:
            with np.errstate(invalid="ignore", over="ignore"):
                terms *= weights[self._rows]
        return Sparse(self.pattern, _sums(self._cells, terms, len(self.pattern.rows)))


class _Part:
    """One shape's places among some rows, and one of its formula's functions."""

    def __init__(
        self, shape: Shape, kept: Mask, rows: Ints, order: int, wanted: tuple[int, ...]
    ) -> None:
        self.rows, self.signs, self.slots = rows, shape.signs[kept], shape.slots[kept]
        self._formula = shape.formula
        self._numbers = shape.numbers[kept]
        self._which = (order, wanted)
        self.size = len(shape.formula.entries(order, wanted)[0]) if order else 1

    def bind(self, x: Floats, out: Floats) -> Callable[[], None]:
        """A call that fills the outputs from the values of its slots."""
        formula, count = self._formula, len(self.rows)
        if formula.is_variable:
            return partial(np.copyto, out, 1.0 if self._which[0] else x)
        inputs, which = [x.reshape(self.slots.shape), self._numbers], self._which

        @cache
        def call(plain: bool) -> Callable[[], None]:
            function = formula.function(*which, count >= MANY, plain)
            return bound(function, inputs, out.reshape(count, -1))

        if formula.needs_series is None:
            return call(False)
        test = bound(formula.needs_series, inputs, needed := np.zeros((count, 1)))

        def either() -> None:
            test()
            call(not np.count_nonzero(needed))()

        return either


class _Terms:
    """The outputs of some parts, in one array that the next call may overwrite."""

    def __init__(self, parts: Sequence[_Part]) -> None:
        self._parts, self._slots = parts, _joined(part.slots for part in parts)
        self._kept = self._bound() if len(self._slots) < _MOST_KEPT else None

    def _bound(self) -> tuple[Floats, Floats, list[Callable[[], None]]]:
        """Arrays for the inputs and the outputs, and the calls that are bound to them."""
        sizes = ([part.slots.size, len(part.rows) * part.size] for part in self._parts)
        ends = np.cumsum([[0, 0], *sizes], axis=0).tolist()
        x, out, spans = np.zeros(ends[-1][0]), np.zeros(ends[-1][1]), pairwise(ends)
        pairs = zip(self._parts, spans, strict=True)
        return x, out, [part.bind(x[a[0] : b[0]], out[a[1] : b[1]]) for part, (a, b) in pairs]

    def __call__(self, z: Floats) -> Floats:
        x, out, calls = self._kept or self._bound()
        z.take(self._slots, out=x, mode="clip")
        with np.errstate(all="ignore"):
            for call in calls:
                call()
        return out


def _places(rows: Iterable[Rows]) -> Iterable[tuple[Shape, Mask, Ints]]:
    for shapes, numbers in rows:
        for shape in shapes:
            own = numbers[shape.rows]
            if (kept := own >= 0).any():
                yield shape, kept, own[kept]


def _joined(arrays: Iterable[Any]) -> Any:
    return np.concatenate([_NONE, *(array.ravel() for array in arrays)])


def _sums(places: Ints, terms: Floats, count: int) -> Floats:
    return np.bincount(places, terms, count).astype(float, copy=False)
