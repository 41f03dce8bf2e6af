"""The workers of a Dask cluster, through Dask's own client."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import KilledWorker

from secondhand.simulator.spreading.bundles import do_bundle, release
from secondhand.simulator.spreading.dispatch import BundleLost
from secondhand.support.errors import ExternalFault, WorkersDied

ANSWER_SECONDS = (1, 2, 4, 8, 16)
"""A scheduler that is silent for all these waits in turn counts as lost."""
EMPTY_SECONDS = 20.0
"""So does a cluster that has had no worker for this long."""

_SECONDS_BETWEEN_COUNTS = 1.0
_BUNDLES_PER_SECOND = 50  # bundles grow with the cluster, so that the scheduler gets no more than this
_LARGEST_INLINE_TASK = 100_000  # bytes


class DaskWorkers:
    """The workers that a `client` reaches, for bundles of one `task`. Those that join are used as they come."""

    def __init__(self, task: bytes, client: Any) -> None:
        self._client = client
        self._threads = 0
        self._counted_at = -_SECONDS_BETWEEN_COUNTS
        self._last_seen = time.monotonic()
        self._task: Any = task
        if len(task) > _LARGEST_INLINE_TASK:
            # It is sent once. Unlike scattered data, a task's result outlives the worker that held it.
            with self._talking():
                self._task = client.submit(bytes, task, pure=False)

    @property
    def bundle_seconds(self) -> float:
        """How long a bundle should take."""
        return max(1.0, self._threads / _BUNDLES_PER_SECOND)

    def count(self) -> int:
        """The threads of all workers. Asking also shows that the scheduler is there."""
        now = time.monotonic()
        if now - self._counted_at >= _SECONDS_BETWEEN_COUNTS:
            with self._talking():
                threads = self._patiently(lambda seconds: self._client.nthreads(callback_timeout=seconds))
            self._threads = sum(threads.values())
            self._counted_at = now
        if self._threads:
            self._last_seen = now
        elif now - self._last_seen > EMPTY_SECONDS:
            problem = f"the cluster has had no worker for {EMPTY_SECONDS:g} seconds"
            raise ExternalFault(f"{problem}; start some, and look in their logs for why they ended")
        return self._threads

    def submit(self, items: bytes) -> Any:
        """Send a bundle."""
        with self._talking():
            return self._client.submit(do_bundle, self._task, items, release(), pure=False)

    def collect(self, future: Any) -> bytes:
        """The result of a future that is done. The scheduler then forgets it."""
        try:
            if future.status == "error":  # `do_bundle` raises nothing, so it never ran to its end
                raise self._fault_of(future)
            with self._talking():
                try:
                    return bytes(self._patiently(future.result))
                except (TimeoutError, KilledWorker):  # its worker died with the result
                    raise BundleLost from None
        finally:
            future.release()

    def abandon(self, futures: Sequence[Any]) -> None:
        """Have the scheduler forget these bundles."""
        for future in futures:
            with suppress(Exception):  # it may be gone
                future.release()

    def _fault_of(self, future: Any) -> Exception:
        with self._talking():
            error = self._patiently(future.exception)
        if isinstance(error, KilledWorker):
            return WorkersDied()
        reason, _, _ = str(error).partition("\n")
        problem = f"the cluster could not run the work ({type(error).__name__}: {reason:.200})"
        return ExternalFault(f"{problem}; install the same secondhand on the scheduler and on all workers")

    def _patiently(self, ask: Callable[[float], Any]) -> Any:
        """Ask with ever longer time-outs. Between them, the client may have noticed that its connection is gone."""
        for seconds in ANSWER_SECONDS:
            if self._client.status != "running":
                raise ConnectionError
            with suppress(TimeoutError):
                return ask(seconds)
        raise TimeoutError

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Dask tells of a lost scheduler in many ways, which depend on what it was doing just then."""
        try:
            yield
        except BundleLost:
            raise
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ExternalFault(
                "the Dask scheduler was lost; check that it runs and can be reached"
            ) from None
