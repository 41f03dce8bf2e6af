"""What a user's process is given: a clock, random streams, and a place for what happens."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.distributions import Distribution, Sampler, distribution
from secondhand.models.distributions.strata import huge_values
from secondhand.models.lifecycle import HUGE_DRAW, TIME
from secondhand.simulator.failure_biasing import FailureBiasing
from secondhand.support.errors import InputError, ModelError

if TYPE_CHECKING:
    import simpy

_MOST_SAMPLERS = 1000
_NEARLY_SURE = 0.99

LoggedEvent = tuple[float, str, dict[str, float]]
"""Its time, its name and its amounts."""


class NeverEnds(ModelError):
    """A lifecycle goes on and on."""

    @classmethod
    def after(cls, what: str, most: int) -> Self:
        """For one that has passed the most events, draws or records that it may have."""
        problem = f"may never end: it passed {most:,} {what}"
        return cls(
            f"{problem}; let it return, or raise the class's `most_events` if it needs that many", "process"
        )


def _plain_sampler(checked: Distribution) -> Sampler:
    if checked.has_atoms:  # a fresh draw may be exactly 0, which a further life cannot be
        return lambda age, variate: float(checked.draw(age, variate) if age else checked.draw_fresh(variate))
    return checked.sampler()


class SharedByChunk:
    """What the lifecycles of one chunk have in common. With `biasing`, lives rarely shorter than `reach` get it."""

    def __init__(
        self, streams: Streams, most_events: int, *, biasing: FailureBiasing | None = None, reach: float = 0.0
    ) -> None:
        self.biasing = biasing
        self.reach = reach
        self.happened: dict[str, int] = defaultdict(int)
        """By name, how often what could happen did."""
        self.streams = streams
        self.most_events = most_events
        self.largest: dict[str, float] = {}
        """By name, the largest amount that one event has recorded."""
        self.samplers: dict[int, Sampler] = {}
        """By the distribution's `id`, which is ten times as quick to look up as its hash."""
        self._by_value: dict[Distribution, Sampler] = {}
        self._kept_alive: list[Any] = []

    def add_sampler(self, given: Any) -> Sampler:
        """The sampler of a distribution that has not been drawn from before."""
        if len(self.samplers) >= _MOST_SAMPLERS:  # the process makes new distributions as it goes
            self.samplers.clear()
            self._by_value.clear()
            self._kept_alive.clear()
        if not isinstance(given, Distribution):
            sampler = self._sampler_for(given)
        elif given in self._by_value:
            sampler = self._by_value[given]
        else:
            sampler = self._by_value[given] = self._sampler_for(given)
        if not isinstance(given, dict):  # a table may be changed in place
            self._kept_alive.append(given)
            self.samplers[id(given)] = sampler
        return sampler

    def _sampler_for(self, given: Any) -> Sampler:
        if isinstance(given, Real):
            return lambda age, _: max(float(given) - age, 0.0)
        try:
            checked = distribution(given)
        except InputError as error:
            raise ModelError(f"sim.draw needs a distribution: {error}", "process") from None
        plain = self._counting_huge_values(checked, _plain_sampler(checked))
        # A fresh amount of exactly 0 is no failure within any reach.
        if self.biasing and self.reach and not checked.cumulative_hazard(0.0):
            return self.biasing.sampler(checked, plain, reach=self.reach)
        return plain

    def _counting_huge_values(self, checked: Distribution, plain: Sampler) -> Sampler:
        # A smooth tail shows in the runs, and looking at every distribution would take too long.
        is_lumpy = checked.has_atoms or len(checked.parts_by_weight()) > 1
        huge = huge_values(checked) if is_lumpy else None
        if huge is None:
            return plain

        def draw(age: float, variate: float) -> float:
            value = plain(age, variate)
            self.happened[HUGE_DRAW] += age + value >= huge.least
            return value

        return draw

    def note_amount(self, event: str, name: str, amount: Any) -> None:
        """Check an amount that is the largest of its name so far, or no number at all."""
        if name == TIME:
            raise ModelError(
                f'records "{TIME}" for {event!r}, but that is the lifecycle\'s length; rename it', "process"
            )
        require_amount(amount, f"records {name} for {event!r}")
        if not (self.biasing and self.biasing.has_forced):  # what was forced counts for next to nothing
            self.largest[name] = abs(float(amount))


def require_amount(amount: Any, doing: str) -> None:
    """Refuse what is not a finite number."""
    if not isinstance(amount, Real | np.bool_) or not math.isfinite(amount):
        raise ModelError(f"{doing} as {amount!r:.40}; an amount must be a finite number", "process")


class _Level:
    """A quantity that changes in steps, and its integral over time up to the last of them."""

    def __init__(self, since: float) -> None:
        self.value = 0.0
        self.since = since
        self.area = 0.0

    def catch_up(self, now: float) -> float:
        self.area += self.value * (now - self.since)
        self.since = now
        return self.area


