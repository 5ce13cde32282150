"""Threads take turns: a translated model has work arrays, and IPOPT is not safe in threads.

Whoever holds the lock must not wait for a worker, which under Dask may be a thread of this process.
"""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

Value = TypeVar("Value")

SOLVING = threading.RLock()


class computed_once(Generic[Value]):
    """A `cached_property` under that lock. Python 3.11's has its own, which could deadlock."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> Value:
        if owner is None:  # as `help` and other tools look at the class
            return cast(Value, self)
        name = self._compute.__name__
        with SOLVING:
            if name not in vars(owner):
                vars(owner)[name] = self._compute(owner)
            found: Value = vars(owner)[name]
        return found
