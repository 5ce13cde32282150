"""The derivative of a Pyomo expression along a direction, as a Pyomo expression.

Pyomo's own `differentiate` cannot take the `Expr_if` that keeps a nest smooth at σ = 1.
"""

from collections.abc import Iterable

from pyomo.core import Expr_if, exp, log, quicksum
from pyomo.core import expr as px

from cesdemand.model.core.setting import Expr
from cesdemand.model.equations.smooth import BoxCox


class Direction:
    """Called with an expression, it gives how that moves when some variables move as given."""

    def __init__(self, moves: Iterable[tuple[Expr, Expr]]) -> None:
        # Each node is kept beside its derivative, so that no other takes over its id.
        self._known = {id(variable): (variable, move) for variable, move in moves}

    def __call__(self, node: Expr) -> Expr:
        if id(node) not in self._known:
            self._known[id(node)] = node, self._of(node)
        return self._known[id(node)][1]

    def _of(self, node: Expr) -> Expr:
        if isinstance(node, int | float) or not node.is_expression_type():
            return 0
        if node.is_named_expression_type():
            return self(node.expr)
        if isinstance(node, BoxCox) and _is_zero(self(node.inputs[1])):
            d, a = node.inputs
            return 0 if _is_zero(move := self(d)) else exp(a * d) * move
        if isinstance(node, px.Expr_ifExpression):
            condition, *branches = node.args
            moves = [self(branch) for branch in branches]
            return 0 if all(map(_is_zero, moves)) else Expr_if(condition, *moves)
        moves = [self(argument) for argument in node.args]
        return quicksum(
            _slope(node, k) * move for k, move in enumerate(moves) if not _is_zero(move)
        )


def _is_zero(x: Expr) -> bool:
    return isinstance(x, int | float) and x == 0


def _slope(node: Expr, k: int) -> Expr:
    """The partial derivative with respect to one argument."""
    x = node.args
    if isinstance(node, px.SumExpression):
        return 1
    if isinstance(node, px.NegationExpression):
        return -1
    if isinstance(node, px.ProductExpression):
        return x[1 - k]
    if isinstance(node, px.DivisionExpression):
        return -node / x[1] if k else 1 / x[1]
    if isinstance(node, px.PowExpression):
        return node * log(x[0]) if k else x[1] * x[0] ** (x[1] - 1)
    return {"exp": lambda: node, "log": lambda: 1 / x[0]}[node.getname()]()
