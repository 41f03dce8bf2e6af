"""What is drawn once for each unit: its past ages, and its buyer's rate of usage."""

from collections.abc import Mapping

from secondhand.interface.streams import Streams
from secondhand.models.distributions import Distribution
from secondhand.simulator.amount_biasing import BiasedAmount
from secondhand.support.arrays import Values


class UnitDraws:
    """One amount in every lane for each path. Those that are `biased` change the lanes' `weights`."""

    def __init__(self, streams: Streams, biased: Mapping[str, BiasedAmount] | None = None) -> None:
        self.streams = streams
        self.biased = biased or {}
        self.weights: Values = 1.0

    def amount(self, amount: float | Distribution, path: str) -> Values:
        """A fixed amount as it is, or a draw of a random one."""
        lanes = self.streams.lanes
        if path not in self.biased:
            return self.streams.amount(amount, lanes, path)
        values, weights = self.biased[path].draw(self.streams.source(path)(lanes))
        self.weights = self.weights * weights
        return values
