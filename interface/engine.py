"""What a simulation engine is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.distributions import Distribution
from secondhand.support import limits
from secondhand.support.arrays import Array, Values
from secondhand.support.errors import InputError

Columns = dict[str, Values]
"""What happened in each lifecycle of a chunk. A plain number stands for the same in all."""

LOG_COLUMNS = ("lifecycle", "time", "event", "subject", "action", "age", "cost", "revenue", "account")

RUNAWAY = 2 * limits.EVENTS_PER_LIFECYCLE  # room for chance, above the limit on the expected count


@dataclass(frozen=True)
class Chunk:
    """Some lifecycles for an engine to simulate, and their random numbers.

    Each name of a draw is a random stream of its own. In comparisons a lifecycle gets the same numbers from
    it under every policy (common random numbers).

    Attributes
    ----------
    size : int
        The number of lifecycles.
    policy : callable or None
        The user's policy, if the kind takes one.
    log : list or None
        If events are wanted, the list to add them to, as tuples with the columns of the event log.
    first : int
        The number of its first lifecycle within the whole simulation.
    reduce_variance : bool
        Whether only means are wanted. The engine may then give any columns with the same expected values,
        such as a rare cost times its probability. An engine that ignores this is still right.

    Examples
    --------
    >>> import secondhand as sh
    >>> def simulate_chunk(scenario, chunk):
    ...     lives = chunk.draw("life", scenario.life)
    ...     return {"cost": 100.0 * (lives < 1)}
    """

    streams: Streams
    policy: Any = None
    log: list[Any] | None = None
    first: int = 0
    reduce_variance: bool = False

    @property
    def size(self) -> int:
        """The number of lifecycles."""
        return self.streams.size

    def draw(self, name: str, distribution: Distribution, age: Values = 0.0) -> Array:
        """A further life from `age` for each lifecycle."""
        variates = self.streams.source(name)(self.streams.lanes)
        return distribution.draw(age, variates) if np.any(age) else distribution.draw_fresh(variates)

    def happens(self, name: str, probability: Values) -> Array:
        """True or false for each lifecycle."""
        return np.asarray(self.streams.uniforms(name)(self.streams.lanes) < probability)

    def rng(self, name: str) -> np.random.Generator:
        """A NumPy generator for this stream, for draws of any other sort."""
        return self.streams.generator(name)


@dataclass(frozen=True)
class Engine:
    """One way to simulate a kind of scenario.

    Parameters
    ----------
    name : str
        What `engine=` and the output call it. The built-in kinds have "batch" and "events".
    simulate : callable
        `simulate(scenario, chunk)` gives a dictionary of columns, each with a value for each lifecycle.
    vectorised : bool
        Whether it works on whole arrays. It then gets larger chunks, and neither a policy nor an event log.
    effort : float, optional
        The work for one lifecycle, in events, if that is not the scenario's `workload()`.
    most_events : int
        The limit on the events that one run is expected to hold.
    obstacle : str
        What it cannot do in this scenario, such as "a shared stock"; empty if it covers the scenario.
    cheap_events : bool
        Whether an event takes it only nanoseconds, so that lifecycles with few events need larger chunks still.

    Examples
    --------
    >>> import secondhand as sh
    >>> engine = sh.Engine("batch", lambda scenario, chunk: {"cost": 1.0}, vectorised=True)
    """

    name: str
    simulate: Callable[[Any, Chunk], Columns]
    vectorised: bool = False
    effort: float | None = None
    most_events: int = RUNAWAY
    obstacle: str = ""
    cheap_events: bool = False


def log_row(lifecycle: int, time: float, event: str, amounts: Mapping[str, float]) -> tuple[Any, ...]:
    """An event with amounts of any name. Those that the log has no column for come last, and get one each."""
    others = {name: float(amount) for name, amount in amounts.items()}
    cost = others.pop("cost", 0.0)
    revenue = others.pop("revenue", 0.0)
    return lifecycle, time, event, "", "", math.nan, cost, revenue, "", others


def runaway() -> InputError:
    """For a lifecycle that runs away in spite of the checks made beforehand."""
    problem = f"a lifecycle would pass {RUNAWAY:,} events and may never end"
    return InputError(f"{problem}; check renewing warranties, short intervals and bounded lives")


def require_bounded(events: int) -> None:
    """Stop a lifecycle that has had this many events, if they are too many."""
    if events > RUNAWAY:
        raise runaway()
