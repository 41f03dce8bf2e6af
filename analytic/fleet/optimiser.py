"""The best value of each open decision of a fleet.

The cost is continuous within a region of one number of visits, so each region is scanned from edge to edge,
which looks at both sides of every jump. One pass through the longest stay prices every number of customers.
Then every dip is refined that could still beat the best.
"""

import math
from itertools import product

import numpy as np

from secondhand.analytic.fleet.calendar_scan import SCAN_TOLERANCE, CalendarScan, CalendarTrial, optimum_at
from secondhand.analytic.fleet.choices import BestChoices, PricedChoice
from secondhand.analytic.fleet.regions import VisitRegion
from secondhand.analytic.fleet.scope import require_formula
from secondhand.analytic.numerics.search import TIED
from secondhand.interface.formulas import Optimum
from secondhand.models.fleet import Fleet
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import NoFormula

_FINE_TOLERANCE = 3e-5
_MOST_REFINED = 16
_SCAN_ERROR = 2e-5
_STEP = 1e-4  # for slopes, as a fraction of a region
_POLISH_STEP = 5e-4


class CalendarSearch(CalendarScan):
    """The search over terms, intervals and customers."""

    def __init__(self, scenario: Fleet) -> None:
        super().__init__(scenario)
        self.choices = BestChoices(scenario)

    def best(self) -> CalendarTrial:
        """Scan, and refine."""
        self.scan_outwards()
        if self.wants_more_visits():
            return self.lowest_dips()[0]
        self.close_in_on_best_count()

        started: list[CalendarTrial] = []
        refined: list[CalendarTrial] = []
        to_beat = math.inf
        for _ in range(_MOST_REFINED):
            hopeful = [dip for dip in self.lowest_dips() if dip.cost_rate - dip.possible_gain < to_beat]
            waiting = [dip for dip in hopeful if dip not in started]
            if not waiting:
                break
            started.append(waiting[0])
            refined.append(self._refined(waiting[0]))
            best = _simplest_best(refined)
            to_beat = best.cost_rate
            self._scan_beside(best.region.visits)
        return self._polished(_simplest_best(refined))

    # The scan

    def rules_out(self, visits: int, rate: float) -> bool:
        """By the cost of the visits and the components alone."""
        term = self.regions.only_term
        return term is not None and self.choices.lower_bound(visits, term, self.customers) > rate

    def dips_in(self, region: VisitRegion) -> list[CalendarTrial]:
        """For each number of customers, the points of a grid that lie below their neighbours."""
        term_axis, interval_axis = self.axes(region)
        positions = list(product(term_axis, interval_axis))
        found = [self._priced(region, position, self.customers, is_fine=False) for position in positions]
        rates = np.reshape([choice.cost for choice in found], (len(term_axis), len(interval_axis), -1))
        padded = np.pad(rates, [(1, 1), (1, 1), (0, 0)], constant_values=np.inf)
        is_dip = (rates < padded[:-2, 1:-1]) & (rates <= padded[2:, 1:-1])
        is_dip &= (rates < padded[1:-1, :-2]) & (rates <= padded[1:-1, 2:])

        dips = []
        for row, column, case in np.argwhere(is_dip):
            point = row * len(interval_axis) + column
            dip = _trial(found[point], case, region, positions[point], self.customers)
            gain = _possible_gain(rates[..., case], row, column)
            dips.append(dip._replace(possible_gain=gain + _SCAN_ERROR * abs(dip.cost_rate)))
        return dips

    # The refinement

    def _scan_beside(self, visits: int) -> None:
        for count in (visits - 1, visits + 1):
            if count in self.counts:
                self.scan(count)

    def _refined(self, dip: CalendarTrial) -> CalendarTrial:
        """Walk downhill within the dip's region."""
        from scipy.optimize import minimize

        customers = np.array([dip.customers])
        moving = np.array([len(axis) > 1 for axis in self.axes(dip.region)])
        size = abs(dip.cost_rate) or 1.0
        tried = []

        def percent(coordinates: Array) -> float:
            point = np.array(dip.position)
            point[moving] = coordinates
            position = (float(point[0]), float(point[1]))
            choice = self._priced(dip.region, position, customers, is_fine=True)
            tried.append(_trial(choice, 0, dip.region, position, customers))
            # The method needs finite values.
            return float(100 * min((choice.cost[0] - dip.cost_rate) / size, 1.0))

        start = np.array(dip.position)[moving]
        if moving.any():
            options = {"eps": _STEP, "ftol": 1e-5, "gtol": 1e-3, "maxfun": 80}
            minimize(percent, start, method="L-BFGS-B", bounds=[(0, 1)] * len(start), options=options)
        else:
            percent(start)
        best = _simplest_best(tried)
        return best if math.isfinite(best.cost_rate) else dip

    def _polished(self, best: CalendarTrial) -> CalendarTrial:
        """One Newton step along each axis. The walk's one-sided slopes leave it a little off the bottom."""
        customers = np.array([best.customers])

        def moved(trial: CalendarTrial, axis: int, step: float) -> CalendarTrial:
            point = list(trial.position)
            point[axis] += step
            position = (point[0], point[1])
            choice = self._priced(trial.region, position, customers, is_fine=True)
            return _trial(choice, 0, trial.region, position, customers)

        for axis, positions in enumerate(self.axes(best.region)):
            if len(positions) == 1 or not _POLISH_STEP < best.position[axis] < 1 - _POLISH_STEP:
                continue
            below = moved(best, axis, -_POLISH_STEP).cost_rate
            above = moved(best, axis, _POLISH_STEP).cost_rate
            curvature = below - 2 * best.cost_rate + above
            if math.isfinite(curvature) and abs(below - above) < 2 * curvature:  # the bottom lies between
                bottom = moved(best, axis, _POLISH_STEP * (below - above) / (2 * curvature))
                best = min(best, bottom, key=lambda trial: trial.cost_rate)
        return best

    def _priced(
        self, region: VisitRegion, position: tuple[float, float], customers: Array, *, is_fine: bool
    ) -> PricedChoice:
        calendar = self.calendar_at(region, position)
        tolerance = _FINE_TOLERANCE if is_fine else SCAN_TOLERANCE
        try:
            return self.choices.cost_rates(calendar, customers, tolerance=tolerance, zoom=is_fine)
        except NoFormula as refusal:
            if refusal.key:  # an ingredient is at fault, and not this calendar
                raise
            self.refusal = refusal
            return PricedChoice(np.full(len(customers), np.inf), {})


