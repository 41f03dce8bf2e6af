"""The distribution of a cost per lifecycle, in bounded memory: quantiles, shortfall and reserves."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from secondhand.support.arrays import Array, Values
from secondhand.support.errors import InputError

BINS = 8192


def require_probability(value: float, name: str) -> None:
    if not 0 < value < 1:
        raise InputError(f"must lie between 0 and 1, such as 0.95, not {value:g}", name)


def _power_for(low: float, high: float) -> int:
    return math.frexp(max((high - low) / (BINS - 2), 2.0**-45 * max(-low, high), 1e-300))[1]


@dataclass(frozen=True)
class EmpiricalDistribution:
    """A histogram whose bins are 2**power wide, so that any two merge exactly.

    Each bin keeps the sum of its values too. Means are then exact, and so is a value alone in its bin.
    """

    power: int
    first: int
    counts: Array
    sums: Array

    @classmethod
    def of(cls, values: Values, count: int) -> Self:
        values = np.broadcast_to(values, count)
        power = _power_for(float(values.min()), float(values.max()))
        bins = np.floor(values * 2.0**-power).astype(np.int64)
        first = int(bins.min())
        bins -= first
        return cls(power, first, np.bincount(bins).astype(float), np.bincount(bins, values))

    def __add__(self, other: Self) -> Self:
        both = (self, other)
        low = min(math.ldexp(item.first, item.power) for item in both)
        high = max(math.ldexp(item.first + len(item.counts) - 1, item.power) for item in both)
        power = max(self.power, other.power, _power_for(low, high))
        bins = np.concatenate(
            [(i.first + np.arange(len(i.counts))) >> min(power - i.power, 62) for i in both]
        )
        first = int(bins.min())
        counts = np.bincount(bins - first, np.concatenate([self.counts, other.counts]))
        return type(self)(
            power, first, counts, np.bincount(bins - first, np.concatenate([self.sums, other.sums]))
        )

    @property
    def resolution(self) -> float:
        """The most by which binning can move a quantile."""
        return 2.0**self.power

    def points(self) -> tuple[Array, Array]:
        """The mean value in each bin that has any, and its share of the lifecycles."""
        used = self.counts > 0
        return self.sums[used] / self.counts[used], self.counts[used] / self.counts.sum()

    def quantile(self, share: float) -> float:
        """The cost that this share of lifecycles stay within."""
        require_probability(share, "share")
        values, shares = self.points()
        return float(values[np.searchsorted(np.cumsum(shares), share - 1e-12)])

    def expected_shortfall(self, share: float) -> float:
        """The mean cost of the worst 1 − share of lifecycles."""
        values, shares = self.points()
        threshold = self.quantile(share)
        return float(threshold + np.maximum(values - threshold, 0) @ shares / (1 - share))

    def worst_mean(self, share: float, sign: int) -> float:
        """As `expected_shortfall`, where `sign` is −1 for a profit, whose worst values are its lowest."""
        if sign > 0:
            return self.expected_shortfall(share)
        mean = float(self.sums.sum() / self.counts.sum())
        return (mean - share * self.expected_shortfall(1 - share)) / (1 - share)

    def reserve(self, sales: int, confidence: float = 0.95) -> float:
        """The sum that covers `sales` independent lifecycles with this confidence."""
        require_probability(confidence, "confidence")
        if sales < 1:
            raise InputError(f"must be 1 or more, not {sales}", "sales")
        values, shares = self.points()
        mean = values @ shares
        deviation = math.sqrt(sales * ((values - mean) ** 2 @ shares))
        if sales == 1 or deviation == 0:
            return sales * self.quantile(confidence)
        # The sum's law by FFT, on a lattice that wraps around a window which holds all its mass.
        cells, above = 2**20, values - values[0]
        start = max(0.0, sales * (mean - values[0]) - 10 * deviation - 3 * above[-1])
        step = (sales * (mean - values[0]) + 10 * deviation + 8 * above[-1] - start) / cells
        below, fraction = np.divmod(above / step, 1)
        one = np.bincount(below.astype(int), shares * (1 - fraction), cells)
        one += np.bincount(below.astype(int) + 1, shares * fraction, cells)
        offset = int(start / step)
        total = np.roll(np.fft.irfft(np.fft.rfft(one) ** sales), -(offset % cells))
        return float(sales * values[0] + step * (offset + np.argmax(np.cumsum(total) >= confidence)))
