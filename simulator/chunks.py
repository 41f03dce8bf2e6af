"""A run cut into chunks: each is simulated anywhere, and hands back a summary that merges with the others."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from secondhand.interface import Chunk
from secondhand.interface.engine import Columns
from secondhand.interface.streams import Streams
from secondhand.simulator.simulators import Simulator
from secondhand.simulator.statistics.moments import Moments
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError


class Chunking(NamedTuple):
    """How the runs of one seed are cut up."""

    runs: int
    seed: int
    chunk_size: int

    @property
    def chunks(self) -> int:
        """How many chunks there are."""
        return math.ceil(self.runs / self.chunk_size)

    def chunk(self, number: int, simulator: Simulator, *, common: bool = False, log: bool = False) -> Chunk:
        """One chunk, ready for the simulator's engine. The last holds what is left."""
        # Having once freed a block this large, glibc keeps freed memory. Otherwise it hands each chunk's
        # arrays back to the system and faults them in again, which takes a third of the time.
        np.empty(30_000_000, np.uint8)
        first = number * self.chunk_size
        size = min(self.chunk_size, self.runs - first)
        reduces = simulator.reduces_variance
        streams = Streams(self.seed, number, size, simulator.engine.name, common=common, evenly=reduces)
        return Chunk(streams, simulator.policy, [] if log else None, first, reduce_variance=reduces)


class ChunkGroups(Sequence[range]):
    """The chunks from number `first` on, in groups that a worker merges before it hands them back.

    Groups grow with the chunks before them, up to `largest`, and follow from nothing else. So the order of all
    sums is the same on any workers, and a run that stops early has done little in vain.
    """

    _GROUPS_OF_EACH_SIZE = 64

    def __init__(self, chunks: int, *, largest: int, first: int = 0) -> None:
        self._chunks = chunks
        self._largest = largest
        self._growing = []
        while first < chunks and (size := max(first // self._GROUPS_OF_EACH_SIZE, 1)) < largest:
            self._growing.append(range(first, min(first + size, chunks)))
            first += size
        self._starts_of_largest = range(first, chunks, largest)

    def __len__(self) -> int:
        return len(self._growing) + len(self._starts_of_largest)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        if index < len(self._growing):
            return self._growing[index]
        start = self._starts_of_largest[index - len(self._growing)]
        return range(start, min(start + self._largest, self._chunks))


@dataclass
class Summary:
    """What is kept of one or more chunks."""

    moments: Moments
    distributions: dict[str, EmpiricalDistribution] = field(default_factory=dict)
    events: list[Any] = field(default_factory=list)
    samples: list[dict[str, Array]] = field(default_factory=list)
    """If they are wanted, the columns of each chunk."""

    def merged(self, later: "Summary") -> "Summary":
        """The summary of both. The lists are taken over, not copied."""
        self.events.extend(later.events)
        self.samples.extend(later.samples)
        distributions = {name: own + later.distributions[name] for name, own in self.distributions.items()}
        return Summary(self.moments + later.moments, distributions, self.events, self.samples)


def merged_summary(simulate_chunk: Callable[[int], Summary], group: range) -> Summary:
    """The summary of a group of chunks."""
    return reduce(Summary.merged, map(simulate_chunk, group))


def risk_columns(columns: Columns, risks: Mapping[str, Sequence[str]]) -> Columns:
    """Each of the risks as the sum of its columns. One that this chunk lacks is 0."""
    return {
        name: reduce(np.add, [columns.get(column, 0.0) for column in summed])
        for name, summed in risks.items()
    }


@quiet
def summarise(columns: Columns, size: int, risks: Columns, *, blocks: Array | None = None) -> Summary:
    """The moments of the `columns`, and the distributions of the `risks`. `blocks` are those of the streams."""
    moments = Moments.of(columns, size, blocks=blocks)
    if not np.isfinite(moments.scatter).all() or not np.isfinite(moments.mean).all():
        raise InputError(
            "some lifecycles have no finite cost or length; check the lives, ages and prices for size"
        )
    return Summary(moments, {name: EmpiricalDistribution.of(values, size) for name, values in risks.items()})
