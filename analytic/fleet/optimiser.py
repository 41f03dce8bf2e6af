"""The best value of each open decision of a fleet.

The cost is continuous within a region of one number of visits, so each region is scanned from edge to edge,
which looks at both sides of every jump. One pass through the longest stay prices every number of customers.
Then every dip is refined that could still beat the best.
"""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from secondhand.analytic.fleet.choices import BestChoices, PricedChoice
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.refinement import widest_cell
from secondhand.analytic.fleet.regions import JUST_BEYOND, SHORTEST_INTERVAL, VisitRegion, VisitRegions
from secondhand.analytic.fleet.scope import require_formula
from secondhand.analytic.numerics.search import TIED
from secondhand.interface.formulas import Optimum
from secondhand.models.decisions import Among, fixed, span
from secondhand.models.fleet import Fleet
from secondhand.support import limits
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError, NoFormula

_SCAN_TOLERANCE = 3e-3  # for the change from the coarser mesh; the finer one is far better
_FINE_TOLERANCE = 3e-5
_EVERY_COUNT_UP_TO = 8
_GROWTH = 1.6
_PATIENCE = 2  # visits are added up to this many times the best number so far,
_LEAST_TRIED = 10  # and this many more
_MOST_VISITS_SCANNED = 500  # in a stay
_TERM_RATIO = 1.35
_MOST_POINTS = 25
_MOST_REFINED = 16
_OUT_OF_THE_RACE = 0.1  # with many visits, longer stays that are this much dearer than the best are dropped
_SCAN_ERROR = 2e-5
_STEP = 1e-4  # for slopes, as a fraction of a region
_POLISH_STEP = 5e-4

_NO_FINITE_COST = "no policy within the bounds has a finite cost; check that components outlast the stay"
_MORE_VISITS_PAY = "More frequent visits still pay at the end of the search; give them a cost, or bounds."
_MANY_VISITS_LEFT_OUT = f"Stays with over {_MOST_VISITS_SCANNED} visits were left out of the search."
_SOME_LEFT_OUT = "Some calendars are beyond the formula's accuracy, and were left out of the search."


class CalendarTrial(NamedTuple):
    """A calendar and a number of customers, with the least cost rate that they allow."""

    cost_rate: float
    region: VisitRegion
    position: tuple[float, float]
    """How far through the region's terms, and through that term's intervals."""
    customers: int
    values: dict[str, float]
    possible_gain: float = 0.0
    """For a dip of the scan, the most that refining it is taken to save."""

    @property
    def term(self) -> float:
        """The length of a term."""
        return self.region.terms.at(self.position[0])

    @property
    def interval(self) -> float:
        """The time between visits."""
        return self.region.intervals_for(self.term).at(self.position[1])