class Sim:
    """What `Lifecycle.process` is given, for one lifecycle.

    Each name of a draw is a random stream of its own. A lifecycle gets the same numbers from it under every
    policy, so that differences between policies are sharp. Draw all that is random from here.

    Attributes
    ----------
    env : simpy.Environment
        Further processes, resources and stores work as in SimPy.

    Examples
    --------
    >>> import secondhand as sh
    >>> class Shift(sh.Lifecycle):
    ...     def process(self, sim: sh.Sim):
    ...         sim.level("machines_running", 2)
    ...         yield sim.env.timeout(6)
    ...         sim.level("machines_running", 0)
    ...         sim.record("serviced", cost=40)
    ...         yield sim.env.timeout(2)
    >>> sh.simulate(Shift(), runs=30, seed=1).metrics["machines_running"].mean
    1.5
    """

    __slots__ = (
        "_generators",
        "_levels",
        "_log",
        "_number",
        "_records_left",
        "_shared",
        "_start",
        "_totals",
        "_variates",
        "env",
    )

    def __init__(
        self, env: "simpy.Environment", shared: SharedByChunk, number: int, log: list[LoggedEvent] | None
    ) -> None:
        self.env = env
        self._shared = shared
        self._number = number
        self._log = log
        self._variates: dict[str, Iterator[float]] = {}
        self._generators: dict[str, np.random.Generator] = {}
        self._totals: dict[str, float] = {}
        self._levels: dict[str, _Level] = {}
        self._start = 0.0
        self._records_left = shared.most_events

    def _open(self, name: str) -> Iterator[float]:
        stream = self._shared.streams.common(name).of_unit(self._number)
        self._variates[name] = islice(stream, self._shared.most_events)
        return self._variates[name]

    def draw(self, name: str, distribution: Any, age: float = 0) -> float:
        """The further life from `age`; or, from age 0, any amount of this distribution."""
        if not age >= 0:
            raise ModelError(f"draws {name!r} from an age of {age!r}; it must be 0 or more", "process")
        try:
            sampler = self._shared.samplers[id(distribution)]
        except KeyError:
            sampler = self._shared.add_sampler(distribution)
        # A loop takes the next variate more quickly than a call of `next` does.
        for variate in self._variates[name] if name in self._variates else self._open(name):
            return sampler(age, variate)
        raise NeverEnds.after(f"draws of {name!r}", self._shared.most_events)

    def happens(self, name: str, probability: float) -> bool:
        """True with this probability."""
        if not 0 <= probability <= 1:
            raise ModelError(
                f"gives {name!r} a probability of {probability!r}; it must be from 0 to 1", "process"
            )
        variate = next(self._variates.get(name) or self._open(name), None)
        if variate is None:
            raise NeverEnds.after(f"draws of {name!r}", self._shared.most_events)
        if probability == 0:
            return False
        biasing = self._shared.biasing
        happens = biasing.happens(variate, probability) if biasing else math.exp(-variate) < probability
        self._shared.happened[name] += happens
        if _NEARLY_SURE < probability < 1:
            self._shared.happened[f"not {name}"] += not happens
        return happens

    def rng(self, name: str) -> np.random.Generator:
        """A NumPy generator for this stream, for draws of any other sort."""
        if name not in self._generators:
            self._generators[name] = self._shared.streams.common(name).generator(self._number)
        return self._generators[name]

    def record(self, event: str, /, **amounts: float) -> None:
        """Add to the metrics of these names, and to the event log. A lifecycle that never records one has 0."""
        totals = self._totals
        largest = self._shared.largest
        for name in amounts:
            amount = amounts[name]
            try:
                is_usual = abs(amount) <= largest[name]
            except (KeyError, TypeError):
                is_usual = False
            if not is_usual:
                self._shared.note_amount(event, name, amount)
            totals[name] = totals[name] + amount if name in totals else amount + 0.0
        if self._log is not None:
            self._log.append((float(self.env.now), str(event), amounts))
        self._records_left -= 1
        if self._records_left < 0:
            raise NeverEnds.after("records", self._shared.most_events)

    def level(self, name: str, value: float) -> None:
        """Set a quantity, such as a queue's length, whose average over time is a metric. It starts at 0."""
        if type(value) is not int:
            require_amount(value, f"sets the level {name!r}")
        level = self._levels.get(name) or self._levels.setdefault(name, _Level(self.env.now))
        level.catch_up(self.env.now)
        level.value = value

    def restart_statistics(self) -> None:
        """End a warm-up: what was recorded is dropped, and "time" counts from here. Levels keep their values."""
        self._start = self.env.now
        self._totals = {}
        for level in self._levels.values():
            level.since = self._start
            level.area = 0.0
        if self._log is not None:
            self._log.clear()

    def _outcome(self) -> tuple[dict[str, float], dict[str, float], list[LoggedEvent]]:
        """The totals with the time, the areas under the levels, and the events. Nothing counts after this."""
        now = self.env.now
        totals = self._totals
        totals[TIME] = now - self._start
        areas = {name: level.catch_up(now) for name, level in self._levels.items()} if self._levels else {}
        events = self._log or []
        # Processes that are still waiting may run their `finally` blocks when they are collected.
        self._totals = {}
        self._log = None
        return totals, areas, events
