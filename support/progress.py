"""Telling of work whose length is not known beforehand, such as a search by formula.

A loop that may run long calls `tick()`, which costs next to nothing. The listener is kept by context, so that
no formula has to pass it on.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from time import monotonic
from typing import Any, ParamSpec, TypeVar

Progress = Callable[[str, int, int], None]
"""Told a label, the work done and the work in all."""

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_SECONDS_BETWEEN_REPORTS = 0.1


class OpenTotal(int):
    """The work in all, while only one more step is known to come. A listener may treat it as any number."""


class _Listener:
    """Counts the steps under each label, and passes them on a few times a second."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self._steps: dict[str, int] = {}
        self._next_report = 0.0

    def tick(self, label: str) -> None:
        steps = self._steps[label] = self._steps.get(label, 0) + 1
        now = monotonic()
        if now >= self._next_report:
            self._next_report = now + _SECONDS_BETWEEN_REPORTS
            self.progress(label, steps, OpenTotal(steps + 1))

    def finish(self) -> None:
        for label, steps in self._steps.items():
            self.progress(label, steps + 1, steps + 1)


_LISTENER: ContextVar[_Listener | None] = ContextVar("listener", default=None)


def tick(label: str = "solving") -> None:
    """Count one step of the work."""
    if listener := _LISTENER.get():
        listener.tick(label)


@contextmanager
def listening(progress: Progress | None) -> Iterator[None]:
    """Tell `progress` of the ticks within. With None, whoever listens already goes on doing so."""
    outer = _LISTENER.get()
    if progress is None or (outer and outer.progress is progress):
        yield
        return
    listener = _Listener(progress)
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
    listener.finish()


def reports_ticks(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Decorate a function whose keyword `progress` is to hear of the ticks within it."""

    @wraps(function)
    def listened_to(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        progress: Any = kwargs.get("progress")
        with listening(progress):
            return function(*args, **kwargs)

    return listened_to
