"""The search over the number of inspections, for one range of intervals and one of ages."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from secondhand.analytic.inspection.objective import Objective
from secondhand.analytic.inspection.pieces import JUST_BEFORE, Found, Piece, search_pieces
from secondhand.models.decisions import Among, Decision, fixed, span
from secondhand.models.units import TIE
from secondhand.support import limits

Range = tuple[float, float]
_FIRST_RUN = 8
_LONGEST_RUN = 128
_OUTCLASSED = 0.1
_SAME = 1e-6  # the search's own rates are not compared more finely


@dataclass(frozen=True)
class Counts:
    """The values that `inspection.count` may take."""

    low: float
    high: float
    listed: tuple[float, ...] = ()
    least_due: float = 0
    """Policies under which fewer inspections fall due are left out."""

    @classmethod
    def of(cls, decision: Decision) -> "Counts":
        listed = sorted(fixed(value) for value in decision.among) if isinstance(decision, Among) else ()
        return cls(*span(decision), tuple(listed))

    def least_from(self, due: float) -> float:
        """The least count that lets `due` inspections be made."""
        return self.listed[bisect_left(self.listed, due)] if self.listed else max(due, self.low)


class CountSearch:
    """Tries the numbers of inspections in turn. `reason` then says how far it went, and why."""

    def __init__(self, objective: Objective, counts: Counts, intervals: Range, ages: Range) -> None:
        self.objective, self.counts, self.intervals, self.ages = objective, counts, intervals, ages
        self.found: list[Found] = []
        self.reason = ""
        self._reach = self._fewest = self._most = 0
        self._rates: dict[float, float] = {}
        # An age that no part reaches cuts no schedule short.
        self._ageless = ages[0] >= objective.horizon and not objective.endless

    def piece(self, due: float) -> Piece | None:
        """The policies under which so many inspections fall due, if there are any."""
        if due < self.counts.least_due:
            return None
        first, following = self.objective.timetable.multiple(np.array([due, due + 1.0])).tolist()
        (low, high), (least_age, most_age) = self.intervals, self.ages
        if self._ageless and due:
            if self.counts.least_from(due) > due:
                return None
            if due < self.counts.high:  # beyond this the greatest count does the same
                high = min(high, self.objective.horizon / first)
            if due > limits.EVENTS_PER_LIFECYCLE and low < high:
                low = min(max(low, least_interval(self.objective, most_age)), high)
            return Piece(due, low, high, least_age, most_age, 0, math.inf) if low <= high else None
        # If the count may not stop the schedule here, the age must.
        last = following * JUST_BEFORE if self.counts.least_from(due) > due else math.inf
        if low == high:
            soonest, latest = self.objective.timetable.due_by(np.array(self.ages), np.array(high))
            if due > latest or (last < math.inf and due < soonest):
                return None
        else:
            low, longest = max(low, least_age / last), most_age / first
            if low > min(high, longest * TIE):
                return None
            high = max(low, min(high, longest))
        return Piece(due, low, high, least_age, most_age, first, last)

    def attempt(self, numbers: Iterable[float]) -> bool:
        """Search the numbers that are new, and say whether there were any."""
        new = sorted(set(numbers) - set(self._rates))
        self._rates |= dict.fromkeys(new, math.inf)
        for found in search_pieces(self.objective, [piece for due in new if (piece := self.piece(due))]):
            self.found.append(found)
            self._rates[found.due] = min(self._rates[found.due], found.rate)
        return bool(new)

    def _feasible(self) -> tuple[int, int]:
        """The least and greatest finite number that can fall due, from 1 up."""
        oldest = self.objective.horizon if self._ageless else self.ages[1]
        fewest, most = self.objective.timetable.due_by(
            np.array([self.ages[0], oldest]), np.array(self.intervals[::-1])
        )
        fewest = self.counts.low if self._ageless else min(fewest, self.counts.low)
        fewest = max(fewest, self.counts.least_due)
        allowed = (
            oldest / least_interval(self.objective, oldest) if self.intervals[0] < self.intervals[1] else most
        )
        most = min(most, self.counts.high, max(fewest, allowed, limits.EVENTS_PER_LIFECYCLE))
        return (1, 0) if fewest > most else (int(max(fewest, 1)), int(most))

    def survey(self) -> None:
        """Try the first few numbers, their doublings up to the last, and every listed count."""
        self._fewest, self._most = fewest, most = self._feasible()
        self._reach = reach = min(fewest + _FIRST_RUN - 1, most)
        self.attempt([self.counts.high] if self._ageless else [])
        self.attempt(range(fewest, reach + 1))
        ladder = [min(reach * 2**rung, most) for rung in range(1, most.bit_length() + 1)]
        self.attempt([*ladder, *(count for count in self.counts.listed if fewest <= count <= most)])

    def finish(self) -> None:
        """Go on from the survey, number by number, until there is a reason to stop."""
        while not (reason := self._reason_to_stop()):
            self._reach = min(self._reach + _FIRST_RUN, self._most)
            self.attempt(range(self._fewest, self._reach + 1))
        self.reason = f"Every possible number of inspections from 0 to {self._reach} was tried; {reason}."

    def _reason_to_stop(self) -> str:
        if self._reach >= self._most:
            return "no greater number is allowed or can fall due"
        run = [self._rates[due] for due in range(self._fewest, self._reach + 1)]
        beyond = min(rate for due, rate in self._rates.items() if due > self._reach)
        best = self.objective.best
        margin = _SAME * abs(best)
        if self._ageless and max(abs(run[-1] - self._rates[self.counts.high]), run[-1] - beyond) <= margin:
            return "further inspections are so rarely reached that they change nothing"
        if min(run) <= beyond + margin and np.argmin(run) < len(run) / 2:
            return "the best lies in the lower half of these, and no doubling of the number does better"
        if min(run[-1], beyond) > best + _OUTCLASSED * abs(best):
            return f"the last of these and all its doublings cost over {_OUTCLASSED:.0%} more than the best policy"
        if len(run) >= _LONGEST_RUN:
            self._close_in(self._reach, self._most)
            return "greater numbers were searched by doubling, then by halving the gaps around the best"
        return ""

    def _close_in(self, reach: int, most: int) -> None:
        """Halve the gaps on both sides of the best number until its neighbours have been tried."""
        while True:
            tried = sorted(due for due in self._rates if reach <= due <= most)
            at = min(range(len(tried)), key=lambda index: self._rates[tried[index]])
            if not self.attempt((tried[at] + other) // 2 for other in tried[max(at - 1, 0) : at + 2]):
                return


def least_interval(objective: Objective, age: float) -> float:
    """The shortest interval at which an unlimited schedule is not refused."""
    return 1.001 * min(objective.long_life, age) / limits.EVENTS_PER_LIFECYCLE
