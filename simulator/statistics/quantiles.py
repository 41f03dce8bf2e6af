"""The distribution of a cost per lifecycle: quantiles, shortfall and reserves, each with its sampling interval."""

import math

import numpy as np

from secondhand.simulator.statistics.buckets import Buckets
from secondhand.simulator.statistics.convolution import Draw, QuantileOfSum, position_of
from secondhand.simulator.statistics.estimators import Estimate
from secondhand.simulator.statistics.tail_intervals import (
    Interval,
    heavy_tail_note,
    level_note,
    ranks_around,
    reserve_note,
    tilted,
    with_another_worst,
)
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, require_probability


def _shortfall(values: Array, probabilities: Array, level: float) -> float:
    threshold = values[position_of(probabilities, level)]
    excess = np.maximum(values - threshold, 0) @ probabilities
    return float(min(threshold + excess / (1 - level), values[-1]))


def _mean_of(values: Array, probabilities: Array, runs: int) -> Estimate:
    mean = float(values @ probabilities)
    variance = float((values - mean) ** 2 @ probabilities)
    return Estimate.of(mean, math.sqrt(variance / max(runs - 1, 1)), runs)


def _checked_sales(sales: int, confidence: float) -> int:
    require_probability(confidence, "confidence")
    if not sales >= 1 or sales % 1:
        raise InputError(f"must be a whole number, 1 or more, not {sales}", "sales")
    return int(sales)


class EmpiricalDistribution(Buckets):
    """The simulated values of one quantity."""

    def quantile(self, share: float) -> float:
        """The cost that this share of lifecycles stay within (the value at risk)."""
        require_probability(share, "share")
        values, _ = self.points()
        return float(values[self._bucket_of(share * self.runs * (1 - 1e-14))])

    def expected_shortfall(self, share: float) -> float:
        """The mean cost of the worst 1 − share of lifecycles (the conditional value at risk)."""
        require_probability(share, "share")
        return _shortfall(*self.points(), share)

    def worst_mean(self, level: float, sign: int) -> float:
        """As `expected_shortfall`, where `sign` is −1 for a profit, whose worst values are its lowest."""
        return self.expected_shortfall(level) if sign > 0 else -(-self).expected_shortfall(level)

    def reserve(self, sales: int, confidence: float = 0.95) -> float:
        """The sum that covers `sales` independent lifecycles with this confidence."""
        sales = _checked_sales(sales, confidence)
        if sales == 1:
            return self.quantile(confidence)
        return QuantileOfSum(Draw(*self.points()), sales, confidence).value

    def quantile_interval(self, share: float) -> Interval:
        """The `quantile` with its 95% interval, which lies between two of the runs and holds for any tail."""
        value = self.quantile(share)
        first, last = ranks_around(self.runs, share)
        low = self.least[self._bucket_of(first)] if first else -math.inf
        high = self.most[self._bucket_of(last)] if last <= self.runs else math.inf
        return Interval(value, float(low), float(high), level_note(self.runs, share))

    def expected_shortfall_interval(self, share: float) -> Interval:
        """The `expected_shortfall` with its 95% interval."""
        value = self.expected_shortfall(share)
        quantile = self.quantile_interval(share)
        values, _ = self.points()

        def end(counts: Array, threshold: float, direction: int) -> float:
            return _shortfall(values, tilted(counts, direction * np.maximum(values, threshold)), share)

        # Which runs count as the worst is uncertain too, so each end tries two thresholds.
        low = min(end(self.counts, threshold, -1) for threshold in (quantile.low, quantile.value))
        high = math.inf
        if math.isfinite(quantile.high):
            counts = with_another_worst(self.counts)
            high = max(end(counts, threshold, 1) for threshold in (quantile.value, quantile.high))
        note = quantile.note or heavy_tail_note(self.counts, np.maximum(values - quantile.value, 0), share)
        return Interval(value, min(low, value), max(high, value) + self._hidden_shortfall(share), note)

    def mean_estimate(self) -> Estimate:
        """The mean of these runs."""
        values, probabilities = self.points()
        return _mean_of(values, probabilities, self.runs)

    def expected_shortfall_given(self, share: float, mean: Estimate) -> Interval:
        """The same, where the `mean` is known from elsewhere. The runs then need to show only what is not rare."""
        threshold = self.quantile(share)
        values, probabilities = self.points()
        capped = _mean_of(np.minimum(values, threshold), probabilities, self.runs)
        value = max(threshold + (mean.mean - capped.mean) / (1 - share), threshold)
        margin = (capped.margin + mean.margin) / (1 - share)
        return Interval(value, max(value - margin, threshold), value + margin, level_note(self.runs, share))

    def reserve_interval(self, sales: int, confidence: float = 0.95) -> Interval:
        """The `reserve` with its 95% interval."""
        sales = _checked_sales(sales, confidence)
        if sales == 1:
            return self.quantile_interval(confidence)
        values, probabilities = self.points()
        reserve = QuantileOfSum(Draw(values, probabilities), sales, confidence)
        influence = reserve.influence()
        lightest = Draw(values, tilted(self.counts, -influence))
        heaviest = Draw(values, tilted(with_another_worst(self.counts), influence))
        ends = [reserve, *(QuantileOfSum(draw, sales, confidence) for draw in (lightest, heaviest))]
        low = min(end.value - end.error for end in ends)
        high = max(end.value + end.error for end in ends)
        return Interval(reserve.value, low, high, reserve_note(self.runs, sales, confidence))

    def _hidden_shortfall(self, share: float) -> float:
        """The most that the shortfall loses as the bucket that holds the quantile counts at its mean."""
        rank = share * self.runs
        bucket = self._bucket_of(rank)
        mean = self.points()[0][bucket]
        beyond = self.counts[: bucket + 1].sum() - rank
        within = self.counts[bucket] - beyond
        hidden = min(beyond * (self.most[bucket] - mean), within * (mean - self.least[bucket]))
        return float(hidden / (self.runs - rank))

    def _bucket_of(self, rank: float) -> int:
        return int(np.searchsorted(np.cumsum(self.counts), rank))
