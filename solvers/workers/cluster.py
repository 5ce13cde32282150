"""The same tasks on a Dask cluster."""

import time
from collections.abc import Callable, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from cesdemand.model.errors import InputError
from cesdemand.solvers.workers.local import Job, Progress, State, Workers, perform

# Seconds to wait: for the scheduler, for a first worker, and for one in place of those lost.
_CONNECTING, _STARTING, _REPLACING = 10, 30, 10
_QUEUEING = 900  # for a worker that the cluster has asked for, as from a queue of jobs


def open_workers(count: int | None, scheduler: Any, progress: Progress | None) -> Workers:
    """Local processes, or a Dask cluster: given as itself, its Client or its address."""
    if scheduler is None:
        return Workers(count, progress)
    if count is not None:
        raise InputError("give `workers` or `scheduler`, not both: a cluster has its own workers.")
    return Cluster(scheduler, progress)


class Cluster(Workers):
    """Dask gives a lost worker's tasks to another. What no worker can do is done here."""

    def __init__(self, scheduler: Any, progress: Progress | None) -> None:
        super().__init__(1, progress)
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask. Install the `dask` extra: pip install ".[dask]"'
            ) from None
        self._dask, self._borrowed = distributed, isinstance(scheduler, distributed.Client)
        self._client = scheduler if self._borrowed else self._connect(scheduler)
        if self._client.status != "running" or self._client.asynchronous:
            raise InputError("scheduler: this Dask Client is closed, or asynchronous.")
        self._futures: list[Any] = []
        try:
            self._require_workers()
        except BaseException:
            self.__exit__()
            raise

    def _connect(self, scheduler: Any) -> Any:
        if not isinstance(scheduler, str) and not hasattr(scheduler, "scheduler_address"):
            raise InputError(
                f"scheduler: give a Dask Client, cluster or address, not {scheduler!r}."
            )
        try:
            return self._dask.Client(scheduler, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"scheduler: no Dask scheduler answers at {scheduler}: {error}"
            ) from None

    def _require_workers(self) -> None:
        """With a task, since an adaptive cluster starts no worker until there is one."""
        ours = version("cesdemand")
        self._futures = [self._client.submit(version, "cesdemand", pure=False)]
        self.progress("Waiting for a worker", 0, 1)
        try:
            started = self._wait(self._futures[0], _STARTING) and self._futures[0].result() == ours
            same = started and set(self._client.run(version, "cesdemand").values()) <= {ours}
        except PackageNotFoundError:
            same = False
        if not same:
            raise InputError(
                f"scheduler: the cluster at {self._client.scheduler.address} needs workers, each "
                f"with cesdemand {ours} installed."
            )

    def __exit__(self, *_: object) -> None:
        if not self._borrowed:
            self._client.close()  # which also cancels what is still queued
        elif self._client.status == "running":
            self._client.cancel(self._futures)

    def map(
        self,
        job: Job[State],
        task: Callable[[State, Any], Any],
        items: Sequence[Any],
        what: str,
        meanwhile: Callable[[], object] = lambda: None,
    ) -> list[Any]:
        """`task(job.state, item)` for each item, in order."""
        self._futures = [
            self._client.submit(perform, job.recipe, task, x, pure=False) for x in items
        ]
        meanwhile()
        results: list[Any] = []
        deserted = False
        for future, item in zip(self._futures, items, strict=True):
            self.progress(what, len(results), len(items))
            patience = _REPLACING if results else _STARTING
            deserted = not future.done() and (deserted or not self._wait(future, patience))
            try:
                results.append(job.do(task, item) if deserted else future.result())
            except (self._dask.KilledWorker, self._dask.CancelledError):
                results.append(job.do(task, item))
        self.progress(what, len(items), len(items))
        return results

    def _wait(self, future: Any, patience: float) -> bool:
        """Until the task has ended, or the cluster has been without workers for too long."""
        staffed = time.monotonic()
        while time.monotonic() - staffed < (_QUEUEING if self._awaits_workers() else patience):
            try:
                future.exception(timeout=1)
            except TimeoutError:
                if self._client.status == "running" and self._client.nthreads():
                    staffed = time.monotonic()
            except self._dask.CancelledError:
                return False
            else:
                return True
        return False

    def _awaits_workers(self) -> bool:
        """Whether the cluster has asked for workers that have not come, as an adaptive one does."""
        cluster = self._client.cluster
        return cluster is not None and bool(set(cluster.requested) - set(cluster.observed))
