"""The best decisions of a fleet for a goal and its limits, by branch and bound.

Each region of calendars is tabulated once, which bounds the goal for every number of customers and every
choice of what to upgrade. Only the choices whose bound could still win get their real decisions refined.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

from secondhand.analytic.fleet.calendar_scan import (
    MANY_VISITS_LEFT_OUT,
    MOST_VISITS_SCANNED,
    CalendarScan,
    CalendarTrial,
    calendar_values,
    optimum_at,
)
from secondhand.analytic.fleet.goal_bounds import Picks, RegionBounds, multipliers_for
from secondhand.analytic.fleet.goal_tables import SHARE, GoalTerms
from secondhand.analytic.fleet.metrics import evaluate
from secondhand.analytic.fleet.regions import VisitRegion
from secondhand.analytic.general_optimiser import optimise_formula
from secondhand.analytic.gradient_search import follow_gradient
from secondhand.analytic.scored_formula import Candidate, ScoredFormula
from secondhand.interface import Formulas, Optimum
from secondhand.models.fleet import Fleet
from secondhand.models.goal import OutOfReach
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import NoFormula

_MOST_REFINED = 40
_MOST_IF_OUT_OF_REACH = 4
_MOST_BRANCHES = 2000
_MANY_VISITS = 20
_WELL_ABOVE = 0.03
_UNIT = 0.01  # the share by which a goal typically changes across a region
_TOLERANCE = 1e-9
_NEAR_TIE = 1e-3


class _FormulaAsGiven(ScoredFormula):
    """Its candidates hold the decisions themselves, and no points of grids."""

    def values(self, candidate: Candidate) -> Mapping[str, Any]:
        return dict(zip(self.paths, candidate, strict=True))


class _PolicySet(NamedTuple):
    """The policies of one region and number of customers, with the modes of some items chosen."""

    bound: float
    serial: int
    """Settles ties."""
    region: VisitRegion
    customers: int
    bounds: RegionBounds
    picks: Picks


class GoalSearch(CalendarScan):
    """The search over calendars, customers and modes."""

    def __init__(self, formula: ScoredFormula, scenario: Fleet) -> None:
        super().__init__(scenario)
        self.formula = formula
        self.terms = GoalTerms(scenario)
        self.is_cut_short = False
        self._longest_scanned: dict[int, int] = {}
        """By the number of visits, where longer stays were left out."""
        self._multipliers: Array | None = None
        self._branches: list[_PolicySet] = []
        self._serials = count()
        self._refined: dict[Candidate, CalendarTrial] = {}

    def best(self) -> tuple[Candidate, CalendarTrial]:
        """Scan, and refine until no branch could win."""
        self.scan_outwards()
        if self.wants_more_visits():
            self._refine_next()
        scanned = 0
        # How far to scan was judged by bounds, so it is judged again by the best policy.
        while scanned < len(self.dips) and not self.wants_more_visits():
            self._refine_while_hopeful()
            scanned = len(self.dips)
            self.ran_out = False
            self.scan_outwards()
        if not self._refined:
            raise self.refusal or self.formula.failure()
        best = self.formula.best(list(self._refined))
        return best, self._refined[best]

    # The scan

    def lowest_dips(self) -> list[CalendarTrial]:
        """The best policy once one meets the limits, and until then the bounds."""
        if self._to_beat() < math.inf:
            best = self.formula.best(list(self._refined))
            return [self._refined[best]._replace(cost_rate=self.formula.score(best).value)]
        return super().lowest_dips()

    def rules_out(self, visits: int, rate: float) -> bool:
        """Among many visits the goal changes smoothly, so it is enough that it has risen well above the best."""
        last = max((number for number in self.dips if number < visits), default=0)
        if last < _MANY_VISITS or last <= self.lowest_dips()[0].region.visits:
            return False
        return all(dip.cost_rate > rate + _WELL_ABOVE * abs(rate) for dip in self.dips[last])

    def drop_long_stays(self, visits: int) -> None:
        """A long stay that breaks a limit may be the best with more visits, so none is dropped for good."""

    def is_too_long(self, visits: int) -> bool:
        """Longer stays give way first."""
        return bool(visits * self.customers.min() > MOST_VISITS_SCANNED)

    def _customers_with(self, visits: int) -> Array:
        """The numbers of customers that are worth the work: all short stays, and those near the best."""
        is_short = visits * self.customers <= MOST_VISITS_SCANNED
        if is_short.all():
            return self.customers
        best = min((dip.customers for dip in self.lowest_dips()[:1]), default=self.customers.max())
        kept = is_short | (np.arange(len(self.customers)) <= np.searchsorted(self.customers, best) + 1)
        if not kept.all():
            self._longest_scanned[visits] = int(self.customers[kept].max())
        return np.asarray(self.customers[kept])

    def doubts_on(self, best: CalendarTrial) -> list[str]:
        """What the bounds on the work may have cost."""
        is_at_edge = best.customers == self._longest_scanned.get(best.region.visits)
        return [MANY_VISITS_LEFT_OUT] if is_at_edge and not self.ran_out else []

    def dips_in(self, region: VisitRegion) -> list[CalendarTrial]:
        """For each number of customers, the region's lower bound stands for its dips."""
        term_axis, interval_axis = self.axes(region)
        numbers = self._customers_with(region.visits)
        try:
            tables = [
                self.terms.at(self.calendar_at(region, position), int(numbers.max()))
                for position in product(term_axis, interval_axis)
            ]
        except NoFormula as refusal:
            if refusal.key:  # an ingredient is at fault, and not this calendar
                raise
            self.refusal = refusal
            return []
        if self._multipliers is None:
            self._multipliers = multipliers_for(tables[-1])

        dips = []
        shape = (len(term_axis), len(interval_axis))
        for customers in numbers.tolist():
            bounds = RegionBounds(tables, shape, customers, self.terms.modes, self._multipliers)
            root = _PolicySet(bounds.lower_bound(()), next(self._serials), region, customers, bounds, ())
            if math.isfinite(root.bound):
                heapq.heappush(self._branches, root)
                dips.append(CalendarTrial(root.bound, region, (0, 0), customers, {}))
        return dips

    def _scan_towards_neighbours(self, visits: int) -> bool:
        """Halve the gaps beside this number of visits. False if there are none."""
        scanned = sorted(bisect_left(self.counts, number) for number in self.dips)
        place = scanned.index(bisect_left(self.counts, visits))
        middles = {(scanned[place] + other) // 2 for other in scanned[max(place - 1, 0) : place + 2]}
        for middle in sorted(middles - set(scanned)):
            self.scan(self.counts[middle])
        return bool(middles - set(scanned))

    # The branches

    def _to_beat(self) -> float:
        """The goal of the best policy so far that meets the limits."""
        scores = map(self.formula.score, self._refined)
        return min((score.value for score in scores if not score.violation), default=math.inf)

    def _refine_while_hopeful(self) -> None:
        for _ in range(_MOST_BRANCHES):
            to_beat = self._to_beat()
            if not self._branches or self._branches[0].bound >= to_beat or self._is_out_of_reach():
                return
            if len(self._refined) >= _MOST_REFINED:
                break
            if not self._scan_towards_neighbours(self._branches[0].region.visits):
                self._refine_next()
        # Where the goal ignores some decisions, ever so many branches tie.
        least = min((branch.bound for branch in self._branches), default=math.inf)
        self.is_cut_short = least + _NEAR_TIE * abs(least) < self._to_beat()

    def _is_out_of_reach(self) -> bool:
        """Whether nothing has met the limits, and even the least bound is far above every goal seen."""
        if len(self._refined) < _MOST_IF_OUT_OF_REACH or self._to_beat() < math.inf:
            return False
        greatest = max(self.formula.score(candidate).value for candidate in self._refined)
        return self._branches[0].bound > greatest + 2 * abs(greatest)

    def _refine_next(self) -> None:
        """Follow the most hopeful branch until every item has its mode, and keep the others for later."""
        branch = heapq.heappop(self._branches)
        for modes in self.terms.modes[len(branch.picks) :]:
            branch, *others = sorted(self._narrowed(branch, mode) for mode in range(len(modes)))
            for other in others:
                heapq.heappush(self._branches, other)
        if self._refined and self._branches and branch.bound > self._branches[0].bound:
            heapq.heappush(self._branches, branch)
        elif branch.bound < self._to_beat():
            self._refine(branch)

    def _narrowed(self, branch: _PolicySet, mode: int) -> _PolicySet:
        picks = (*branch.picks, mode)
        return branch._replace(
            bound=branch.bounds.lower_bound(picks), serial=next(self._serials), picks=picks
        )

    def _refine(self, branch: _PolicySet) -> None:
        """Walk downhill in the place within the region, and in the degrees and shares that may vary."""
        modes = [own[mode] for own, mode in zip(self.terms.modes, branch.picks, strict=True)]
        given = {path: value for mode in modes for path, value in mode.given.items()}
        axes = self.axes(branch.region)
        start = branch.bounds.start(branch.picks)
        first = np.array([*list(product(*axes))[start.calendar], *start.values])
        scanned = [*axes, *(mode.values.tolist() for mode in modes)]
        ranges = np.array([(values[0], values[-1]) for values in scanned])
        moving = ranges[:, 0] < ranges[:, 1]
        trials: dict[Candidate, CalendarTrial] = {}

        def at(coordinates: Array) -> Candidate:
            point = first.copy()
            point[moving] = np.clip(np.nan_to_num(coordinates), *ranges[moving].T)
            along_terms, along_intervals, *chosen = point.tolist()
            values = given | {mode.path: value for mode, value in zip(modes, chosen, strict=True)}
            position = (along_terms, along_intervals)
            trial = CalendarTrial(branch.bound, branch.region, position, branch.customers, values)
            decisions = calendar_values(self.scenario, trial)
            candidate = tuple(decisions[path] for path in self.formula.paths)
            trials[candidate] = trial
            return candidate

        bounds = ranges[moving].tolist()
        best = follow_gradient(
            self.formula, at, first[moving], bounds, unit=_UNIT, tolerance=_TOLERANCE, rival=self._to_beat()
        )
        if self.formula.has_value(best):
            self._refined[best] = trials[best]


@quiet
def optimise_goal(scenario: Fleet) -> Optimum:
    """The best value of each open decision, for the scenario's goal and within its limits."""
    formulas = Formulas(partial(evaluate, known={}))
    if SHARE in scenario.aim().weights:
        return optimise_formula(scenario, formulas)
    formula = _FormulaAsGiven(scenario, formulas)
    search = GoalSearch(formula, scenario)
    best, trial = search.best()
    if search.is_cut_short:
        # The bounds were too weak to settle it, so the general search gets its chance.
        with suppress(OutOfReach):
            rival = optimise_formula(scenario, formulas, hint=optimum_at(search, trial))
            if formula.best([best, tuple(rival.values[path] for path in formula.paths)]) != best:
                return rival
    formula.require_within_limits(best)
    return optimum_at(search, trial, doubts=search.doubts_on(trial))