def _possible_gain(rates: Array, row: int, column: int) -> float:
    """Half the rise from a dip to the points up to two steps away, which bounds the gain if the cost is convex."""
    along_terms = rates[max(row - 2, 0) : row + 3, column]
    along_intervals = rates[row, max(column - 2, 0) : column + 3]
    return float(along_terms.max() + along_intervals.max()) / 2 - float(rates[row, column])


def _trial(
    choice: PricedChoice, case: int, region: VisitRegion, position: tuple[float, float], customers: Array
) -> CalendarTrial:
    values = {path: float(by_case[case]) for path, by_case in choice.values.items()}
    return CalendarTrial(float(choice.cost[case]), region, position, int(customers[case]), values)


def _simplest_best(trials: list[CalendarTrial]) -> CalendarTrial:
    """Of those that tie for the least cost, the first with the fewest visits and customers."""
    least = min(trial.cost_rate for trial in trials)
    tied = [trial for trial in trials if trial.cost_rate <= least + TIED * abs(least)]
    return min(tied, key=lambda trial: (trial.region.visits, trial.customers))


@quiet
def optimise(scenario: Fleet) -> Optimum:
    """The best value of each open decision. A rent is the same for every policy, so the least cost is best."""
    require_formula(scenario)
    search = CalendarSearch(scenario)
    return optimum_at(search, search.best())
