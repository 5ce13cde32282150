"""Sparse CasADi vectors and matrices, put together from the shapes' own derivatives."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from cesdemand.solvers.arrays import Floats, Ints, Mask
from cesdemand.solvers.translation.shapes import Shape

_NONE = ca.MX()


class Assembly:
    """Some of the shapes' rows, as a function of some of the variables.

    `source` is a CasADi vector that holds every variable, at the positions in `where`.
    """

    def __init__(
        self, shapes: Sequence[Shape], rows: Mask, columns: Mask, source: Any, where: Ints
    ) -> None:
        self._source, self._where = source, where
        self._row = np.where(rows, np.cumsum(rows) - 1, -1)
        self._column = np.where(columns, np.cumsum(columns) - 1, -1)
        self._size = int(rows.sum()), int(columns.sum())
        self._used = [(shape, kept) for shape in shapes if (kept := rows[shape.rows]).any()]

    def values(self) -> Any:
        parts = []
        for shape, kept in self._used:
            rows = self._row[shape.rows[kept]]
            terms = self._call(shape.formula.function, shape, kept).T
            parts.append((terms, rows, np.zeros_like(rows), shape.signs[kept]))
        return ca.densify(_add_up(parts, self._size[0], 1))

    def jacobian(self) -> Any:
        parts = [
            (ca.vec(entries), rows, i, signs) for entries, rows, i, _, signs in self._entries(1)
        ]
        return _add_up(parts, *self._size)

    def hessian(self, multipliers: Any) -> Any:
        """The upper triangle of the rows' Hessians, each times its multiplier."""
        parts = []
        for entries, rows, i, j, signs in self._entries(2):
            weighted = ca.vec(entries) * ca.vec(multipliers[rows.tolist()])
            parts.append((weighted, np.minimum(i, j), np.maximum(i, j), signs))
        return _add_up(parts, self._size[1], self._size[1])

    def _entries(self, order: int) -> Iterator[tuple[Any, Ints, Ints, Ints, Floats]]:
        for shape, kept in self._used:
            columns = self._column[shape.slots[kept]]
            wanted = np.asarray((columns >= 0).any(axis=0))
            if not wanted.any():
                continue
            function, i, j = shape.formula.derivative(order, wanted)
            if len(i):
                rows = np.repeat(self._row[shape.rows[kept]], len(i))
                signs = np.repeat(shape.signs[kept], len(i))
                entries = self._call(function, shape, kept)
                yield entries, rows, columns[:, i].ravel(), columns[:, j].ravel(), signs

    def _call(self, function: Any, shape: Shape, kept: Mask) -> Any:
        slots = self._where[shape.slots[kept]]
        count, width = slots.shape
        x = ca.reshape(self._source.nz[slots.ravel().tolist()], width, count)
        numbers = ca.DM(shape.numbers[kept].T) if shape.numbers.shape[1] else _NONE
        return _mapped(function, count).call([x, numbers])[0]


@lru_cache(5000)
def _mapped(function: Any, count: int) -> Any:
    return function.map(count)


def _add_up(parts: list[tuple[Any, Ints, Ints, Floats]], height: int, width: int) -> Any:
    """A matrix from (entries, rows, columns, signs). Repeats are summed; index -1 is left out."""
    if not parts:
        return ca.MX(height, width)
    i, j, signs = (np.concatenate([part[k] for part in parts]) for k in (1, 2, 3))
    kept = (i >= 0) & (j >= 0)
    if not kept.any():
        return ca.MX(height, width)
    cells, target = np.unique(j[kept] * height + i[kept], return_inverse=True)
    starts = np.concatenate([[0], np.cumsum(kept)])
    routing = ca.Sparsity(len(cells), len(kept), starts.tolist(), target.tolist())
    entries = ca.vertcat(*[part[0] for part in parts])
    sums = ca.densify(ca.mtimes(ca.DM(routing, signs[kept].tolist()), entries))
    starts = np.searchsorted(cells // height, np.arange(width + 1))
    return ca.MX(ca.Sparsity(height, width, starts.tolist(), (cells % height).tolist()), sums)


class Compiled:
    """A CasADi function on NumPy arrays, without the copying of an ordinary call."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self._buffer, self._run = function.buffer()

    def __call__(self, *arguments: Any) -> list[Floats]:
        """The nonzeros of each output."""
        inputs = [np.ascontiguousarray(np.atleast_1d(a), dtype=float) for a in arguments]
        outputs = [np.empty(self.function.nnz_out(k)) for k in range(self.function.n_out())]
        for k, array in enumerate(inputs):
            if array.size:
                self._buffer.set_arg(k, array.data)
        for k, array in enumerate(outputs):
            if array.size:
                self._buffer.set_res(k, array.data)
        self._run()
        return outputs

    def stats(self) -> dict[str, Any]:
        return dict(self._buffer.stats())
