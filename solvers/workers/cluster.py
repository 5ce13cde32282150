"""The same tasks on a Dask cluster."""

import time
from collections.abc import Callable, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from cesdemand.model.errors import InputError
from cesdemand.solvers.workers.local import Job, Progress, State, Workers, perform

_PATIENCE = 10  # seconds to wait for the scheduler, and for a cluster that has no workers


def open_workers(count: int | None, scheduler: str | None, progress: Progress | None) -> Workers:
    """Local processes, or the cluster at a scheduler's address."""
    if scheduler is None:
        return Workers(count, progress)
    if count is not None:
        raise InputError("give `workers` or `scheduler`, not both: a cluster has its own workers.")
    return Cluster(scheduler, progress)


class Cluster(Workers):
    """Dask gives a lost worker's tasks to another. What no worker can do is done here."""

    def __init__(self, address: str, progress: Progress | None) -> None:
        super().__init__(1, progress)
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask. Install the `dask` extra: pip install ".[dask]"'
            ) from None
        self._dask = distributed
        try:
            self._client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"scheduler: no Dask scheduler answers at {address}: {error}"
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE)
            same = set(self._client.run(version, "cesdemand").values()) == {version("cesdemand")}
        except (TimeoutError, PackageNotFoundError):
            same = False
        if not same:
            self._client.close()
            raise InputError(
                f"scheduler: the cluster at {address} needs workers, each with cesdemand "
                f"{version('cesdemand')} installed."
            )

    def __exit__(self, *_: object) -> None:
        self._client.close()  # which also cancels what is still queued

    def map(
        self, job: Job[State], task: Callable[[State, Any], Any], items: Sequence[Any], what: str
    ) -> list[Any]:
        """`task(job.state, item)` for each item, in order."""
        futures = [self._client.submit(perform, job.recipe, task, x, pure=False) for x in items]
        results: list[Any] = []
        deserted = False
        for future, item in zip(futures, items, strict=True):
            self.progress(what, len(results), len(items))
            deserted = not future.done() and (deserted or not self._wait(future))
            try:
                results.append(task(job.state, item) if deserted else future.result())
            except (self._dask.KilledWorker, self._dask.client.FutureCancelledError):
                results.append(task(job.state, item))
        self.progress(what, len(items), len(items))
        return results

    def _wait(self, future: Any) -> bool:
        """Until the task has ended, or the cluster has been without workers for too long."""
        staffed = time.monotonic()
        while time.monotonic() - staffed < _PATIENCE:
            try:
                future.exception(timeout=1)
            except TimeoutError:
                if self._client.status == "running" and self._client.nthreads():
                    staffed = time.monotonic()
            except self._dask.client.FutureCancelledError:
                return False
            else:
                return True
        return False
