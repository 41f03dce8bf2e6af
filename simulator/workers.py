"""Spreading numbered tasks over worker processes or a cluster."""

import math
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from secondhand.simulator.dask_cluster import current_client
from secondhand.support.errors import InputError
from secondhand.support.progress import Progress as Progress
from secondhand.support.users_code import packed

T = TypeVar("T")
Task = Callable[[int], T]

_MOST_DEATHS = 3  # of workers in a row, with no task finished in between
_FEWEST_BUNDLES = 16  # so that the workers finish at about the same time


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

    START_SECONDS = 1.5

    def __init__(self) -> None:
        self._unshared_seconds = 0.0

    def pays(self, seconds_each: float, tasks: int) -> bool:
        """Whether these tasks are worth sending. The more work was done without workers, the less it takes."""
        threshold = max(self.START_SECONDS - self._unshared_seconds / 4, self.START_SECONDS / 5)
        return tasks > 1 and seconds_each * tasks > threshold

    def note_unshared(self, seconds: float) -> None:
        """Count work done in this process that workers could have shared."""
        self._unshared_seconds += seconds

    def note_started(self) -> None:
        """The start is paid for from here on."""
        self._unshared_seconds = math.inf


POOL = WorkerPool()
"""There is one, as joblib keeps one set of workers for the whole process."""


def _follow(parent: int) -> None:
    """Set a worker up to leave Ctrl-C to its parent, and to end if that parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> Any:
    return pickle.loads(parcel)


def _do_bundle(parcel: bytes, numbers: list[int]) -> list[tuple[int, Any]]:
    task = _unpacked(parcel)
    return [(number, task(number)) for number in numbers]


def _parcel(task: Task[T]) -> bytes:
    """The task, packed once for all its bundles."""
    try:
        return packed(task)
    except (pickle.PicklingError, TypeError) as error:
        problem = f"your code holds something that cannot be sent to a worker ({error})"
        raise InputError(f"{problem}; create it inside the function, or use 1", "jobs") from None


def _bundles(numbers: Iterator[int], size: int) -> Iterator[list[int]]:
    while bundle := list(islice(numbers, size)):
        yield bundle


def _send(parcel: bytes, bundles: Iterator[list[int]], jobs: int) -> Generator[tuple[int, Any], None, None]:
    from joblib import Parallel, delayed, parallel_config

    if client := current_client():
        backend = parallel_config("dask", client=client, n_jobs=-1)
    else:
        backend = parallel_config(
            "loky", n_jobs=jobs, inner_max_num_threads=1, initializer=_follow, initargs=(os.getpid(),)
        )
    with backend:
        pool = Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = pool(delayed(_do_bundle)(parcel, bundle) for bundle in bundles)
    try:
        for finished in results:
            yield from finished
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # stopping early drops the tasks under way, as intended
            results.close()


def _on_workers(task: Task[T], numbers: range, bundle_size: int, jobs: int) -> Iterator[tuple[int, T]]:
    """Do the tasks on workers. If one dies, those that are not finished are sent again."""
    parcel = _parcel(task)
    first_open = numbers.start
    finished_ahead: set[int] = set()
    deaths = 0
    while first_open < numbers.stop:
        finished = frozenset(finished_ahead)
        left = (number for number in range(first_open, numbers.stop) if number not in finished)
        try:
            with closing(_send(parcel, _bundles(left, bundle_size), jobs)) as results:
                for number, result in results:
                    deaths = 0
                    finished_ahead.add(number)
                    while first_open in finished_ahead:
                        finished_ahead.remove(first_open)
                        first_open += 1
                    yield number, result
        except BrokenProcessPool:
            deaths += 1
            if deaths > _MOST_DEATHS:
                raise InputError(
                    "worker processes keep dying, perhaps for want of memory; try 1", "jobs"
                ) from None


def as_finished(
    task: Task[T], count: int, jobs: int | None, *, bundle_seconds: float = 0.0
) -> Generator[tuple[int, T], None, None]:
    """(i, task(i)) for each i below `count`, in any order.

    The first tasks are done here and timed, until the rest prove to be worth sending to workers. Tasks of
    up to `bundle_seconds` in all then travel together.
    """
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"must be 1 or more, or -1 for all cores, not {jobs}", "jobs")
    alone = jobs == 1 or (jobs in (None, -1) and os.cpu_count() == 1)
    done = 0
    seconds_each = 0.0
    while done < count and not current_client():
        if not alone and POOL.pays(seconds_each, count - done):
            POOL.note_started()
            break
        start = time.perf_counter()
        result = task(done)
        took = time.perf_counter() - start
        yield done, result
        if done:
            seconds_each += (took - seconds_each) / done
        elif took > POOL.START_SECONDS:  # the first also pays for imports, so it counts only if it was long
            seconds_each = took
        if not alone:
            POOL.note_unshared(took)
        done += 1
    if done == count:
        return
    fitting = int(bundle_seconds / seconds_each) if seconds_each else 1
    bundle_size = max(1, min(fitting, (count - done) // _FEWEST_BUNDLES))
    yield from _on_workers(task, range(done, count), bundle_size, jobs or -1)


def in_order(task: Task[T], count: int, jobs: int | None) -> Generator[T, None, None]:
    """task(0), task(1), ..., whatever the order in which they finish."""
    held: dict[int, T] = {}
    due = 0
    with closing(as_finished(task, count, jobs, bundle_seconds=0.2)) as results:
        for number, result in results:
            held[number] = result
            while due in held:
                yield held.pop(due)
                due += 1
