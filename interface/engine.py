"""What a simulation engine is given, and what it gives back."""

from dataclasses import dataclass
from typing import Any

from secondhand.interface.streams import Streams
from secondhand.support import limits
from secondhand.support.arrays import Values
from secondhand.support.errors import InputError

Columns = dict[str, Values]
"""What happened in each lifecycle of a chunk. A plain number stands for the same in all."""

RUNAWAY = 2 * limits.EVENTS_PER_LIFECYCLE  # room for chance, above the limit on the expected count


@dataclass(frozen=True)
class Chunk:
    """A batch of lifecycles for an engine to simulate."""

    streams: Streams
    policy: Any = None
    log: list[Any] | None = None


def runaway() -> InputError:
    """For a lifecycle that runs away in spite of the checks made beforehand."""
    problem = f"a lifecycle would pass {RUNAWAY:,} events and may never end"
    return InputError(f"{problem}; check renewing warranties, short intervals and bounded lives")


def require_bounded(events: int) -> None:
    """Stop a lifecycle that has had this many events, if they are too many."""
    if events > RUNAWAY:
        raise runaway()
