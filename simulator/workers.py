"""Spreading numbered tasks over worker processes or a Dask cluster."""

import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from secondhand.support.errors import InputError

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
"""Told a label, the work done and the work in all."""


class _Pool:
    """Whether to use worker processes. Starting them takes a while, but they stay for later jobs."""

    START = 1.5
    forgone = 0.0
    """The seconds of work done in this process that workers could have shared."""

    def pays(self, each: float, tasks: int) -> bool:
        return tasks > 1 and each * tasks > max(self.START - self.forgone / 4, self.START / 5)


_pool = _Pool()
_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within this block, simulations and sweeps run on the Dask scheduler at `address`, if there is one."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('needs Dask; install it with: pip install ".[cluster]"', "--cluster") from None
    try:
        client = Client(address, timeout=4)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        problem = f"no Dask scheduler answers at {address} ({str(error).splitlines()[0]:.120})"
        raise InputError(f"{problem}; check the address, and that the scheduler runs", "--cluster") from None
    token = _client.set(client)
    try:
        with client:
            try:
                client.wait_for_workers(1, timeout=10)
            except TimeoutError:
                raise InputError(
                    f"the scheduler at {address} has no workers; start some", "--cluster"
                ) from None
            yield
    finally:
        _client.reset(token)


def _follow(parent: int) -> None:
    """Set a worker up to leave Ctrl-C to its parent, and to end if that parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _several(task: Callable[[int], T], numbers: list[int]) -> list[tuple[int, T]]:
    return [(number, task(number)) for number in numbers]


def _on_workers(
    task: Callable[[int], T], numbers: Iterator[int], together: int, jobs: int
) -> Generator[tuple[int, T], None, None]:
    from joblib import Parallel, delayed, parallel_config

    if _client.get():
        backend = parallel_config("dask", client=_client.get(), n_jobs=-1)
    else:
        backend = parallel_config(
            "loky", n_jobs=jobs, inner_max_num_threads=1, initializer=_follow, initargs=(os.getpid(),)
        )
    batches = iter(lambda: list(islice(numbers, together)), [])
    with backend:
        pool = Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = pool(delayed(partial(_several, task))(batch) for batch in batches)
    try:
        for batch in results:
            yield from batch
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # stopping early drops the tasks under way, as intended
            results.close()


def as_finished(
    task: Callable[[int], T], count: int, jobs: int | None, bundle: float = 0.0
) -> Generator[tuple[int, T], None, None]:
    """(i, task(i)) for each i below `count`, in any order. Up to `bundle` seconds of tasks travel together."""
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"must be 1 or more, or -1 for all cores, not {jobs}", "jobs")
    alone = jobs == 1 or (jobs in (None, -1) and os.cpu_count() == 1)
    first, each = 0, 0.0
    while first < count and not _client.get() and (alone or not _pool.pays(each, count - first)):
        start = time.perf_counter()
        result = task(first)
        took = time.perf_counter() - start
        yield first, result
        # The first task also pays for imports, so it speaks for the others only if it was long.
        each += (took - each) / first if first else took * (took > _pool.START)
        _pool.forgone += 0 if alone else took
        first += 1
    together = max(1, min(int(bundle / each), (count - first) // 16)) if each else 1
    if first < count and not _client.get():
        _pool.forgone = math.inf  # the start is paid for now
    ahead: set[int] = set()
    deaths = 0
    while first < count:
        skipped = frozenset(ahead)
        left = (number for number in range(first, count) if number not in skipped)
        try:
            with closing(_on_workers(task, left, together, jobs or -1)) as results:
                for number, result in results:
                    deaths = 0
                    ahead.add(number)
                    while first in ahead:
                        ahead.remove(first)
                        first += 1
                    yield number, result
        except BrokenProcessPool:
            if (deaths := deaths + 1) > 3:
                raise InputError(
                    "worker processes keep dying, perhaps for want of memory; try 1", "jobs"
                ) from None


def in_order(task: Callable[[int], T], count: int, jobs: int | None) -> Generator[T, None, None]:
    """task(0), task(1), ..., whatever the order in which they finish."""
    held: dict[int, T] = {}
    due = 0
    with closing(as_finished(task, count, jobs, bundle=0.2)) as results:
        for number, result in results:
            held[number] = result
            while due in held:
                yield held.pop(due)
                due += 1
