"""FRML's functions, in terms of the few operations that formulas are made of."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cesdemand.model.specification.formulas import Call, Formula


class Function(NamedTuple):
    """`expand` takes the arguments. A `span` is a last argument that counts years."""

    expand: Callable[..., Formula]
    arguments: int = 1
    span: bool = False
    level: Callable[[Formula, Formula], Formula] | None = None  # y, from y(-1) and the right side


def call(operation: str, *arguments: Any) -> Call:
    return Call(operation, arguments)


def lag(x: Formula, years: int = 1) -> Formula:
    return Call("+", (x,), -years)


def _moving_sum(x: Formula, years: int) -> Formula:
    return call("+", *(lag(x, k) for k in range(years)))


def _plain(operation: str, arguments: int = 1) -> Function:
    return Function(lambda *x: call(operation, *x), arguments)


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
    "lag": Function(lag, span=True),
    "movsum": Function(_moving_sum, span=True),
    "movavg": Function(lambda x, years: call("/", _moving_sum(x, years), float(years)), span=True),
}
# The other functions' names can be series too: `max(-1)` is then a lag.
RESERVED = ("frml", "log", "exp", "abs", "dif", "diff", "dlog")
