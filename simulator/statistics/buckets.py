"""Any number of values in flat memory: exact while few of them differ, and otherwise to a relative precision.

A bucket holds the values whose floating-point forms agree but for their last bits. So buckets are narrow near 0
and wide far from it, whatever the sign, and those of two summaries nest and merge exactly.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from secondhand.support.arrays import Array, Values

_BUCKETS = 4096  # bits are dropped to keep to this many, which only values of very many sizes exceed
_FEW = 1024  # so many different values are always kept exactly
_MOST_DROPPED = 44  # of a fraction's 52 bits, so that no bucket is wider than 1/256 of its values
_SLOT_BITS = 14
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, which spreads neighbouring keys evenly


def _cut(rising: Array, dropped: int, buckets: int) -> tuple[int, Array]:
    """How many bits to drop for this many buckets, but no fewer than so far; and where each bucket starts."""
    bits = rising.view(np.uint64)
    changes = bits[1:] ^ bits[:-1]
    parted = changes >= 1 << dropped
    if dropped < _MOST_DROPPED and np.count_nonzero(parted) >= buckets:
        largest_to_hide = int(np.partition(changes[parted], -buckets)[-buckets])
        dropped = min(largest_to_hide.bit_length(), _MOST_DROPPED)
        parted = changes >= 1 << dropped
    return dropped, np.append(0, parted.nonzero()[0] + 1)


def _bits_to_drop(values: Array) -> int:
    """Judging by the first values. More are looked at if many of those differ, but not enough to tell."""
    dropped, starts = _cut(np.sort(values[: 2 * _FEW]), 0, _FEW)
    if not dropped and len(starts) > _FEW / 4:
        dropped, _ = _cut(np.sort(values[: 8 * _FEW]), 0, _FEW)
    return dropped


def _slots(keys: Array) -> Array:
    """A number for each key that no other key has, by hashing: sorting them would take many times as long."""
    slots = keys * _GOLDEN
    slots >>= np.uint64(64 - _SLOT_BITS)
    slots = slots.view(np.int64)
    owners = np.empty(2**_SLOT_BITS, np.uint64)
    owners[slots] = keys
    displaced = (owners.take(slots, mode="clip") != keys).nonzero()[0]
    if len(displaced):
        slots[displaced] = len(owners) + np.unique(keys[displaced], return_inverse=True)[1]
    return slots


@dataclass(frozen=True)
class Buckets:
    """The buckets in use, in rising order: how many values each holds, their sum, their least and their most."""

    dropped_bits: int
    counts: Array
    sums: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, values: Values, count: int) -> Self:
        """Summarise one column of a chunk."""
        if not np.ndim(values):
            value = np.array([values + 0.0])
            return cls(0, np.array([float(count)]), count * value, value, value)
        values = np.add(np.broadcast_to(values, count), 0.0, dtype=float)  # adding 0 drops the sign of −0
        dropped = _bits_to_drop(values)
        bits = values.view(np.uint64)
        slots = _slots(bits >> np.uint64(dropped) if dropped else bits)
        counts = np.bincount(slots)
        used = (counts > 0).nonzero()[0]
        least = np.empty(len(counts))
        least[slots] = values
        if not dropped:
            return cls._pooled(0, counts[used], counts[used] * least[used], least[used], least[used])
        most = least.copy()
        np.minimum.at(least, slots, values)
        np.maximum.at(most, slots, values)
        return cls._pooled(dropped, counts[used], np.bincount(slots, values)[used], least[used], most[used])

    @classmethod
    def _pooled(cls, dropped: int, counts: Array, sums: Array, least: Array, most: Array) -> Self:
        """From buckets in any order, which may repeat, and be narrower or more numerous than is wanted."""
        order = least.argsort(kind="stable")
        rising = least[order]
        dropped, starts = _cut(rising, dropped, _BUCKETS)
        bucket = np.empty_like(order)
        bucket[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))
        highest = rising[starts]
        np.maximum.at(highest, bucket, most)
        return cls(dropped, np.bincount(bucket, counts), np.bincount(bucket, sums), rising[starts], highest)

    def __add__(self, other: Self) -> Self:
        return self._pooled(
            max(self.dropped_bits, other.dropped_bits),
            np.concatenate([self.counts, other.counts]),
            np.concatenate([self.sums, other.sums]),
            np.concatenate([self.least, other.least]),
            np.concatenate([self.most, other.most]),
        )

    def __neg__(self) -> Self:
        least = 0.0 - self.most[::-1]
        most = 0.0 - self.least[::-1]
        return type(self)(self.dropped_bits, self.counts[::-1], -self.sums[::-1], least, most)

    @property
    def runs(self) -> int:
        """How many values there are."""
        return int(self.counts.sum())

    @property
    def resolution(self) -> float:
        """The most by which the buckets can move a quantile."""
        return float(np.max(self.most - self.least))

    def points(self) -> tuple[Array, Array]:
        """The mean value in each bucket, and its probability."""
        # The clip undoes the rounding of a sum of equal values.
        return np.clip(self.sums / self.counts, self.least, self.most), self.counts / self.runs

    def probability_below(self, limits: Array) -> Array:
        """The share of the values that lie below each limit, if they are spread evenly within a bucket."""
        last = np.maximum(np.searchsorted(self.least, limits) - 1, 0)
        reach = np.maximum(limits - self.least[last], 0)
        width = self.most[last] - self.least[last]
        part = np.divide(reach, np.maximum(width, reach), out=np.zeros(len(limits)), where=reach > 0)
        return np.asarray((np.cumsum(self.counts)[last] - (1 - part) * self.counts[last]) / self.runs)
