"""The random draws of one lifecycle."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.distributions import Distribution
from secondhand.simulator.policies import PolicyState


class Draws:
    """One lifecycle's share of a chunk's common random numbers. Each name is a random stream of its own."""

    def __init__(self, streams: Streams, lifecycle: int) -> None:
        self.lifecycle = lifecycle
        self._streams = streams
        self._opened: dict[tuple[str, ...], Iterator[float]] = {}

    def exponential(self, *name: str) -> float:
        """The next unit exponential from the named stream."""
        if name not in self._opened:
            self._opened[name] = self._streams.common(*name).of_unit(self.lifecycle)
        return next(self._opened[name])

    def generator(self, *name: str) -> np.random.Generator:
        """A NumPy generator for the named stream. It is independent of the variates of that name."""
        if name not in self._generators:
            self._generators[name] = self._streams.common(*name).generator(self.lifecycle)
        return self._generators[name]

    @cached_property
    def _generators(self) -> dict[tuple[str, ...], np.random.Generator]:
        return {}

    def policy_state(self, *name: str) -> PolicyState:
        """An empty memory for a user's policy, with random numbers of its own."""
        return PolicyState(partial(self.generator, "policy", *name))

    def uniform(self, *name: str) -> float:
        """The next variate from the named stream, as a uniform on (0, 1)."""
        return math.exp(-self.exponential(*name))

    def amount(self, amount: float | Distribution, *name: str) -> float:
        """A fixed amount as it is, or a draw of a random one."""
        if isinstance(amount, float):
            return amount
        return float(amount.draw_fresh(self.exponential(*name)))

    def happens(self, probability: float, *name: str) -> bool:
        """Whether something of this probability happens. A certain outcome takes no draw."""
        if probability <= 0:
            return False
        if probability >= 1:
            return True
        return self.uniform(*name) < probability
