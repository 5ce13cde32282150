"""Rows' values, Jacobians and Hessians, added up from those of the shapes' terms."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from cesdemand.solvers.arrays import Floats, Ints, Mask
from cesdemand.solvers.translation.kernels import MANY, bound
from cesdemand.solvers.translation.shapes import Shape
from cesdemand.solvers.translation.sparse import Pattern, Sparse

Rows = tuple[Sequence[Shape], Ints]  # some shapes, and the row that each of theirs is; -1 for none
_MOST_KEPT = 200_000  # inputs; a larger workspace is made for each call, to spare memory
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
                cells.append((np.repeat(own, part.size), i, j, part.signs[:, None] * (1 + twice)))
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
        self.formula, self.rows, self._which = shape.formula, rows, (order, wanted)
        self._shape, self._kept = shape, kept
        self.size = len(self.formula.entries(order, wanted)[0]) if order else 1
        self.lengths = [
            len(rows) * n for n in (shape.slots.shape[1], self.size, self.formula.has_series)
        ]

    @property
    def slots(self) -> Ints:
        return self._shape.slots[self._kept]

    @property
    def signs(self) -> Floats:
        return self._shape.signs[self._kept]

    def bind(self, x: Floats, out: Floats, near: Floats, quick: bool = True) -> Any:
        """A call that fills the outputs from x, or None if there is nothing to compute."""
        if self.formula.is_variable:
            out[:] = 1.0
            return (lambda: np.copyto(out, x)) if not self._which[0] else None
        count, outputs = len(self.rows), [out, *[near] * (quick and self.formula.has_series)]
        return bound(
            self.formula.function(*self._which, quick, count >= MANY),
            [x.reshape(count, self._shape.slots.shape[1]), self._shape.numbers[self._kept]],
            [array.reshape(count, -1) for array in outputs],
        )


class _Terms:
    """The outputs of some parts, in one array that the next call may overwrite."""

    def __init__(self, parts: Sequence[_Part]) -> None:
        self._parts, self._slots = parts, _joined(part.slots for part in parts)
        self._kept = _Workspace(parts) if len(self._slots) < _MOST_KEPT else None

    def __call__(self, z: Floats) -> Floats:
        space = self._kept or _Workspace(self._parts)
        z.take(self._slots, out=space.x, mode="clip")
        return space.fill()


class _Workspace:
    """Arrays for some parts' inputs and outputs, and the calls that are bound to them."""

    def __init__(self, parts: Sequence[_Part]) -> None:
        ends = np.cumsum([[0, 0, 0], *(part.lengths for part in parts)], axis=0).tolist()
        self.x, self._out, self._near = arrays = [np.zeros(n) for n in ends[-1]]
        self._calls: list[Any] = []
        self._with_series = []
        for part, start, end in zip(parts, ends, ends[1:], strict=False):
            x, out, near = (array[a:b] for array, a, b in zip(arrays, start, end, strict=True))
            self._calls += filter(None, [part.bind(x, out, near)])
            if part.formula.has_series:
                self._with_series.append((near, cache(partial(part.bind, x, out, near, False))))

    def fill(self) -> Floats:
        """A part is computed again with its series, if some place needs that."""
        with np.errstate(all="ignore"):
            for call in self._calls:
                call()
            for near, bind in self._with_series if self._near.any() else ():
                if near.any():
                    bind()()
        return self._out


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
