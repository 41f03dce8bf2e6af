"""The distribution of a cost per lifecycle, in bounded memory: quantiles, shortfall and reserves."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from secondhand.support.arrays import Array, Values
from secondhand.support.errors import InputError, require_probability

BINS = 8192
_LATTICE = 2**20


def _power_for(low: float, high: float) -> int:
    """The exponent of the narrowest bins that cover this range, and that rounding leaves distinct."""
    width = max((high - low) / (BINS - 2), 2.0**-45 * max(-low, high), 1e-300)
    _, exponent = math.frexp(width)
    return exponent


@dataclass(frozen=True)
class EmpiricalDistribution:
    """The simulated values of one quantity, as a histogram.

    Its bins are 2**power wide, so that any two merge exactly. Each bin keeps the sum of its values too.
    Means are then exact, and so is a value alone in its bin.
    """

    power: int
    first: int
    """The number of the lowest bin, counted from 0."""
    counts: Array
    sums: Array

    @classmethod
    def of(cls, values: Values, count: int) -> Self:
        """Summarise one column of a chunk."""
        values = np.broadcast_to(values, count)
        power = _power_for(float(values.min()), float(values.max()))
        bins = np.floor(values * 2.0**-power).astype(np.int64)
        first = int(bins.min())
        bins -= first
        return cls(power, first, np.bincount(bins).astype(float), np.bincount(bins, values))

    def _bins_at(self, power: int) -> Array:
        """The number that each bin has among wider ones."""
        bins = self.first + np.arange(len(self.counts))
        return bins >> min(power - self.power, 62)

    def __add__(self, other: Self) -> Self:
        both = (self, other)
        low = min(math.ldexp(item.first, item.power) for item in both)
        high = max(math.ldexp(item.first + len(item.counts) - 1, item.power) for item in both)
        power = max(self.power, other.power, _power_for(low, high))
        bins = np.concatenate([self._bins_at(power), other._bins_at(power)])
        first = int(bins.min())
        counts = np.bincount(bins - first, np.concatenate([self.counts, other.counts]))
        sums = np.bincount(bins - first, np.concatenate([self.sums, other.sums]))
        return type(self)(power, first, counts, sums)

    @property
    def resolution(self) -> float:
        """The most by which binning can move a quantile."""
        return 2.0**self.power

    def points(self) -> tuple[Array, Array]:
        """The mean value in each bin that has any, and its probability."""
        used = self.counts > 0
        return self.sums[used] / self.counts[used], self.counts[used] / self.counts.sum()

    def quantile(self, share: float) -> float:
        """The cost that this share of lifecycles stay within (the value at risk)."""
        require_probability(share, "share")
        values, probabilities = self.points()
        return float(values[np.searchsorted(np.cumsum(probabilities), share - 1e-12)])

    def expected_shortfall(self, share: float) -> float:
        """The mean cost of the worst 1 − share of lifecycles (the conditional value at risk)."""
        values, probabilities = self.points()
        threshold = self.quantile(share)
        excess = np.maximum(values - threshold, 0) @ probabilities
        return float(threshold + excess / (1 - share))

    def worst_mean(self, level: float, sign: int) -> float:
        """As `expected_shortfall`, where `sign` is −1 for a profit, whose worst values are its lowest."""
        if sign > 0:
            return self.expected_shortfall(level)
        mean = float(self.sums.sum() / self.counts.sum())
        return (mean - level * self.expected_shortfall(1 - level)) / (1 - level)

    def reserve(self, sales: int, confidence: float = 0.95) -> float:
        """The sum that covers `sales` independent lifecycles with this confidence."""
        require_probability(confidence, "confidence")
        if sales < 1:
            raise InputError(f"must be 1 or more, not {sales}", "sales")
        values, probabilities = self.points()
        mean = values @ probabilities
        deviation = math.sqrt(sales * ((values - mean) ** 2 @ probabilities))
        if sales == 1 or deviation == 0:
            return sales * self.quantile(confidence)

        # The sum's distribution by FFT, on a lattice that wraps around a window which holds all its mass.
        excesses = values - values[0]
        centre = sales * (mean - values[0])
        start = max(0.0, centre - 10 * deviation - 3 * excesses[-1])
        step = (centre + 10 * deviation + 8 * excesses[-1] - start) / _LATTICE
        below, fraction = np.divmod(excesses / step, 1)
        one_sale = np.bincount(below.astype(int), probabilities * (1 - fraction), _LATTICE)
        one_sale += np.bincount(below.astype(int) + 1, probabilities * fraction, _LATTICE)
        wrapped = np.fft.irfft(np.fft.rfft(one_sale) ** sales)
        offset = int(start / step)
        cdf = np.cumsum(np.roll(wrapped, -(offset % _LATTICE)))
        return float(sales * values[0] + step * (offset + np.argmax(cdf >= confidence)))
