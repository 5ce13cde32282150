"""Many like tasks on several processes, each of which sets its model up once."""

import gc
import multiprocessing
import os
import signal
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager, suppress
from functools import cached_property, partial
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any, Generic, Self, TypeVar

from cesdemand.model.errors import InputError
from cesdemand.solvers.workers.threads import SOLVING, computed_once

State = TypeVar("State")
Progress = Callable[[str, int, int], None]  # what is being done, how much is done, and of how much

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # or it would restart a worker that holds a large model
}
_IDLE_SECONDS = 60  # after which a worker leaves, as it should if its parent was killed
_built: dict[str, Any] = {}  # in a worker: the latest job's state, by its key


class Job(Generic[State]):
    """A recipe for what tasks share, such as a translated model. Only the recipe is sent."""

    def __init__(self, make: Callable[..., State], *arguments: Any) -> None:
        self.recipe = (uuid.uuid4().hex, make, arguments)

    @computed_once
    def state(self) -> State:
        """This process's own copy."""
        _, make, arguments = self.recipe
        return make(*arguments)

    def do(self, task: Callable[[State, Any], Any], item: Any) -> Any:
        """One task, in this process."""
        with SOLVING:
            return task(self.state, item)


def perform(recipe: tuple[str, Any, Any], task: Callable[..., Any], item: Any) -> Any:
    """Run one task in a worker, which keeps the state of the latest job."""
    key, make, arguments = recipe
    with SOLVING:
        if key not in _built:
            _built.clear()
            _built[key] = make(*arguments)
        return task(_built[key], item)


def _perform_locally(recipe: tuple[str, Any, Any], task: Callable[..., Any], item: Any) -> Any:
    """loky collects garbage every second, which is slow unless a large model is kept out of it."""
    if is_new := recipe[0] not in _built:
        gc.unfreeze()
    result = perform(recipe, task, item)
    if is_new:
        gc.collect()
        gc.freeze()
    return result


def _begin() -> None:
    gc.set_threshold(200_000)  # imports and models make many objects and little garbage
    # Pyomo makes a lock on import. This keeps it unnamed, so a killed worker leaks nothing.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


def _nothing(state: Any, item: Any) -> None:
    """The task that only sets a worker up."""


class Workers:
    """This process and `count - 1` others. Tasks are pure, so who does which changes nothing."""

    def __init__(self, count: int | None = 1, progress: Progress | None = None) -> None:
        if count is not None and (not isinstance(count, int) or count < 1):
            raise InputError(f"workers: give a whole number of 1 or more, not {count!r}.")
        self._asked, self.progress = count, progress or (lambda *_: None)
        self._executor: Any = None
        self._ready: tuple[str, Future[None]] | None = None

    @cached_property
    def count(self) -> int:
        """All cores, unless a number was asked for."""
        if self._asked:
            return self._asked
        from loky import cpu_count  # knows containers' limits, which os.cpu_count does not

        return int(cpu_count())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def load(self, module: str) -> None:
        """Let the other processes import a module now, rather than when a task needs it."""
        self._set_up(Job(import_module, module))

    def prepare(self, job: Job[Any]) -> None:
        """Let the other processes start on a job's state while this one builds its own.

        Not while they are busy with an earlier one, since the job may be over by then.
        """
        if not self._ready or (self._ready[0] != job.recipe[0] and self._ready[1].done()):
            self._set_up(job)

    def _set_up(self, job: Job[Any]) -> None:
        if self.count == 1:
            return
        with _deaf_children():
            if self._executor is None:
                from loky import ProcessPoolExecutor

                self._executor = ProcessPoolExecutor(
                    self.count - 1, timeout=_IDLE_SECONDS, initializer=_begin, env=_ENVIRONMENT
                )
            try:
                for _ in range(self.count - 1):
                    ready = self._executor.submit(_perform_locally, job.recipe, _nothing, None)
                    self._ready = job.recipe[0], ready
            except BrokenExecutor:
                self.count = 1

    def map(
        self,
        job: Job[State],
        task: Callable[[State, Any], Any],
        items: Sequence[Any],
        what: str,
        meanwhile: Callable[[], object] = lambda: None,
    ) -> list[Any]:
        """`task(job.state, item)` for each item, in order.

        This process does the work in `meanwhile` first, and then takes items from the front.
        The others take them from the back.
        """
        if len(items) > 1:
            self.prepare(job)
        batch, results = Batch(len(items)), dict[int, Any]()
        if len(items) > 1 and self.count > 1 and self._ready:
            send = partial(self._executor.submit, _perform_locally, job.recipe, task)
            batch.hand_out(lambda k: send(items[k]), self.count - 1, self._ready[1])
        with closing(batch):
            self.progress(what, 0, len(items))
            meanwhile()
            while len(results) < len(items):
                k, future = batch.next()
                try:
                    results[k] = future.result() if future else job.do(task, items[k])
                except BrokenExecutor:  # a worker was killed; this process does what is left
                    self.count, results[k] = 1, job.do(task, items[k])
                self.progress(what, len(results), len(items))
        return [results[k] for k in range(len(items))]


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started inside ignore Ctrl-C. This one hears it, and stops them."""
    if os.name == "nt" or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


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
