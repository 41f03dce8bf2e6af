"""Doing a task for each of many items: in this process, on this machine's cores, or on a cluster."""

import math
import multiprocessing
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import cache
from typing import Any, NamedTuple, TypeVar

from secondhand.simulator.spreading.connection import current_client
from secondhand.support.errors import InputError
from secondhand.support.interrupts import interruptible
from secondhand.support.progress import Progress as Progress

Item = TypeVar("Item")
T = TypeVar("T")


class Execution(NamedTuple):
    """How random work is run: its seed, its worker processes, and who is told of its progress."""

    seed: int
    jobs: int | None = None
    progress: Progress | None = None

    def report(self, label: str, done: int, total: int) -> None:
        """Tell of the progress, if anyone listens."""
        if self.progress:
            self.progress(label, done, total)

    def silent(self) -> "Execution":
        """The same, for a small part of the work that has no progress of its own."""
        return self._replace(progress=None)


class WorkerPool:
    """Whether to use worker processes. Starting them takes a while, but they stay for later jobs."""

    START_SECONDS = 2.2

    def __init__(self) -> None:
        self._unshared_seconds = 0.0

    def pays(self, seconds_each: float, tasks: int) -> bool:
        """Whether these tasks are worth sending. The more work was done without workers, the less it takes."""
        # Two workers save half the time, so it takes twice their start to repay it.
        threshold = max(2 * self.START_SECONDS - self._unshared_seconds / 4, self.START_SECONDS / 15)
        return tasks > 1 and seconds_each * tasks > threshold

    def note_unshared(self, seconds: float) -> None:
        """Count work done in this process that workers could have shared."""
        self._unshared_seconds += seconds

    def note_started(self) -> None:
        """The start is paid for from here on."""
        self._unshared_seconds = math.inf


POOL = WorkerPool()
"""There is one, as one set of workers is kept for the whole process."""


@cache
def _cores() -> int:
    """Those that this process may use, which in a container may be fewer than the machine has."""
    from joblib import cpu_count

    return int(cpu_count())


def _may_share(jobs: int | None) -> bool:
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"must be 1 or more, or -1 for all cores, not {jobs}", "jobs")
    return jobs != 1 and not multiprocessing.current_process().daemon  # which may have no children


def _processes(jobs: int | None) -> int:
    return _cores() if jobs is None or jobs == -1 else jobs


def _on_workers(
    task: Callable[[Item], T],
    items: Sequence[Item],
    jobs: int | None,
    *,
    first: int,
    seconds_each: float,
    keeps_order: bool,
) -> Generator[tuple[int, T], None, None]:
    from secondhand.simulator.spreading.bundles import parcel_of
    from secondhand.simulator.spreading.dispatch import Dispatcher, Workers

    workers: Workers
    if client := current_client():
        from secondhand.simulator.spreading.dask_workers import DaskWorkers

        workers = DaskWorkers(parcel_of(task), client)
    else:
        from secondhand.simulator.spreading.local import LocalWorkers

        workers = LocalWorkers(parcel_of(task), _processes(jobs))
        POOL.note_started()
    return Dispatcher(workers, items, first=first, seconds_each=seconds_each).run(keeps_order=keeps_order)


def _results(
    task: Callable[[Item], T], items: Sequence[Item], jobs: int | None, *, keeps_order: bool
) -> Generator[tuple[int, T], None, None]:
    """Without a cluster, the first tasks are done here and timed, until the rest prove to be worth sending."""
    may_share = _may_share(jobs)
    done = 0
    seconds_each = 0.0
    while done < len(items) and not current_client():
        if may_share and POOL.pays(seconds_each, len(items) - done) and _processes(jobs) > 1:
            break
        start = time.perf_counter()
        with interruptible():
            result = task(items[done])
        took = time.perf_counter() - start
        yield done, result
        if done:
            seconds_each += (took - seconds_each) / done
        elif took > POOL.START_SECONDS:  # the first also pays for imports, so it counts only if it was long
            seconds_each = took
        if may_share:
            POOL.note_unshared(took)
        done += 1
    if done < len(items):
        yield from _on_workers(
            task, items, jobs, first=done, seconds_each=seconds_each, keeps_order=keeps_order
        )


def _listed(items: Sequence[Item] | int) -> Sequence[Any]:
    return range(items) if isinstance(items, int) else items


def as_finished(
    task: Callable[[Item], T], items: Sequence[Item] | int, jobs: int | None
) -> Generator[tuple[int, T], None, None]:
    """(i, task(items[i])) for all the items, in any order. A count stands for the numbers below it.

    A worker is sent the task and its own items, so what only some items need belongs in them.
    """
    return _results(task, _listed(items), jobs, keeps_order=False)


def in_order(
    task: Callable[[Item], T], items: Sequence[Item] | int, jobs: int | None
) -> Generator[T, None, None]:
    """The task's result for each item in turn, whatever the order in which they finish."""
    with closing(_results(task, _listed(items), jobs, keeps_order=True)) as results:
        for _, result in results:
            yield result
