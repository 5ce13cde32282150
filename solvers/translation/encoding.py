"""A Pyomo expression taken apart into terms, each a code with its own variables and numbers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pyomo.core import expr as px
from pyomo.core import value

from cesdemand.model.equations.smooth import BoxCox
from cesdemand.model.errors import InputError

Code = tuple[Any, ...]  # steps in order: a variable, a number, or (operation, earlier steps...)

VARIABLE, NUMBER, BOX_COX = "variable", "number", "box_cox"
_NAMED, _BY_NAME, _INEQUALITY = "named", "call", "order"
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
    (px.UnaryFunctionExpression, _BY_NAME),
    (px.numeric_expr.MaxExpression, "max"),
    (px.numeric_expr.MinExpression, "min"),
)
_kinds: dict[type, str] = {float: NUMBER, int: NUMBER}


class Term(NamedTuple):
    """One part of a sum. `slots` are the positions of its variables."""

    code: Code
    sign: float
    numbers: tuple[float, ...]
    slots: tuple[int, ...]


def _kind(node: Any) -> str:
    """What to do with a class of node that has not been met before."""
    if not hasattr(node, "is_potentially_variable"):
        kind = NUMBER
    elif node.is_named_expression_type():
        kind = _NAMED
    elif not node.is_potentially_variable():
        kind = NUMBER
    elif node.is_variable_type():
        kind = VARIABLE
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
            expression = node.expr if node is expression else expression
            waiting.append((sign, node.expr))
        else:
            yield sign, node


def encoder(position: Mapping[int, int]) -> Callable[[Any], list[Term]]:
    """A function that takes an expression apart. `position` numbers the variables by their id.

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
            if kind is NUMBER:
                numbers.append(node if type(node) is float else value(node))
                step.append(len(code))
                code.append(NUMBER)
                continue
            if (key := id(node)) not in seen:
                if kind is VARIABLE:
                    if key not in position:
                        raise InputError(
                            f"{node.name} is used in the model, but is no variable of it."
                        )
                    slots.append(position[key])
                    code.append(VARIABLE)
                elif kind is _BY_NAME:
                    code.append(visit(node.getname(), node.args))
                elif kind is _INEQUALITY:
                    code.append(visit("<" if node.strict else "<=", node.args))
                else:
                    code.append(visit(kind, node.inputs if kind is BOX_COX else node.args))
                seen[key] = len(code) - 1
            step.append(seen[key])
        return tuple(step)

    def encode(sign: float, term: Any) -> Term:
        for used in (seen, code, slots, numbers):
            used.clear()
        visit(None, (term,))
        return Term(tuple(code), sign, tuple(numbers), tuple(slots))

    return lambda expression: [encode(*term) for term in _terms(expression)]
