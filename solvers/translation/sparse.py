"""Sparse matrices on NumPy and CasADi. SciPy's take longer to import than a whole simulation."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import casadi as ca
import numpy as np

from cesdemand.solvers.arrays import Floats, Ints

_MOST_CELLS = 2_000_000  # of a product's terms, held at once


class Pattern:
    """Where a matrix has nonzeros, column by column. Each cell occurs once."""

    def __init__(self, rows: Ints, columns: Ints, shape: tuple[int, int]) -> None:
        self.rows, self.columns, self.shape = rows, columns, shape

    @classmethod
    def of(cls, rows: Ints, columns: Ints, shape: tuple[int, int]) -> tuple["Pattern", Ints]:
        """From cells in any order and with repeats; and the nonzero that each of them is."""
        height = max(shape[0], 1)
        cells, places = np.unique(columns * height + rows, return_inverse=True)
        return cls(cells % height, cells // height, shape), places

    @cached_property
    def casadi(self) -> Any:
        starts = np.searchsorted(self.columns, np.arange(self.shape[1] + 1))
        return ca.Sparsity(*self.shape, starts.tolist(), self.rows.tolist())

    @cached_property
    def by_row(self) -> tuple[Ints, Ints, Ints]:
        """The nonzeros in the order of their rows, the rows that have any, and their starts."""
        order = np.argsort(self.rows, kind="stable")
        return order, *np.unique(self.rows[order], return_index=True)


@dataclass(frozen=True)
class Sparse:
    """A pattern with its values."""

    pattern: Pattern
    values: Floats

    def dense(self) -> Floats:
        matrix = np.zeros(self.pattern.shape)
        matrix[self.pattern.rows, self.pattern.columns] = self.values
        return matrix

    def transposed(self) -> "Sparse":
        p, order = self.pattern, self.pattern.by_row[0]
        return Sparse(Pattern(p.columns[order], p.rows[order], p.shape[::-1]), self.values[order])

    def __matmul__(self, matrix: Floats) -> Floats:
        order, rows, starts = self.pattern.by_row
        product = np.zeros((self.pattern.shape[0], matrix.shape[1]))
        values, columns = self.values[order, None], self.pattern.columns[order]
        width = max(1, _MOST_CELLS // max(len(order), 1))
        with np.errstate(invalid="ignore", over="ignore"):
            for k in range(0, matrix.shape[1] if len(order) else 0, width):
                terms = values * matrix[columns, k : k + width]
                product[rows, k : k + width] = np.add.reduceat(terms, starts)
        return product

    def largest(self, weights: Floats) -> Floats:
        """By row: the largest finite entry times its column's weight, without sign."""
        terms = np.abs(self.values * weights[self.pattern.columns])
        most = np.zeros(self.pattern.shape[0])
        np.maximum.at(most, self.pattern.rows, np.where(np.isfinite(terms), terms, 0.0))
        return most


class Inverse:
    """Solves with square matrices of one pattern. Rows and columns are eliminated as ordered."""

    def __init__(self, pattern: Pattern, rows: Ints, columns: Ints) -> None:
        self._rows, self._back = rows, np.argsort(columns)
        cells = np.argsort(rows)[pattern.rows], self._back[pattern.columns]
        self._pattern, places = Pattern.of(*cells, pattern.shape)
        self._order, self._solver = np.argsort(places), cache(self._compile)

    def _compile(self, count: int) -> "Compiled":
        a, b = ca.MX.sym("a", self._pattern.casadi), ca.MX.sym("b", len(self._rows), count)
        return Compiled(ca.Function("solve", [a, b], [ca.solve(a, b, "csparse")]))

    def __call__(self, values: Floats, b: Floats) -> Floats:
        """A⁻¹ b for a vector or a matrix b; NaN if A is singular."""
        if not b.size:
            return np.zeros(b.shape)
        try:
            y = self._solver(b.size // len(b))(values[self._order], b[self._rows].T)[0]
        except RuntimeError:
            return np.full(b.shape, np.nan)
        return y.reshape(b.T.shape).T[self._back]


class Compiled:
    """A CasADi function on NumPy arrays, without the copying of an ordinary call."""

    def __init__(self, function: Any) -> None:
        self._sizes = [function.nnz_out(k) for k in range(function.n_out())]
        self._buffer, self._run = function.buffer()

    def __call__(self, *arguments: Any) -> list[Floats]:
        """The nonzeros of each output."""
        inputs = [np.ascontiguousarray(np.atleast_1d(a), dtype=float) for a in arguments]
        outputs = [np.empty(size) for size in self._sizes]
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
