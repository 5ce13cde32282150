"""A term's code as CasADi functions: its value, its gradient and its Hessian."""

import operator
from collections.abc import Callable
from functools import cache, lru_cache, partial, reduce
from typing import Any

import casadi as ca
import numpy as np

from cesdemand.model.equations.smooth import box_cox_parts, is_near_zero, plain_box_cox
from cesdemand.solvers.arrays import Ints
from cesdemand.solvers.translation.encoding import BOX_COX, NUMBER, VARIABLE, Code

# CasADi's own operators take five times as long, since they first search for the operands' type.
_add, _times, _over, _power = (
    partial(ca.SX.binary, op) for op in (ca.OP_ADD, ca.OP_MUL, ca.OP_DIV, ca.OP_POW)
)
_minus, _exp, _log = (partial(ca.SX.unary, op) for op in (ca.OP_NEG, ca.OP_EXP, ca.OP_LOG))
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: reduce(_add, terms) if terms else ca.SX(0),
    "product": _times,
    "division": _over,
    "power": _power,
    "negation": _minus,
    "exp": _exp,
    "log": _log,
    "if": ca.if_else,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    "abs": ca.fabs,
    BOX_COX: lambda d, a: ca.if_else(*box_cox_parts(d, a, ca.fabs, _exp, ca.if_else)),
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
}


class Formula:
    """A number that differs from place to place is None.

    Most of the work of a Box-Cox term is its series, which is needed only for σ near 1. So each
    function has a quick version without it, whose second output says that it does not apply.
    """

    def __init__(self, code: Code, numbers: tuple[float | None, ...]) -> None:
        self._code, self._numbers = code, numbers
        self.is_variable = code == (VARIABLE,)
        self.has_series = any(step[0] == BOX_COX for step in code)
        self._symbolic, self._nonzeros = cache(self._translate), cache(self._differentiate)
        self.function, self.entries = cache(self._compile), cache(self._slots)

    def _translate(self, quick: bool) -> tuple[Any, Any, Any, Any]:
        x = ca.SX.sym("x", self._code.count(VARIABLE))
        c = ca.SX.sym("c", self._numbers.count(None))
        variables, varying = iter(x.elements()), iter(c.elements())
        numbers = (next(varying) if n is None else ca.SX(n) for n in self._numbers)
        steps: list[Any] = []
        near = ca.SX(0)
        for step in self._code:
            if step in (VARIABLE, NUMBER):
                steps.append(next(variables if step == VARIABLE else numbers))
            elif quick and step[0] == BOX_COX:
                d, a = steps[step[1]], steps[step[2]]
                near = _add(near, is_near_zero(a, ca.fabs))
                steps.append(plain_box_cox(_times(d, a), a, _exp))
            else:
                operation = _OPERATIONS.get(step[0]) or getattr(ca, step[0])
                steps.append(operation(*[steps[k] for k in step[1:]]))
        return x, c, steps[-1], near

    def _differentiate(self, order: int, wanted: tuple[int, ...], quick: bool) -> Any:
        x, _, y, _ = self._symbolic(quick)
        if not order:
            return ca.densify(y)
        some = x[list(wanted)]
        matrix = ca.jacobian(y, some).T if order == 1 else ca.tril(ca.hessian(y, some)[0])
        return (
            matrix if quick else ca.project(matrix, self._nonzeros(order, wanted, True).sparsity())
        )

    def _compile(self, order: int, wanted: tuple[int, ...], quick: bool, often: bool) -> Any:
        """From the variables and numbers to the nonzeros of a derivative in the wanted slots.

        The search for common parts is slow, and pays only if the formula occurs `often`.
        """
        x, c, _, near = self._symbolic(quick)
        outputs = [self._nonzeros(order, wanted, quick), *[near] * (quick and self.has_series)]
        return ca.Function("term", [x, c], outputs, {"cse": often})

    def _slots(self, order: int, wanted: tuple[int, ...]) -> tuple[Ints, Ints]:
        """The two slots of each of those nonzeros."""
        i, j = self._nonzeros(order, wanted, True).sparsity().get_triplet()
        chosen = np.array(wanted, dtype=np.int64)
        return chosen[i], chosen[j]


formula_of = lru_cache(2000)(Formula)  # rivals and a backtest's origins share most of theirs
