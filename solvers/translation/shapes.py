"""Pyomo expressions sorted by shape, so that each shape is translated to CasADi only once.

A model repeats a few formulas over goods and years. Two expressions have the same shape when
they differ only in their variables and numbers.
"""

import operator
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache, reduce
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import expr as px
from pyomo.core import value

from cesdemand.model.equations.smooth import BoxCox, box_cox_parts
from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats, Ints, Mask

Code = tuple[Any, ...]  # steps in order: a variable, a number, or (operation, earlier steps...)
Places = tuple[Any, Any, Any, Any]  # flat arrays of rows, signs, variables and numbers

_VARIABLE, _NUMBER, _NAMED, _BY_NAME, _INEQUALITY = "variable", "number", "named", "call", "order"
_BOX_COX = "box_cox"
_SHORT_SUM = 4  # terms; a sum inside an equation is left whole up to this length, which is faster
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
    _BOX_COX: lambda d, a: ca.if_else(*box_cox_parts(d, a, ca.fabs, ca.exp, ca.if_else)),
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
}
_CLASSES = (
    (BoxCox, _BOX_COX),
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

    def __init__(self, code: Code, places: Places) -> None:
        rows, signs, slots, numbers = (np.array(column) for column in places)
        self.rows: Ints = rows
        self.signs: Floats = signs
        self.slots: Ints = slots.reshape(len(rows), -1)
        every = numbers.reshape(len(rows), -1)
        varies = (every != every[0]).any(axis=0)
        self.numbers: Floats = every[:, varies]
        pairs = zip(varies.tolist(), every[0].tolist(), strict=True)
        self.formula = _formula(code, tuple(None if differs else x for differs, x in pairs))


class _Formula:
    """A shape's code in CasADi. A number that differs from place to place is None."""

    def __init__(self, code: Code, numbers: tuple[float | None, ...]) -> None:
        self._code, self._numbers = code, numbers
        self._derivatives: dict[tuple[int, bytes], tuple[Any, Ints, Ints]] = {}

    @cached_property
    def _symbolic(self) -> tuple[Any, Any, Any]:
        x, c = (
            ca.SX.sym("x", self._code.count(_VARIABLE)),
            ca.SX.sym("c", self._numbers.count(None)),
        )
        variables, varying = iter(x.elements()), iter(c.elements())
        numbers = (next(varying) if n is None else ca.SX(n) for n in self._numbers)
        steps: list[Any] = []
        for step in self._code:
            if step in (_VARIABLE, _NUMBER):
                steps.append(next(variables if step == _VARIABLE else numbers))
            else:
                operation = _OPERATIONS.get(step[0]) or getattr(ca, step[0])
                steps.append(operation(*[steps[k] for k in step[1:]]))
        return x, c, steps[-1]

    @cached_property
    def function(self) -> Any:
        """The formula's value, from its variables and numbers."""
        x, c, y = self._symbolic
        return ca.Function("value", [x, c], [y])

    def derivative(self, order: int, wanted: Mask) -> tuple[Any, Ints, Ints]:
        """The gradient's or Hessian's nonzeros in the wanted slots, and which slots each has."""
        key = (order, wanted.tobytes())
        if key not in self._derivatives:
            x, c, y = self._symbolic
            chosen = np.flatnonzero(wanted)
            some = x[chosen.tolist()]
            matrix = ca.jacobian(y, some).T if order == 1 else ca.tril(ca.hessian(y, some)[0])
            i, j = (np.array(index, dtype=np.int64) for index in matrix.sparsity().get_triplet())
            nonzeros = ca.vertcat(ca.SX(0, 1), *matrix.nonzeros())
            function = ca.Function("derivative", [x, c], [nonzeros], {"cse": True})
            self._derivatives[key] = function, chosen[i], chosen[j]
        return self._derivatives[key]


_formula = lru_cache(2000)(_Formula)  # rivals and a backtest's origins share most of theirs


def sort_by_shape(expressions: Iterable[Any], position: Mapping[int, int]) -> list[Shape]:
    """The shapes of the expressions' terms. `position` numbers the variables by their id."""
    found: dict[Code, Places] = defaultdict(
        lambda: (array("q"), array("d"), array("q"), array("d"))
    )
    encode = _encoder(position)
    for row, expression in enumerate(expressions):
        for sign, term in _terms(expression):
            code, own_slots, own_numbers = encode(term)
            rows, signs, slots, numbers = found[code]
            rows.append(row)
            signs.append(sign)
            slots.extend(own_slots)
            numbers.extend(own_numbers)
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


def _terms(expression: Any) -> Iterator[tuple[float, Any]]:
    """The terms of a long sum one by one, so that its length is no part of any shape."""
    waiting = [(1.0, expression)]
    while waiting:
        sign, node = waiting.pop()
        kind = _kinds.get(type(node)) or _kind(node)
        if kind == "sum" and (node is expression or node.nargs() > _SHORT_SUM):
            waiting += [(sign, term) for term in node.args]
        elif kind == "negation":
            waiting.append((-sign, node.args[0]))
        elif kind is _NAMED:
            waiting.append((sign, node.expr))
        else:
            yield sign, node


def _encoder(position: Mapping[int, int]) -> Callable[[Any], tuple[Code, list[int], list[float]]]:
    """A function that takes a term apart into its code, its variables and its numbers.

    It meets every node of a model, so it is a closure that spares the leaves a call.
    """
    seen: dict[int, int] = {}
    code: list[Any] = []
    slots: list[int] = []
    numbers: list[float] = []

    def visit(kind: Any, arguments: Iterable[Any]) -> tuple[Any, ...]:
        """The step that applies an operation to some nodes, after the steps that give them."""
        step = [kind]
        for node in arguments:
            kind = _kinds.get(type(node)) or _kind(node)
            while kind is _NAMED:
                node = node.expr
                kind = _kinds.get(type(node)) or _kind(node)
            if kind is _NUMBER:
                numbers.append(node if type(node) is float else value(node))
                step.append(len(code))
                code.append(_NUMBER)
                continue
            if (key := id(node)) not in seen:
                if kind is _VARIABLE:
                    if key not in position:
                        raise InputError(
                            f"{node.name} is used in the model, but is no variable of it."
                        )
                    slots.append(position[key])
                    code.append(_VARIABLE)
                elif kind is _BY_NAME:
                    code.append(visit(node.getname(), node.args))
                elif kind is _INEQUALITY:
                    code.append(visit("<" if node.strict else "<=", node.args))
                else:
                    code.append(visit(kind, node.inputs if kind is _BOX_COX else node.args))
                seen[key] = len(code) - 1
            step.append(seen[key])
        return tuple(step)

    def encode(term: Any) -> tuple[Code, list[int], list[float]]:
        for used in (seen, code, slots, numbers):
            used.clear()
        visit(None, (term,))
        return tuple(code), slots, numbers

    return encode
