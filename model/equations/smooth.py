"""Functions that textbooks write as 0/0 at a point that matters here."""

from math import factorial

from pyomo.core import Expr_if, exp, log

from cesdemand.model.equations.system import Expr

# Inside this distance of zero, eight terms of the series are exact to rounding for |d| < 10.
# Outside it, the plain formula loses at most two digits.
_NEAR_ZERO = 0.01
_TERMS = 8


def box_cox(d: Expr, a: Expr) -> Expr:
    """(exp(a d) - 1) / a, which is d at a = 0, with accurate derivatives there and nearby."""
    x = a * d
    series = 1 / factorial(_TERMS)
    for k in range(_TERMS - 1, 0, -1):
        series = 1 / factorial(k) + x * series
    near = abs(a) <= _NEAR_ZERO
    # Both branches are evaluated, so the one not taken must not divide by zero either.
    return Expr_if(near, d * series, (exp(x) - 1) / Expr_if(near, 1, a))


def inverse_box_cox(y: Expr, a: float) -> Expr:
    """The d that gives y. Near a = 0 it is right to the first order, which iteration completes."""
    return y if abs(a) <= _NEAR_ZERO else log(1 + a * y) / a
