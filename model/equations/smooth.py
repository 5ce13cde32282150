"""Mathematical functions: exp and log for any argument, and Box-Cox without its 0/0."""

from math import factorial
from typing import Any

import numpy as np
from pyomo import core
from pyomo.core import Expr_if
from pyomo.core.expr import Expr_ifExpression

from cesdemand.model.core.setting import Expr

# Inside this distance of zero, eight terms of the series are exact to rounding for |d| < 10.
# Outside it, the plain formula loses at most two digits.
_NEAR_ZERO = 0.01
_TERMS = 8


def exp(x: Expr) -> Expr:
    """Of a Pyomo expression or an array, so that one formula serves the model and the tables."""
    return np.exp(x) if isinstance(x, np.ndarray) else core.exp(x)


def log(x: Expr) -> Expr:
    return np.log(x) if isinstance(x, np.ndarray) else core.log(x)


def box_cox_parts(d: Expr, a: Expr, size: Any, exp: Any, choose: Any) -> tuple[Expr, Expr, Expr]:
    """Whether a is near 0, the value if so, and the value if not; in any library's functions."""
    x, near = a * d, size(a) <= _NEAR_ZERO
    series = 1 / factorial(_TERMS)
    for k in range(_TERMS - 1, 0, -1):
        series = 1 / factorial(k) + x * series
    # Both branches are evaluated, so the one not taken must not divide by zero either.
    return near, d * series, (exp(x) - 1) / choose(near, 1, a)


class BoxCox(Expr_ifExpression):
    """(exp(a d) - 1) / a, which is d at a = 0, with accurate derivatives there and nearby.

    Its three parts would be most of a model's nodes. The translator needs only the inputs, so
    the parts are made when something else first reads them.
    """

    __slots__ = ("inputs", "made")

    def __init__(self, d: Expr, a: Expr) -> None:
        self.inputs, self.made = (d, a), False

    def __getattr__(self, name: str) -> Any:
        if name in BoxCox.__slots__ or self.made:
            raise AttributeError(name)
        self.made = True
        super().__init__(box_cox_parts(*self.inputs, abs, exp, Expr_if))
        return getattr(self, name)

    def create_node_with_local_data(self, args: Any, classtype: Any = None) -> Expr:
        """A copy with other parts is a plain one."""
        return Expr_ifExpression(args)


def inverse_box_cox(y: Expr, a: float) -> Expr:
    """The d that gives y. Near a = 0 it is right to the first order, which iteration completes."""
    return y if abs(a) <= _NEAR_ZERO else log(1 + a * y) / a
