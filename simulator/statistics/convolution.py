"""Quantiles of the sum of many independent draws from one discrete distribution, by FFT.

The lattice follows the quantile and not the largest value: a value so far out that it takes any sum past the
quantile is first moved in, to where it only just does so.
"""

import math
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from scipy import fft

from secondhand.support.arrays import Array, Values, quiet

_FEWEST_POINTS = 2**15
_MOST_POINTS = 2**22
_BLUR = 1e-3  # the most by which the lattice should move a quantile, as a share of it
_NEGLIGIBLE = 1e-6  # as a share of the probability beyond the quantile
_ROUNDING = 1e-12
_SLOPES = 2.0 ** np.arange(-18, 62)


def position_of(probabilities: Array, level: float) -> int:
    """Where the quantile of this level stands among rising values."""
    position = np.searchsorted(np.cumsum(probabilities), level * (1 - _ROUNDING))
    return min(int(position), len(probabilities) - 1)


class Draw(NamedTuple):
    """One term of the sum: its rising values, and their probabilities."""

    values: Array
    probabilities: Array

    def mirrored(self) -> "Draw":
        """The negative of the term."""
        return Draw(-self.values[::-1], self.probabilities[::-1])

    def clipped(self, low: float, high: float) -> "Draw":
        """With the values beyond these ends moved to them."""
        return Draw(np.clip(self.values, low, high), self.probabilities)

    def ceiling(self, terms: int, chance: float) -> float:
        """What a sum exceeds with at most this chance, by Chernoff's bound."""
        largest = float(self.values[-1])
        span = largest - float(self.values[0])
        if not span:
            return terms * largest
        shortfalls = (self.values - largest) / span
        bound = 0.0
        for slope in _SLOPES:
            generating = np.exp(np.maximum(slope * shortfalls, -700)) @ self.probabilities
            trial = (terms * math.log(generating) - math.log(chance)) / slope
            if trial > bound and bound < 0:
                break  # the bound has only one minimum
            bound = min(bound, trial)
        return terms * largest + span * bound

    def floor(self, terms: int, chance: float) -> float:
        """What a sum falls short of with at most this chance."""
        return -self.mirrored().ceiling(terms, chance)

    def largest_likely(self, terms: int, level: float) -> float:
        """The quantile of this level of the largest term."""
        beyond = np.cumsum(self.probabilities[:0:-1])
        too_rare = np.searchsorted(beyond, -math.expm1(math.log(level) / terms), side="right")
        return float(self.values[-1 - too_rare])


def _common_step(offsets: Array, finest: float, rounding: float) -> float | None:
    """The largest amount of which all offsets are whole multiples, unless it is below the `finest`."""
    sizes = np.abs(offsets[np.abs(offsets) > rounding])
    if not len(sizes):
        return None
    smallest = float(sizes.min())
    # The step's own rounding error grows with its multiples, but never excuses a real misfit.
    allowed = np.minimum(rounding * sizes / smallest, 1e-9 * sizes + rounding)
    parts = 1
    while (step := smallest / parts) >= finest:
        multiples = sizes / step
        misfits = multiples[np.abs(multiples - np.rint(multiples)) * step > allowed]
        if not len(misfits):
            return step
        parts *= max(Fraction(misfits.min()).limit_denominator(int(step / finest) + 1).denominator, 2)
    return None


class _Sum(NamedTuple):
    """The distribution of a sum, on the points `origin` + `step` × (`first`, `first` + 1, …)."""

    origin: float
    step: float
    first: int
    probabilities: Array
    blur: float
    """By how much the lattice may have moved a quantile."""

    @classmethod
    def of(cls, draw: Draw, terms: int, chance: float, points: int) -> Self:
        """On about this many points, or else on the values' own lattice, which is exact. It misses `chance`."""
        centre = float(draw.values[position_of(draw.probabilities, 0.5)])
        offsets = Draw(draw.values - centre, draw.probabilities)
        low = offsets.floor(terms, chance)
        high = offsets.ceiling(terms, chance)
        width = (high - low) or abs(centre) or 1.0
        rounding = 1e-14 * float(np.abs(draw.values).max())
        exact_step = _common_step(offsets.values, width / _MOST_POINTS, rounding)
        step = exact_step or width / points

        # A value between two points is shared between them, which keeps the mean but adds variance.
        multiples = np.rint(offsets.values / step) if exact_step else offsets.values / step
        below, fraction = np.divmod(multiples, 1)
        noise = math.sqrt(terms * (fraction * (1 - fraction) @ draw.probabilities))
        margin = 2 + math.ceil(6 * noise)
        size = fft.next_fast_len(math.ceil(width / step) + 2 * margin, real=True)
        places = below.astype(np.int64)
        one_term = np.bincount(places % size, draw.probabilities * (1 - fraction), size)
        one_term += np.bincount((places + 1) % size, draw.probabilities * fraction, size)

        first = math.floor(low / step) - margin
        probabilities = np.roll(_convolved(one_term, terms), -(first % size))
        blur = 0.0 if exact_step else step * (1 + 3 * noise)
        return cls(terms * centre, step, first, probabilities, blur)

    def quantile(self, level: float) -> float:
        """The least point that the sum stays within with this probability."""
        return self.origin + self.step * (self.first + position_of(self.probabilities, level))

    def probability_above(self, limits: Values) -> Array:
        """Between points it is interpolated, and at a point it counts half of that point's probability."""
        above = 1 - np.cumsum(self.probabilities) + self.probabilities / 2
        places = (limits - self.origin) / self.step - self.first
        return np.asarray(np.interp(places, np.arange(len(above)), above))


