"""Pyomo expressions sorted by shape, so that each shape is translated to CasADi only once.

A model repeats a few formulas over goods and years. Two expressions have the same shape when
they differ only in their variables and numbers.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, reduce
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from pyomo.core import expr as px
from pyomo.core import value

from cesdemand.model._errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Code = tuple[Any, ...]  # steps in order: a variable, a number, or (operation, earlier steps...)

_VARIABLE, _NUMBER, _NAMED, _BY_NAME, _INEQUALITY = "variable", "number", "named", "call", "order"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: reduce(operator.add, terms, ca.SX(0)),
    "product": operator.mul,
    "division": operator.truediv,
    "power": operator.pow,
    "negation": operator.neg,
    "if": ca.if_else,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    "abs": ca.fabs,
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
}
_CLASSES = (
    (px.SumExpression, "sum"),
    (px.ProductExpression, "product"),
    (px.DivisionExpression, "division"),
    (px.PowExpression, "power"),
    (px.NegationExpression, "negation"),
    (px.Expr_ifExpression, "if"),
    (px.EqualityExpression, "=="),
    (px.InequalityExpression, _INEQUALITY),
    (px.UnaryFunctionExpression, _BY_NAME),
    (px.numeric_expr.MaxExpression, "max"),
    (px.numeric_expr.MinExpression, "min"),
)
_kinds: dict[type, str] = {float: _NUMBER, int: _NUMBER}


class Shape:
    """One formula, and the rows, variables and numbers of each place where it occurs."""

    def __init__(self, code: Code, places: list[tuple[int, float, list[int], list[float]]]) -> None:
        rows, signs, slots, numbers = zip(*places, strict=True)
        self.code = code
        self.rows: Ints = np.array(rows)
        self.signs: Floats = np.array(signs)
        self.slots: Ints = np.array(slots, dtype=np.int64)
        every = np.array(numbers, dtype=float)
        self._varies = (every != every[0]).any(axis=0)
        self._first: Floats = every[0]
        self.numbers: Floats = every[:, self._varies]
        self._derivatives: dict[tuple[int, bytes], tuple[Any, Ints, Ints]] = {}

    @cached_property
    def _formula(self) -> tuple[Any, Any, Any]:
        x, c = ca.SX.sym("x", self.slots.shape[1]), ca.SX.sym("c", self.numbers.shape[1])
        variables, varying = iter(x.elements()), iter(c.elements())
        numbers = (
            next(varying) if varies else ca.SX(number)
            for varies, number in zip(self._varies, self._first.tolist(), strict=True)
        )
        steps: list[Any] = []
        for step in self.code:
            if step in (_VARIABLE, _NUMBER):
                steps.append(next(variables if step == _VARIABLE else numbers))
            else:
                operation = _OPERATIONS.get(step[0]) or getattr(ca, step[0])
                steps.append(operation(*[steps[k] for k in step[1:]]))
        return x, c, steps[-1]

    @cached_property
    def function(self) -> Any:
        """The formula's value, from its variables and numbers."""
        x, c, y = self._formula
        return ca.Function("value", [x, c], [y])

    def derivative(self, order: int, wanted: Mask) -> tuple[Any, Ints, Ints]:
        """The gradient's or Hessian's nonzeros in the wanted slots, and which slots each has."""
        key = (order, wanted.tobytes())
        if key not in self._derivatives:
            x, c, y = self._formula
            chosen = np.flatnonzero(wanted)
            some = x[chosen.tolist()]
            matrix = ca.jacobian(y, some).T if order == 1 else ca.tril(ca.hessian(y, some)[0])
            i, j = (np.array(index, dtype=np.int64) for index in matrix.sparsity().get_triplet())
            nonzeros = ca.vertcat(ca.SX(0, 1), *matrix.nonzeros())
            function = ca.Function("derivative", [x, c], [nonzeros], {"cse": True})
            self._derivatives[key] = function, chosen[i], chosen[j]
        return self._derivatives[key]


def sort_by_shape(expressions: Iterable[Any], position: Mapping[int, int]) -> list[Shape]:
    """The shapes of the expressions' terms. `position` numbers the variables by their id."""
    found: dict[Code, list[tuple[int, float, list[int], list[float]]]] = {}
    for row, expression in enumerate(expressions):
        for sign, term in _terms(expression, 1.0):
            code, slots, numbers = _encode(term, position)
            found.setdefault(code, []).append((row, sign, slots, numbers))
    return [Shape(code, places) for code, places in found.items()]


def _kind(node: Any) -> str:
    """What to do with a class of node that has not been met before."""
    if not hasattr(node, "is_potentially_variable"):
        kind = _NUMBER
    elif node.is_named_expression_type():
        kind = _NAMED
    elif not node.is_potentially_variable():
        kind = _NUMBER
    elif node.is_variable_type():
        kind = _VARIABLE
    else:
        kind = next((name for cls, name in _CLASSES if isinstance(node, cls)), "")
    if not kind:
        raise InputError(f"the model has an expression that cannot be differentiated: {node}")
    _kinds[type(node)] = kind
    return kind


def _terms(node: Any, sign: float) -> Iterator[tuple[float, Any]]:
    """The terms of a sum one by one, so that a sum's length is no part of any shape."""
    kind = _kinds.get(type(node)) or _kind(node)
    if kind == "sum":
        for term in node.args:
            yield from _terms(term, sign)
    elif kind == "negation":
        yield from _terms(node.args[0], -sign)
    elif kind == _NAMED:
        yield from _terms(node.expr, sign)
    else:
        yield sign, node


def _encode(term: Any, position: Mapping[int, int]) -> tuple[Code, list[int], list[float]]:
    code: list[Any] = []
    slots: list[int] = []
    numbers: list[float] = []
    seen: dict[int, int] = {}

    def visit(node: Any) -> int:
        kind = _kinds.get(type(node)) or _kind(node)
        if kind is _NUMBER:
            numbers.append(node if type(node) is float else value(node))
            code.append(_NUMBER)
            return len(code) - 1
        key = id(node)
        if key in seen:
            return seen[key]
        if kind is _NAMED:
            return visit(node.expr)
        if kind is _VARIABLE:
            slots.append(position[key])
            code.append(_VARIABLE)
        else:
            if kind is _BY_NAME:
                kind = node.getname()
            elif kind is _INEQUALITY:
                kind = "<" if node.strict else "<="
            code.append((kind, *map(visit, node.args)))
        step = seen[key] = len(code) - 1
        return step

    visit(term)
    return tuple(code), slots, numbers
