"""A unit's two clocks in every lane: the calendar, and the running time, which stops during repairs.

On the running clock, sets of blocks that are not linked fail independently. So each set runs ahead by itself,
and sorting all the failures then gives their calendar times. Those that the stops have pushed too far are taken
back. The work grows with the events, and not with events times components.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from secondhand.models.units import TIE
from secondhand.simulator.batch.lanes import pick
from secondhand.simulator.batch.resale.breakdowns import Breakdown, LinkedSet, linked_sets
from secondhand.simulator.batch.resale.failures import FailingBlock, Failures
from secondhand.support.arrays import Array, Values


def _sums_before(values: Array, lanes: Array) -> Array:
    """The sum of the earlier values in each one's lane. One running sum over all lanes would blur ties."""
    sums = np.append(0.0, np.where(lanes[1:] == lanes[:-1], values[:-1], 0.0))
    distance = 1
    while (same_lane := lanes[distance:] == lanes[:-distance]).any():
        sums[distance:] += np.where(same_lane, sums[:-distance], 0.0)
        distance *= 2
    return sums


class RunningUnits:
    """Blocks that run together in every lane.

    Failures that are due at the same moment come one after another's repair, or else `all_at_once`.
    """

    def __init__(self, blocks: Sequence[FailingBlock], *, is_timed: bool, all_at_once: bool = False) -> None:
        size = blocks[0].streams.size if blocks else 0
        self.may_stop = any(block.lead.repair_time for block in blocks)
        self.all_at_once = all_at_once
        self.sets = [
            LinkedSet(linked, may_stop=self.may_stop, is_timed=is_timed) for linked in linked_sets(blocks)
        ]
        self.rank = {block.name: rank for rank, block in enumerate(blocks)}
        self.running_time = np.zeros(size)
        self.stood_still = np.zeros(size)
        """The total length of the stops that have begun."""

    @property
    def steps(self) -> int:
        """The most steps that any set of blocks has taken."""
        return max(linked.steps for linked in self.sets)

    def run_until(self, lanes: Array, time: Values) -> Iterator[Failures]:
        """The failures up to the calendar's `time`, with their calendar times. A block's come in their order."""
        if not self.sets:
            return
        start = self.running_time[lanes]
        end = time * TIE - self.stood_still[lanes]
        breakdowns = (breakdown for linked in self.sets for breakdown in linked.run(lanes, start, end))
        if self.may_stop:
            last_moment = np.zeros(len(self.running_time))
            last_moment[lanes] = time * TIE
            yield from self._on_calendar(list(breakdowns), last_moment)
        else:
            yield from (breakdown.failures for breakdown in breakdowns)
        self.running_time[lanes] = np.maximum(self.running_time[lanes], time - self.stood_still[lanes])

    def _on_calendar(self, breakdowns: Sequence[Breakdown], last_moment: Array) -> Iterator[Failures]:
        times = self._calendar_times(breakdowns) if breakdowns else []
        kept = []
        for (failures, _, stop, before), time in zip(reversed(breakdowns), reversed(times), strict=True):
            in_time = time <= last_moment[failures.lanes]
            places = np.flatnonzero(in_time)
            if before:
                lanes = failures.lanes[places]
                before.restore(np.flatnonzero(~in_time))
                self.stood_still[lanes] += pick(stop, places)
                self.running_time[lanes] = np.maximum(self.running_time[lanes], failures.time[places])
            if len(places):
                kept.append(failures._replace(time=time).at(places))
        yield from reversed(kept)

    def _calendar_times(self, breakdowns: Sequence[Breakdown]) -> list[Array]:
        """Each running time, plus the stops before it in its lane."""
        by_rank = sorted(range(len(breakdowns)), key=lambda index: self.rank[breakdowns[index].cause])
        ranked = [breakdowns[index] for index in by_rank]
        sizes = [len(breakdown.failures.lanes) for breakdown in ranked]
        lanes = np.concatenate([breakdown.failures.lanes for breakdown in ranked])
        times = np.concatenate([breakdown.failures.time for breakdown in ranked])
        stops = np.concatenate([np.full(size, item.stop) for item, size in zip(ranked, sizes, strict=True)])

        has_stop = np.zeros(len(self.stood_still), bool)
        has_stop[lanes[stops > 0]] = True
        delayed = np.flatnonzero(has_stop[lanes])
        if len(delayed):
            order = delayed[
                np.lexsort((times[delayed], lanes[delayed]))
            ]  # stable: a tie goes to the first block
            times[order] += self._stops_before(lanes[order], times[order], stops[order])
        times += self.stood_still[lanes]
        pieces = dict(zip(by_rank, np.split(times, list(accumulate(sizes[:-1]))), strict=True))
        return [pieces[index] for index in range(len(breakdowns))]

    def _stops_before(self, lanes: Array, times: Array, stops: Array) -> Array:
        """For failures in the order of their lanes and times."""
        before = _sums_before(stops, lanes)
        if not self.all_at_once:
            return before
        starts_moment = np.append(True, (lanes[1:] != lanes[:-1]) | (times[1:] > times[:-1] * TIE))
        first_of_moment = np.maximum.accumulate(np.where(starts_moment, np.arange(len(times)), 0))
        return np.asarray(before[first_of_moment])
