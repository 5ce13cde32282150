"""A term's CasADi function, applied to all the places of its shape.

CasADi goes through the places one by one. NumPy does one operation for all of them at a time,
which is about three times as quick where they are many.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import casadi as ca
import numpy as np

from cesdemand.solvers.arrays import Floats

MANY = 100  # places
_UFUNCS: dict[int, Any] = {
    ca.OP_ADD: np.add,
    ca.OP_SUB: np.subtract,
    ca.OP_MUL: np.multiply,
    ca.OP_DIV: np.divide,
    ca.OP_NEG: np.negative,
    ca.OP_EXP: np.exp,
    ca.OP_LOG: np.log,
    ca.OP_SQ: np.square,
    ca.OP_TWICE: partial(np.multiply, 2.0),
    ca.OP_INV: partial(np.divide, 1.0),
    ca.OP_FABS: np.fabs,
    ca.OP_LE: np.less_equal,
    ca.OP_NOT: np.logical_not,
    ca.OP_IF_ELSE_ZERO: lambda condition, x, out: np.copyto(out, np.where(condition, x, 0.0)),
}
_MOVES = (ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST)


def bound(function: Any, inputs: list[Floats], output: Floats) -> Callable[[], None]:
    """A call that fills the output from the inputs. Each has a row for each place."""
    if len(output) >= MANY and (steps := _steps(function)):
        return _in_numpy(steps, inputs, output)
    buffer, run = _mapped(function, len(output)).buffer()
    for arrays, put in ((inputs, buffer.set_arg), ([output], buffer.set_res)):
        for k, array in enumerate(arrays):
            if array.size:
                put(k, array.reshape(-1).data)
    run.memory = buffer, inputs, output  # the call only points to these
    return run


@lru_cache(5000)
def _mapped(function: Any, count: int) -> Any:
    return function.map(count)


@lru_cache(5000)
def _steps(function: Any) -> list[tuple[int, Any, Any]] | None:
    """Each instruction's operation, inputs and outputs; or None if NumPy lacks one."""
    steps = []
    for k in range(function.n_instructions()):
        if (op := function.instruction_id(k)) not in (*_UFUNCS, *_MOVES):
            return None
        given = function.instruction_constant if op == ca.OP_CONST else function.instruction_input
        steps.append((op, given(k), function.instruction_output(k)))
    return steps


def _in_numpy(
    steps: list[tuple[int, Any, Any]], inputs: list[Floats], output: Floats
) -> Callable[[], None]:
    calls: list[tuple[Any, tuple[Any, ...]]] = []
    holds: dict[int, Any] = {}  # what each of CasADi's registers stands for by now
    work: dict[int, Floats] = {}
    for op, given, to in steps:
        if op == ca.OP_CONST:
            holds[to[0]] = np.array(given)
        elif op == ca.OP_INPUT:
            holds[to[0]] = inputs[given[0]][:, given[1]]
        elif op == ca.OP_OUTPUT:
            calls.append((np.copyto, (output[:, to[1]], holds[given[0]])))
        else:
            if to[0] not in work:
                work[to[0]] = np.empty(len(output))
            calls.append((_UFUNCS[op], (*(holds[k] for k in given), work[to[0]])))
            holds[to[0]] = work[to[0]]

    def run() -> None:
        for call, arguments in calls:
            call(*arguments)

    return run
