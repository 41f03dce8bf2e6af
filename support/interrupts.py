"""Ctrl-C that nothing can swallow.

SimPy turns any exception in a process into an event, which is lost if the lifecycle ends first. An import that is
cut short may raise something else altogether. So the signal itself is noted.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Handler:
    """Counts the signals, and raises as Python's own handler does unless it is told to wait."""

    def __init__(self) -> None:
        self.count = 0
        self.waits = False

    def __call__(self, _number: int, _frame: FrameType | None) -> None:
        self.count += 1
        if not self.waits:
            raise KeyboardInterrupt


@contextmanager
def _handler() -> Iterator[_Handler]:
    """Ours, in the place of Python's. A program's own is left alone, and other threads get no signals."""
    is_main = threading.current_thread() is threading.main_thread()
    present = signal.getsignal(signal.SIGINT) if is_main else None
    if present is not signal.default_int_handler:
        yield present if isinstance(present, _Handler) else _Handler()
        return
    handler = _Handler()
    try:
        signal.signal(signal.SIGINT, handler)
        yield handler
    finally:
        signal.signal(signal.SIGINT, present)


@contextmanager
def interruptible() -> Iterator[None]:
    """If Ctrl-C is pressed within the block, it ends in `KeyboardInterrupt`, whatever became of the first one."""
    with _handler() as handler:
        before = handler.count
        try:
            yield
        except Exception:
            if handler.count == before:
                raise
        if handler.count > before:
            raise KeyboardInterrupt


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put Ctrl-C off until the block ends. A process that is started within it never gets the signal."""
    with interruptible(), _handler() as handler:
        waited = handler.waits
        handler.waits = True
        can_block = hasattr(signal, "pthread_sigmask")
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if can_block else set()
        try:
            yield
        finally:
            if can_block:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            handler.waits = waited