def _convolved(one_term: Array, terms: int) -> Array:
    """The probabilities of the sum, on a lattice that wraps around."""
    transform = fft.rfft(one_term)
    matters = np.abs(transform) > 1e-20 ** (1 / terms)
    powers = np.zeros_like(transform)
    powers[matters] = (transform[matters] / transform[0]) ** terms
    return np.asarray(fft.irfft(powers, len(one_term)))


class _Attempt(NamedTuple):
    value: float
    error: float
    draw: Draw
    points: int


class QuantileOfSum:
    """The quantile of this `level` of the sum of two or more `terms`: its `value`, which is good to `error`."""

    @quiet
    def __init__(self, draw: Draw, terms: int, level: float) -> None:
        self._terms = terms
        self._level = level
        self._chance = _NEGLIGIBLE * min(level, 1 - level)

        # The quantile lies between `_low` and `_high`, as terms beyond these two are too rare to decide it.
        self._largest = draw.largest_likely(terms, level + self._chance)
        self._smallest = -draw.mirrored().largest_likely(terms, 1 - level + self._chance)
        likely = draw.clipped(self._smallest, self._largest)
        self._low = likely.floor(terms, self._chance)
        self._high = likely.ceiling(terms, self._chance)

        best = self._attempt(draw, others=draw, doubt=0.0)
        if best.error > _BLUR * abs(best.value):
            # Far values of both signs could cancel, so none was moved in. But they may seldom meet.
            reach = self._high - self._low
            near = draw.clipped(self._smallest - reach, self._largest + reach)
            far_above = terms * draw.probabilities[draw.values > near.values].sum()
            far_below = terms * draw.probabilities[draw.values < near.values].sum()
            if 0 < (doubt := far_above * far_below) < min(level, 1 - level):
                best = min(best, self._attempt(draw, others=near, doubt=doubt), key=lambda found: found.error)
        self._best = best
        self.value = float(f"{best.value:.15g}")  # a multiple of a step such as 0.1 has rounding errors
        self.error = best.error

    @quiet
    def influence(self) -> Array:
        """For each value, the probability that a sum with one term of that value exceeds the quantile."""
        draw = self._best.draw
        others = _Sum.of(draw, self._terms - 1, self._chance, self._best.points)
        return others.probability_above(self.value - draw.values)

    def _attempt(self, draw: Draw, *, others: Draw, doubt: float) -> _Attempt:
        """`others` stands for the terms beside a far one, which misplaces at most the probability `doubt`."""
        least_rest = others.clipped(-math.inf, self._largest).floor(self._terms - 1, self._chance)
        most_rest = others.clipped(self._smallest, math.inf).ceiling(self._terms - 1, self._chance)
        bottom = min(self._low - most_rest, self._smallest)
        top = max(self._high - least_rest, self._largest)
        draw = _moved_in(draw, bottom, top)

        points = int(np.clip(1024 * math.sqrt(self._terms), _FEWEST_POINTS, _MOST_POINTS // 4))
        while True:
            total = _Sum.of(draw, self._terms, self._chance, points)
            quantiles = [total.quantile(self._level + shift) for shift in (-doubt, 0, doubt)]
            least, value, most = np.clip(quantiles, self._low, self._high).tolist()
            blur = min(total.blur, self._high - self._low)
            if blur <= _BLUR * abs(value) or points == _MOST_POINTS:
                return _Attempt(value, blur + max(value - least, most - value), draw, points)
            points = min(4 * points, _MOST_POINTS)


def _moved_in(draw: Draw, bottom: float, top: float) -> Draw:
    """Values beyond the ends come back to just outside them, by whole steps of any lattice that the rest lie on."""
    inside = draw.values[(bottom <= draw.values) & (draw.values <= top)]
    span = float(inside[-1] - inside[0]) or abs(float(inside[0])) or top - bottom or 1.0
    bottom = inside[0] - span * (1 + math.floor((inside[0] - bottom) / span))
    top = inside[-1] + span * (1 + math.floor((top - inside[-1]) / span))
    values = np.where(draw.values > inside[-1], top, draw.values)
    return Draw(np.where(draw.values < inside[0], bottom, values), draw.probabilities)
