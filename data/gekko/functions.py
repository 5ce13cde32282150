"""FRML's functions, in terms of the few operations that formulas are made of."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from cesdemand.model.specification.formulas import Call, Formula


class Function(NamedTuple):
    """`expand` takes the arguments. A `span` is a last argument that counts years."""

    expand: Callable[..., Formula]
    arguments: int = 1
    span: bool = False
    level: Callable[[Formula, Formula], Formula] | None = None  # y, from y(-1) and the right side
    copies: int = 1  # how often it can repeat an argument, when it is written out


def call(operation: str, *arguments: Any) -> Call:
    return Call(operation, arguments)


def lag(x: Formula, years: int = 1) -> Formula:
    return Call("+", (x,), -years)


def _moving_sum(x: Formula, years: int) -> Formula:
    return call("+", *(lag(x, k) for k in range(years)))


def _plain(operation: str, arguments: int = 1) -> Function:
    return Function(lambda *x: call(operation, *x), arguments)


def _minus(a: Formula, b: Formula) -> Formula:
    return call("+", a, call("-", b))


def _ces(a: Formula, p1: Formula, b: Formula, p2: Formula, sigma: Formula) -> Formula:
    """The price index (a p1^(1-σ) + b p2^(1-σ))^(1/(1-σ))."""
    power = _minus(1.0, sigma)
    terms = call("*", a, call("**", p1, power)), call("*", b, call("**", p2, power))
    return call("**", call("+", *terms), call("/", 1.0, power))


def _unit_cost(p1: Formula, p2: Formula, theta: Formula, sigma: Formula) -> Formula:
    """In the calibrated share form."""
    return _ces(theta, p1, _minus(1.0, theta), p2, sigma)


def _input(which: int, y: Formula, *rest: Formula) -> Formula:
    return call("*", y, call("**", call("/", _unit_cost(*rest), rest[which]), rest[-1]))


def _weights(phi: Formula, sigma: Formula) -> list[Formula]:
    """δ^σ and (1-δ)^σ, where δ is the logistic function of φ/σ."""
    delta = call("/", 1.0, call("+", 1.0, call("exp", call("-", call("/", phi, sigma)))))
    return [call("**", x, sigma) for x in (delta, _minus(1.0, delta))]


def _average_cost(
    p1: Formula, p2: Formula, kappa: Formula, phi: Formula, sigma: Formula
) -> Formula:
    a, b = _weights(phi, sigma)
    return call("/", _ces(a, p1, b, p2, sigma), kappa)


def _factor(which: int, y: Formula, *rest: Formula) -> Formula:
    """By Shephard's lemma."""
    kappa, phi, sigma = rest[2:]
    relative = call("/", call("*", kappa, _average_cost(*rest)), rest[which])
    demand = call("*", _weights(phi, sigma)[which], call("**", relative, sigma))
    return call("*", call("/", y, kappa), demand)


_DIF = Function(lambda x: call("+", x, call("-", lag(x))), level=lambda y, x: call("+", y, x))
_DLOG = Function(
    lambda x: call("log", call("/", x, lag(x))), level=lambda y, x: call("*", y, call("exp", x))
)
_PCH = Function(
    lambda x: call("*", 100.0, call("+", call("/", x, lag(x)), -1.0)),
    level=lambda y, x: call("*", y, call("+", 1.0, call("/", x, 100.0))),
)
FUNCTIONS: dict[str, Function] = {
    "log": _plain("log")._replace(level=lambda _, x: call("exp", x)),
    "exp": _plain("exp"),
    "abs": _plain("abs"),
    **dict.fromkeys(["dif", "diff", "dify", "diffy"], _DIF),
    **dict.fromkeys(["dlog", "dlogy"], _DLOG),
    **dict.fromkeys(["pch", "pchy"], _PCH),
    "min": _plain("min", 2),
    "max": _plain("max", 2),
    "pow": _plain("**", 2),
    "ces_uc": Function(_unit_cost, 4, copies=3),
    "ces_xl": Function(partial(_input, 0), 5, copies=4),
    "ces_xr": Function(partial(_input, 1), 5, copies=4),
    "ces_ac": Function(_average_cost, 5, copies=7),
    "ces_costs": Function(lambda y, *rest: call("*", y, _average_cost(*rest)), 6, copies=7),
    "ces_factor1": Function(partial(_factor, 0), 6, copies=10),
    "ces_factor2": Function(partial(_factor, 1), 6, copies=10),
    "lag": Function(lag, span=True),
    "movsum": Function(_moving_sum, span=True),
    "movavg": Function(lambda x, years: call("/", _moving_sum(x, years), float(years)), span=True),
}
# The other functions' names can be series too: `max(-1)` is then a lag.
RESERVED = ("frml", "log", "exp", "abs", "dif", "diff", "dlog")
