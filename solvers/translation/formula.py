"""Terms sorted by shape, and each shape as CasADi functions: its value, gradient and Hessian.

A model repeats a few formulas over goods and years. Two terms have the same shape when they differ
only in their variables and numbers.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache, partial, reduce
from typing import Any

import casadi as ca
import numpy as np

from cesdemand.model.equations.smooth import box_cox_parts
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.encoding import BOX_COX, NUMBER, VARIABLE, Code, Terms

# CasADi's own operators take five times as long, since they first search for the operands' type.
_add, _times, _over, _power = (
    partial(ca.SX.binary, op) for op in (ca.OP_ADD, ca.OP_MUL, ca.OP_DIV, ca.OP_POW)
)
_minus, _exp, _log = (partial(ca.SX.unary, op) for op in (ca.OP_NEG, ca.OP_EXP, ca.OP_LOG))
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: reduce(_add, terms) if terms else ca.SX(0),
    "product": _times,
    "division": _over,
    "power": _power,
    "negation": _minus,
    "exp": _exp,
    "log": _log,
    "if": ca.if_else,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    "abs": ca.fabs,
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
}


def _without_series(d: Any, a: Any) -> Any:
    return box_cox_parts(d, a, ca.fabs, _exp, lambda near, if_so, if_not: if_not)[2]


class Formula:
    """A number that differs from place to place is None.

    A Box-Cox term has a series for a σ near 1, which is most of the work of evaluating it. So a
    formula with such terms also has a `plain` form, which holds wherever `needs_series` is 0.
    """

    def __init__(self, code: Code, numbers: tuple[float | None, ...]) -> None:
        self.is_variable, self._code, self._numbers = code == (VARIABLE,), code, numbers
        self._x, self._c = ca.SX.sym("x", code.count(VARIABLE)), ca.SX.sym("c", numbers.count(None))
        conditions: list[Any] = []

        def whole(d: Any, a: Any) -> Any:
            near, *values = box_cox_parts(d, a, ca.fabs, _exp, ca.if_else)
            conditions.append(near)
            return ca.if_else(near, *values)

        self._y, self.needs_series = {False: self._built(whole)}, None
        if not (near := _OPERATIONS["sum"](*conditions)).is_constant():
            self._y[True] = self._built(_without_series)
            self.needs_series = ca.Function("near", [self._x, self._c], [near])
        self._nonzeros = cache(self._differentiate)
        self.function, self.entries = cache(self._compile), cache(self._slots)

    def _built(self, box_cox: Callable[[Any, Any], Any]) -> Any:
        variables, varying = iter(self._x.elements()), iter(self._c.elements())
        constants = (next(varying) if n is None else ca.SX(n) for n in self._numbers)
        operations = _OPERATIONS | {BOX_COX: box_cox}
        steps: list[Any] = []
        for step in self._code:
            if step in (VARIABLE, NUMBER):
                steps.append(next(variables if step == VARIABLE else constants))
            else:
                operation = operations.get(step[0]) or getattr(ca, step[0])
                steps.append(operation(*[steps[k] for k in step[1:]]))
        return steps[-1]

    def _differentiate(self, order: int, wanted: tuple[int, ...], plain: bool) -> Any:
        y, some = self._y[plain], self._x[list(wanted)]
        if not order:
            return ca.densify(y)
        found = ca.jacobian(y, some).T if order == 1 else ca.tril(ca.hessian(y, some)[0])
        return (
            ca.project(found, self._nonzeros(order, wanted, False).sparsity()) if plain else found
        )

    def _compile(self, order: int, wanted: tuple[int, ...], often: bool, plain: bool) -> Any:
        """From the variables and numbers to the nonzeros of a derivative in the wanted slots.

        The search for common parts is slow, and pays only if the formula occurs `often`.
        """
        outputs = [self._nonzeros(order, wanted, plain)]
        return ca.Function("term", [self._x, self._c], outputs, {"cse": often})

    def _slots(self, order: int, wanted: tuple[int, ...]) -> tuple[Ints, Ints]:
        """The two slots of each of those nonzeros."""
        i, j = self._nonzeros(order, wanted, False).sparsity().get_triplet()
        chosen = np.array(wanted, dtype=np.int64)
        return chosen[i], chosen[j]


formula_of = lru_cache(2000)(Formula)  # alternatives and a backtest's origins share most of theirs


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
