"""Worker processes on this machine, by joblib's executor. They are started once, and stay for later work.

`joblib.Parallel` is not used: it runs ahead of its reader without bound, and kills its workers on an early stop.
"""

import os
import signal
import threading
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from multiprocessing import Pipe, resource_tracker
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from secondhand.simulator.spreading.bundles import do_bundle, release
from secondhand.simulator.spreading.dispatch import BundleLost
from secondhand.support.interrupts import uninterrupted

_IDLE_SECONDS = 300
_PATIENCE_SECONDS = 0.5  # for bundles that are no longer wanted; starting the workers anew would take longer
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _follow(lifeline: Any) -> None:
    """Set a worker up to leave Ctrl-C to its parent, and to end with it. On every system, a pipe closes then."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Processes:
    """The one set of workers that this process keeps."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._size = 0
        self._folder = ""
        self._lifeline: Sequence[Any] = ()

    def submit(self, size: int, *arguments: Any) -> Any:
        if (size, os.getcwd()) != (
            self._size,
            self._folder,
        ):  # a user's code may open files by relative paths
            self.kill()
        while True:
            if self._executor is None:
                self._start(size)
            try:
                with uninterrupted():  # this is where the processes start
                    return self._executor.submit(do_bundle, *arguments)
            except BrokenExecutor:
                self.kill()

    def _start(self, size: int) -> None:
        if os.name == "posix":
            resource_tracker.ensure_running()  # its start would let Ctrl-C through to the workers
        self._lifeline = Pipe(duplex=False)
        self._size = size
        self._folder = os.getcwd()
        self._executor = ProcessPoolExecutor(
            size,
            timeout=_IDLE_SECONDS,
            initializer=_follow,
            initargs=(self._lifeline[0],),
            env=dict.fromkeys(_THREAD_LIMITS, "1"),
        )

    def kill(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            with uninterrupted():
                executor.shutdown(kill_workers=True)


_PROCESSES = _Processes()


class LocalWorkers:
    """`size` processes that do bundles of one `task`."""

    bundle_seconds = 0.15

    def __init__(self, task: bytes, size: int) -> None:
        self._task = task
        self._size = size

    def count(self) -> int:
        """How many there are."""
        return self._size

    def submit(self, items: bytes) -> Any:
        """Send a bundle. If a worker has died, all are replaced first."""
        return _PROCESSES.submit(self._size, self._task, items, release())

    def collect(self, future: Any) -> bytes:
        """The result of a future that is done."""
        try:
            return bytes(future.result())
        except BrokenExecutor:
            raise BundleLost from None

    def abandon(self, futures: Sequence[Any]) -> None:
        """Keep the workers if they finish soon, and else end them."""
        try:
            wait(futures, timeout=_PATIENCE_SECONDS)
        finally:
            if not all(future.done() for future in futures):
                _PROCESSES.kill()