class CalendarSearch:
    """The search over terms, intervals and customers."""

    def __init__(self, scenario: Fleet) -> None:
        self.scenario = scenario
        self.choices = BestChoices(scenario)
        self.regions = VisitRegions(scenario)
        self.counts = self.regions.possible_visits()
        self.customers = _numbers_of_customers(scenario)
        self.detail = widest_cell(kind.good for part in scenario.part for kind in (part, part.reused_type))
        self.dips: dict[int, list[CalendarTrial]] = {}
        """Of the scans so far, by the number of visits."""
        self.refusal: NoFormula | None = None
        self.ran_out = False
        """Whether the search stopped adding visits while they might still pay."""

    def best(self) -> CalendarTrial:
        """Scan, and refine."""
        if not self.counts:
            problem = f"a term would hold over {limits.VISITS:,} visits; lengthen the interval"
            raise InputError(problem, "inspection.interval")
        self._add_visits_while_they_pay()
        if not self._lowest_dips():
            raise self.refusal or InputError(_NO_FINITE_COST, "warranty.length")
        if self.wants_more_visits():
            return self._lowest_dips()[0]
        self._close_in_on_best_count()

        started: list[CalendarTrial] = []
        refined: list[CalendarTrial] = []
        to_beat = math.inf
        for _ in range(_MOST_REFINED):
            hopeful = [dip for dip in self._lowest_dips() if dip.cost_rate - dip.possible_gain < to_beat]
            waiting = [dip for dip in hopeful if dip not in started]
            if not waiting:
                break
            started.append(waiting[0])
            refined.append(self._refined(waiting[0]))
            best = _simplest_best(refined)
            to_beat = best.cost_rate
            self._scan_beside(best.region.visits)
        return self._polished(_simplest_best(refined))

    def wants_more_visits(self) -> bool:
        """Whether the most visits that could be tried were the best."""
        return self.ran_out and self._lowest_dips()[0].region.visits == max(self.dips)

    # The scan

    def _add_visits_while_they_pay(self) -> None:
        """Scan ever more visits, thinning out unless the terms or the intervals are listed."""
        may_thin_out = len(self.regions.terms) == len(self.regions.intervals) == 1
        next_count = 0.0
        for visits in self.counts:
            if visits < next_count and visits != self.counts[-1]:
                continue
            if self._is_far_enough(visits):
                return
            self._scan(visits)
            if may_thin_out and visits >= _EVERY_COUNT_UP_TO:
                next_count = _GROWTH * visits
                self._drop_long_stays(self.dips[visits])
        self.ran_out = self.counts[-1] == limits.VISITS and self.regions.visits_forced < limits.VISITS

    def _drop_long_stays(self, dips: list[CalendarTrial]) -> None:
        """The work grows with the square of the longest stay, and more visits hardly change the best one."""
        least = min((dip.cost_rate for dip in dips), default=math.inf)
        in_the_race = [
            dip.customers for dip in dips if dip.cost_rate <= least + _OUT_OF_THE_RACE * abs(least)
        ]
        if in_the_race and self.regions.only_term:
            self.customers = self.customers[self.customers <= max(in_the_race) + 1]

    def _is_far_enough(self, visits: int) -> bool:
        dips = self._lowest_dips()
        forced = self.regions.visits_forced
        if not dips or visits <= forced:
            return False
        best = dips[0]
        if not self.scenario.part or visits > _PATIENCE * max(best.region.visits, forced) + _LEAST_TRIED:
            return True
        term = self.regions.only_term
        if term and self.choices.lower_bound(visits, term, self.customers) > best.cost_rate:
            return True
        self.ran_out = visits * self.customers.max() > _MOST_VISITS_SCANNED and len(self.dips) > 1
        return self.ran_out

    def _close_in_on_best_count(self) -> None:
        """Halve the gaps that thinning has left beside the best number of visits."""
        while True:
            best = self._lowest_dips()[0].region.visits
            below = max((visits for visits in self.dips if visits < best), default=best)
            above = min((visits for visits in self.dips if visits > best), default=best)
            gaps = [
                [visits for visits in self.counts if low < visits < high]
                for low, high in [(below, best), (best, above)]
            ]
            middles = [gap[len(gap) // 2] for gap in gaps if gap]
            if not middles:
                return
            for visits in middles:
                self._scan(visits)

    def _scan(self, visits: int) -> None:
        if visits not in self.dips:
            self.dips[visits] = [
                dip for region in self.regions.with_visits(visits) for dip in self._dips_in(region)
            ]

    def _dips_in(self, region: VisitRegion) -> list[CalendarTrial]:
        """For each number of customers, the points of a grid that lie below their neighbours."""
        term_axis, interval_axis = self._axes(region)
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

    def _axes(self, region: VisitRegion) -> tuple[list[float], list[float]]:
        """Positions close enough that neither the term's end nor a visit skips over a life's spread."""
        shortest, longest = region.terms
        by_ratio = math.log(longest / shortest) / math.log(_TERM_RATIO)
        term_axis = _positions(max(by_ratio, (longest - shortest) / self.detail))
        steps = 0.0
        for term in (shortest, region.terms.at(0.5), longest):
            low, high = region.intervals_for(term)
            if low < high:
                last_visit_moves = region.visits * (high - low)
                steps = max(steps, 3 * last_visit_moves / self.detail, 2 * math.log(high / low))
        return term_axis, _positions(steps)

    def _lowest_dips(self) -> list[CalendarTrial]:
        return sorted((dip for dips in self.dips.values() for dip in dips), key=lambda dip: dip.cost_rate)

    # The refinement

    def _scan_beside(self, visits: int) -> None:
        for count in (visits - 1, visits + 1):
            if count in self.counts:
                self._scan(count)

    def _refined(self, dip: CalendarTrial) -> CalendarTrial:
        """Walk downhill within the dip's region."""
        from scipy.optimize import minimize

        customers = np.array([dip.customers])
        moving = np.array([len(axis) > 1 for axis in self._axes(dip.region)])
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

        for axis, positions in enumerate(self._axes(best.region)):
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
        point = CalendarTrial(math.inf, region, position, 0, {})
        visits = self.scenario.inspection
        if visits and visits.times is None:
            visits = visits.model_copy(update={"interval": point.interval})
        calendar = VisitCalendar.of(visits, point.term)
        tolerance = _FINE_TOLERANCE if is_fine else _SCAN_TOLERANCE
        try:
            return self.choices.cost_rates(calendar, customers, tolerance=tolerance, zoom=is_fine)
        except NoFormula as refusal:
            if refusal.key:  # an ingredient is at fault, and not this calendar
                raise
            self.refusal = refusal
            return PricedChoice(np.full(len(customers), np.inf), {})


def _numbers_of_customers(scenario: Fleet) -> Array:
    if isinstance(scenario.customers, Among):
        return np.unique([int(fixed(number)) for number in scenario.customers.among])
    fewest, most = span(scenario.customers)
    return np.arange(int(fewest), int(most) + 1)


def _positions(steps: float) -> list[float]:
    if not steps:
        return [0.0]
    positions: list[float] = np.linspace(0, 1, min(math.ceil(steps) + 2, _MOST_POINTS)).tolist()
    return positions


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


def _notes_on_jump(scenario: Fleet, best: CalendarTrial) -> list[str]:
    """A value on the far side of a jump must not be rounded onto it."""
    listed = scenario.inspection.times if scenario.inspection else None
    visits = best.region.visits
    if best.region.is_capped or not {"warranty.length", "inspection.interval"} & set(
        scenario.open_decisions()
    ):
        return []
    next_visit = listed[visits] if listed else (visits + 1) * best.interval
    if next_visit > best.term * JUST_BEYOND**2:
        return []
    return [
        f"The term ends just before visit {visits + 1} would fall due, at {next_visit:.8g}. "
        "Rounding the interval down or the term up adds that visit, which does not pay."
    ]


@quiet
def optimise(scenario: Fleet) -> Optimum:
    """The best value of each open decision. A rent is the same for every policy, so the least cost is best."""
    require_formula(scenario)
    search = CalendarSearch(scenario)
    best = search.best()
    values: dict[str, Any] = dict(best.values)
    values |= {f"{part.path}.upgrade": int(values[f"{part.path}.upgrade"]) for part in scenario.part}
    values["customers"] = best.customers
    values["warranty.length"] = best.term
    values["inspection.interval"] = "never" if math.isinf(best.interval) else best.interval

    doubts = []
    is_shortest = best.region.is_capped and best.interval <= best.term * SHORTEST_INTERVAL * JUST_BEYOND
    if search.wants_more_visits() or is_shortest:
        doubts.append(_MORE_VISITS_PAY)
    elif search.ran_out:
        doubts.append(_MANY_VISITS_LEFT_OUT)
    if search.refusal:
        doubts.append(_SOME_LEFT_OUT)
    chosen = {path: values[path] for path in scenario.open_decisions()}
    notes = doubts if search.wants_more_visits() else doubts + _notes_on_jump(scenario, best)
    return Optimum(chosen, converged=not doubts, notes=tuple(notes))
