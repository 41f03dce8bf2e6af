"""The sign of life that a long command shows on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer

from rich import progress as bars
from rich.console import Console

from secondhand.support.progress import OpenTotal, Progress, listening

_QUIET_SECONDS = 1.0
_UNNAMED = "working"


class _Display:
    """A bar for each job of known length. While none is under way, a line that counts steps and time."""

    def __init__(self, console: Console) -> None:
        self.bars = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            bars.TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._open_ended = self.bars.add_task(_UNNAMED, total=None)
        self._jobs: dict[str, bars.TaskID] = {}

    def update(self, label: str, done: int, total: int) -> None:
        if isinstance(total, OpenTotal):
            self.bars.update(self._open_ended, description=f"{label}, step {done:,}")
            return
        if label not in self._jobs:
            self._jobs[label] = self.bars.add_task(label)
        is_done = done >= total
        self.bars.update(self._jobs[label], completed=done, total=total, visible=not is_done)
        if is_done:
            self.bars.remove_task(self._jobs.pop(label))
        self.bars.update(self._open_ended, description=_UNNAMED, visible=not self._jobs)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A callback (label, done, total), which also hears of all ticks within.

    It shows on standard error, if that is a terminal, once the work has lasted a second.
    """
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda label, done, total: None
        return
    display = _Display(console)
    update = display.update
    # A timer starts it, since one long step, in a library or a worker, tells of nothing.
    timer = Timer(_QUIET_SECONDS, display.bars.start)
    timer.start()
    try:
        with listening(update):
            yield update
    finally:
        timer.cancel()
        timer.join()
        if display.bars.live.is_started:
            display.bars.stop()
