"""Numbered tasks, shared out between this process and others."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any


class Batch:
    """A thread hands tasks out, so that no other process waits for this one to end its own."""

    def __init__(self, count: int) -> None:
        self._waiting = deque(range(count))
        self._ended: SimpleQueue[tuple[int, Future[Any]]] = SimpleQueue()
        self._closed: Future[None] = Future()

    def hand_out(self, send: Callable[[int], Future[Any]], others: int, ready: Future[Any]) -> None:
        """To a number of other processes, from when they are `ready`."""
        threading.Thread(target=self._feed, args=(send, others, ready), daemon=True).start()

    def next(self) -> tuple[int, Future[Any] | None]:
        """A task that another process has ended, or without a future one to do here."""
        with suppress(Empty):
            return self._ended.get_nowait()
        with suppress(IndexError):
            return self._waiting.popleft(), None
        return self._ended.get()

    def close(self) -> None:
        self._waiting.clear()
        self._closed.set_result(None)

    def _feed(self, send: Callable[[int], Future[Any]], others: int, ready: Future[Any]) -> None:
        running: dict[Future[Any], int] = {}
        wait([ready, self._closed], return_when=FIRST_COMPLETED)
        while not self._closed.done():
            with suppress(IndexError):  # each of the others has a short queue while plenty is left
                while len(running) < others * min(3, 1 + len(self._waiting) // (4 * others + 4)):
                    k = self._waiting.pop()
                    running[_sent(send, k)] = k
            for future in wait([*running, self._closed], return_when=FIRST_COMPLETED).done:
                if future in running:
                    self._ended.put((running.pop(future), future))


def _sent(send: Callable[[int], Future[Any]], k: int) -> Future[Any]:
    """A failure to send is the task's result, so that the main thread hears of it."""
    try:
        return send(k)
    except Exception as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed
