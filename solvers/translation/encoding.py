"""Pyomo expressions taken apart into terms, each a code with its own variables and numbers.

Every node of every expression is read, so nothing is assumed about how a rule varies over the
years. To make that quick, many expressions are read side by side, one node of each at a time.
Where they turn out to differ, they are divided into groups and each group is read by itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import attrgetter, is_
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import expr as px
from pyomo.core import value

from cesdemand.model.equations.smooth import BoxCox
from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats, Ints

Code = tuple[Any, ...]  # steps in order: a variable, a number, or (operation, earlier steps...)
Nodes = Sequence[Any]  # the node at one place in each of several expressions
VARIABLE, NUMBER, BOX_COX = "variable", "number", "box_cox"

_NAMED, _FUNCTION, _INEQUALITY, _RANGE = "named", "function", "inequality", "range"
_AT_ONCE = 400  # expressions; more would not fit in the processor's cache
_SHORT_SUM = 4  # terms; a sum inside an equation is left whole up to this length, which is faster
_CLASSES = (
    (BoxCox, BOX_COX),
    (px.SumExpression, "sum"),
    (px.ProductExpression, "product"),
    (px.DivisionExpression, "division"),
    (px.PowExpression, "power"),
    (px.NegationExpression, "negation"),
    (px.Expr_ifExpression, "if"),
    (px.EqualityExpression, "=="),
    (px.InequalityExpression, _INEQUALITY),
    (px.RangedExpression, _RANGE),
    (px.UnaryFunctionExpression, _FUNCTION),
    (px.numeric_expr.MaxExpression, "max"),
    (px.numeric_expr.MinExpression, "min"),
)
_kinds: dict[type, str] = {float: NUMBER, int: NUMBER}


class Terms(NamedTuple):
    """Terms with the same code. The arrays have a row for each."""

    code: Code
    rows: Ints  # the expression that it is a term of
    signs: Floats
    slots: Ints  # the positions of its variables
    numbers: Floats


class _Differ(Exception):
    """The expressions differ. The argument has a key for each, which tells them apart."""


def encode(expressions: Iterable[Any], position: Mapping[int, int]) -> Iterator[Terms]:
    """The terms of some expressions. `position` numbers the variables by their id."""
    waiting, row = iter(expressions), 0
    while nodes := list(islice(waiting, _AT_ONCE)):
        yield from _terms(nodes, row + np.arange(len(nodes)), position, 1.0, top=True)
        row += len(nodes)


def _terms(
    nodes: Nodes, rows: Ints, position: Mapping[int, int], sign: float, top: bool
) -> Iterator[Terms]:
    """A long sum gives its terms one by one, so that its length is no part of any code."""
    try:
        operation, arguments = _operation(nodes)
        if operation == _NAMED:
            yield from _terms(arguments[0], rows, position, sign, top)
        elif operation == "negation":
            yield from _terms(arguments[0], rows, position, -sign, False)
        elif operation != "sum" or len(arguments) <= (0 if top else _SHORT_SUM):
            yield _whole(nodes, rows, position, sign)
        elif len(arguments) < len(nodes):
            for terms in arguments:
                yield from _terms(terms, rows, position, sign, False)
        else:  # few sums of many terms, as in an objective
            every = [term for terms in arguments for term in terms]
            yield from _terms(every, np.tile(rows, len(arguments)), position, sign, False)
    except _Differ as differ:
        groups = defaultdict(list)
        for k, key in enumerate(differ.args[0]):
            groups[key].append(k)
        for group in groups.values():
            yield from _terms([nodes[k] for k in group], rows[group], position, sign, top)


def _whole(terms: Nodes, rows: Ints, position: Mapping[int, int], sign: float) -> Terms:
    code: list[Any] = []
    slots: list[list[int]] = []
    numbers: list[Nodes] = []
    seen: dict[int, tuple[Nodes, int]] = {}  # by the first of the nodes

    def visit(nodes: Nodes) -> int:
        """Add the step that gives these nodes, after those that it needs, and return its place."""
        if (known := seen.get(id(nodes[0]))) and all(map(is_, known[0], nodes)):
            return known[1]
        operation, arguments = _operation(nodes)
        if operation == _NAMED:
            return visit(arguments[0])
        if operation == NUMBER:
            numbers.append(nodes if set(map(type, nodes)) <= {int, float} else [*map(value, nodes)])
            code.append(NUMBER)
            return len(code) - 1
        if operation == VARIABLE:
            slots.append(_positions(nodes, position))
        code.append((operation, *map(visit, arguments)) if operation != VARIABLE else VARIABLE)
        seen[id(nodes[0])] = nodes, len(code) - 1
        return len(code) - 1

    visit(terms)
    count = len(rows)
    variables = np.array(slots, dtype=np.int64).reshape(-1, count).T
    constants = np.array(numbers, dtype=float).reshape(-1, count).T
    return Terms(tuple(code), rows, np.full(count, sign), variables, constants)


def _positions(nodes: Nodes, position: Mapping[int, int]) -> list[int]:
    try:
        return list(map(position.__getitem__, map(id, nodes)))
    except KeyError:
        name = next(node.name for node in nodes if id(node) not in position)
        raise InputError(f"{name} is used in the model, but is no variable of it.") from None


def _operation(nodes: Nodes) -> tuple[str, Sequence[Nodes]]:
    """What all the nodes do, and their first arguments, their second, and so on."""
    alike = len(set(map(type, nodes))) == 1
    kind = _kind(nodes[0]) if alike else _common(list(map(_kind, nodes)))
    if kind in (VARIABLE, NUMBER):
        return kind, ()
    if kind == _NAMED:
        return kind, [[node.expr for node in nodes]]
    if kind == _RANGE:  # both of its inequalities hold
        return "product", [
            [px.InequalityExpression(node.args[k : k + 2], node.strict[k]) for node in nodes]
            for k in (0, 1)
        ]
    if kind == _FUNCTION:
        kind = _common([node.getname() for node in nodes])
    elif kind == _INEQUALITY:
        kind = _common(["<" if node.strict else "<=" for node in nodes])
    arguments = list(map(attrgetter("inputs" if kind == BOX_COX else "args"), nodes))
    try:
        return kind, list(zip(*arguments, strict=True))
    except ValueError:
        raise _Differ(list(map(len, arguments))) from None


def _common(keys: list[Any]) -> Any:
    if keys.count(keys[0]) < len(keys):
        raise _Differ(keys)
    return keys[0]


def _kind(node: Any) -> str:
    """It depends on the node's class alone."""
    if kind := _kinds.get(type(node)):
        return kind
    if not hasattr(node, "is_potentially_variable"):
        kind = NUMBER
    elif node.is_named_expression_type():
        kind = _NAMED
    elif not (node.is_potentially_variable() or isinstance(node, px.RelationalExpression)):
        kind = NUMBER  # but one class serves for conditions with and without variables
    elif node.is_variable_type():
        kind = VARIABLE
    elif not (kind := next((name for cls, name in _CLASSES if isinstance(node, cls)), None)):
        raise InputError(f"the model has an expression that cannot be differentiated: {node}")
    _kinds[type(node)] = kind
    return kind
