"""Functions that textbooks write as 0/0 at a point that matters here."""

from math import factorial
from typing import Any

from pyomo.core import Expr_if, exp, log
from pyomo.core.expr import Expr_ifExpression

from cesdemand.model.equations.system import Expr

# Inside this distance of zero, eight terms of the series are exact to rounding for |d| < 10.
# Outside it, the plain formula loses at most two digits.
_NEAR_ZERO = 0.01
_TERMS = 8


def box_cox_parts(d: Expr, a: Expr, size: Any, exp: Any, choose: Any) -> tuple[Expr, Expr, Expr]:
    """Whether a is near 0, the value if so, and the value if not; in any library's functions."""
    x = a * d
    series = 1 / factorial(_TERMS)
    for k in range(_TERMS - 1, 0, -1):
        series = 1 / factorial(k) + x * series
    near = size(a) <= _NEAR_ZERO
    # Both branches are evaluated, so the one not taken must not divide by zero either.
    return near, d * series, (exp(x) - 1) / choose(near, 1, a)


class BoxCox(Expr_ifExpression):
    """An `Expr_if` that knows its inputs. Its parts are most of a model's nodes, and with this
    the translator need not walk them."""

    __slots__ = ("inputs",)
    inputs: tuple[Expr, Expr]

    def create_node_with_local_data(self, args: Any, classtype: Any = None) -> Expr:
        """A copy with other parts is a plain one."""
        return Expr_ifExpression(args)


def box_cox(d: Expr, a: Expr) -> Expr:
    """(exp(a d) - 1) / a, which is d at a = 0, with accurate derivatives there and nearby."""
    node = BoxCox(box_cox_parts(d, a, abs, exp, Expr_if))
    node.inputs = d, a
    return node


def inverse_box_cox(y: Expr, a: float) -> Expr:
    """The d that gives y. Near a = 0 it is right to the first order, which iteration completes."""
    return y if abs(a) <= _NEAR_ZERO else log(1 + a * y) / a
