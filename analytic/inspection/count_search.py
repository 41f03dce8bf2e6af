"""The search over the number of inspections that fall due, within one region of policies."""

import math
from collections.abc import Iterable

import numpy as np

from secondhand.analytic.inspection.cost_rate import CostRate
from secondhand.analytic.inspection.piece_search import RATE_NOISE, BestInPiece, search_pieces
from secondhand.analytic.inspection.regions import PolicyRegion

_NUMBERS_AT_ONCE = 8
_LONGEST_RUN = 128
_OUTCLASSED = 0.1


class CountSearch:
    """Tries the numbers of inspections in turn: first `survey`, then `finish`."""

    def __init__(self, cost_rate: CostRate, region: PolicyRegion) -> None:
        self._cost_rate = cost_rate
        self._region = region
        self._numbers = region.numbers_due()
        self._last_in_run = self._numbers.start - 1
        """Every possible number up to this one has been tried."""
        self._rates: dict[float, float] = {}
        """The least rate at each number tried."""
        self.minima: list[BestInPiece] = []

    @property
    def least_rate(self) -> float:
        """The least rate found so far in this region."""
        return min(self._rates.values(), default=math.inf)

    @property
    def _most(self) -> int:
        return self._numbers.stop - 1

    @property
    def _run(self) -> range:
        return range(self._numbers.start, self._last_in_run + 1)

    def survey(self) -> None:
        """Try the first few numbers, their doublings up to the last, and every listed count."""
        counts = self._region.counts
        if self._region.ageless:
            self._try([counts.high])
        self._lengthen_run()
        powers = range(1, self._most.bit_length() + 1)
        doublings = [min(self._last_in_run * 2**power, self._most) for power in powers]
        listed = [count for count in counts.listed if self._numbers.start <= count <= self._most]
        self._try([*doublings, *listed])

    def finish(self) -> str:
        """Go on from the survey, number by number. Returns a note on how far the search went, and why."""
        if self._region.ends_by_alarm:
            return "With no replacement age, inspections must go on until the part is taken out."
        reason = self._reason_to_stop()
        while reason is None and len(self._run) < _LONGEST_RUN:
            self._lengthen_run()
            reason = self._reason_to_stop()
        if reason is None:
            self._close_in()
            reason = "greater numbers were searched by doubling, then by halving the gaps around the best"
        return f"Every possible number of inspections from 0 to {self._last_in_run} was tried; {reason}."

    def _try(self, numbers: Iterable[float]) -> None:
        """Search those of the numbers that are new."""
        pieces = []
        for due in sorted(set(numbers) - set(self._rates)):
            self._rates[due] = math.inf
            if piece := self._region.piece(due):
                pieces.append(piece)
        for minimum in search_pieces(self._cost_rate, pieces):
            self.minima.append(minimum)
            self._rates[minimum.due] = min(self._rates[minimum.due], minimum.rate)

    def _lengthen_run(self) -> None:
        self._last_in_run = min(self._last_in_run + _NUMBERS_AT_ONCE, self._most)
        self._try(self._run)

    def _reason_to_stop(self) -> str | None:
        if self._last_in_run >= self._most:
            return "no greater number is allowed or can fall due"
        run = [self._rates[due] for due in self._run]
        last = run[-1]
        best_beyond = min(rate for due, rate in self._rates.items() if due > self._last_in_run)
        best = self._cost_rate.best
        noise = RATE_NOISE * abs(best)

        if self._region.ageless:
            at_greatest_count = self._rates[self._region.counts.high]
            if abs(last - at_greatest_count) <= noise and last - best_beyond <= noise:
                return "further inspections are so rarely reached that they change nothing"
        if min(run) <= best_beyond + noise and np.argmin(run) < len(run) / 2:
            return "the best lies in the lower half of these, and no doubling of the number does better"
        if min(last, best_beyond) > best + _OUTCLASSED * abs(best):
            return f"the last of these and all its doublings cost over {_OUTCLASSED:.0%} more than the best policy"
        return None

    def _close_in(self) -> None:
        """Halve the gaps on both sides of the best number until its neighbours have been tried."""
        while True:
            tried = sorted(due for due in self._rates if self._last_in_run <= due <= self._most)
            best = min(tried, key=lambda due: self._rates[due])
            place = tried.index(best)
            neighbours = tried[max(place - 1, 0) : place + 2]
            middles = {(best + neighbour) // 2 for neighbour in neighbours}
            if middles <= set(tried):
                return
            self._try(middles)
