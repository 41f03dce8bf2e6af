"""The best interval, count, replacement age and share of reused parts, chosen together."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from secondhand.analytic.inspection.counts import Counts, CountSearch, Range, least_interval
from secondhand.analytic.inspection.objective import Objective
from secondhand.analytic.inspection.pieces import Found, search_pieces
from secondhand.analytic.inspection.rates import share_ends
from secondhand.analytic.inspection.schedule import Policies
from secondhand.analytic.numerics.quadrature import EXACT
from secondhand.interface.formulas import Optimum
from secondhand.models.decisions import Among, Decision, fixed, span
from secondhand.models.inspection import Inspection
from secondhand.support import limits
from secondhand.support.arrays import quiet
from secondhand.support.errors import InputError

INTERVAL, COUNT, AGE, SHARE = "inspection.interval", "inspection.count", "replacement.age", "reused.share"
_TIED = 1e-8
_CLOSE = 1e-4  # rates this near the best are computed again, exactly, before they are ranked


class Candidate(NamedTuple):
    found: Found
    objective: Objective
    reason: str
    doubts: list[str]

    def complexity(self) -> tuple[Any, ...]:
        """Simplest first: no inspection, no age limit, no limit to count, few inspections, few reused."""
        _, _, due, age, _ = self.found
        return due > 0, age < math.inf, due < math.inf, due, self.objective.share, len(self.doubts)


def _ranges(decision: Decision, floor: float, ceiling: float) -> list[Range]:
    """A decision as single values and ranges. Beyond `ceiling` only the far end of a range is tried."""
    if isinstance(decision, Among):
        return [(value, value) for value in sorted({fixed(value) for value in decision.among}, reverse=True)]
    low, high = span(decision)
    low = low or floor
    if high <= ceiling:
        return [(low, high)]
    return [(high, high)] + ([(low, ceiling)] if low < ceiling else [])


def _refuse_absurd(objective: Objective, interval: float, count: float, age: float) -> None:
    """Refuse an interval that is too short even at its longest, as a settled scenario would."""
    due = min(count, float(objective.timetable.due_by(np.array(age), np.array(interval))))
    if objective.too_many(Policies(*np.array([[interval], [due], [age]])))[0]:
        problem = f"allows over {limits.EVENTS_PER_LIFECYCLE:,} inspections of one part"
        raise InputError(f"{problem}; lengthen the interval or limit the count", INTERVAL)


def _search(objective: Objective, interval: Decision, counts: Counts, age: Decision) -> list[Candidate]:
    longest = span(interval)[1]
    oldest = objective.horizon
    if objective.endless:
        # Cycles have no mean length without an age, so only finite ones are candidates.
        oldest = 1000 * oldest if age == "optimize" else limits.MAGNITUDE
    youngest = min(objective.least_age, longest / 1000 if counts.low else math.inf)
    ages = [ages for ages in _ranges(age, youngest, oldest) if ages[0] < math.inf or not objective.endless]
    if not ages:
        raise InputError("some parts have no finite mean life, so neither have cycles; set an age", AGE)
    if counts.high:
        _refuse_absurd(objective, longest, counts.high, ages[0][1])
    shortest = min(objective.shortest, ages[0][1]) / limits.EVENTS_PER_LIFECYCLE
    intervals = _ranges(interval, shortest, oldest) if counts.high else []

    # Without inspections first, which gives the lower bound something to beat.
    pieces = [CountSearch(objective, counts, (longest, longest), some).piece(0) for some in ages]
    uninspected = search_pieces(objective, [piece for piece in pieces if piece])
    searches = [
        CountSearch(objective, counts, some_intervals, some_ages)
        for some_intervals in intervals
        for some_ages in reversed(ages)
        if some_intervals[0] < math.inf
    ]
    for search in searches:
        search.survey()
    for search in searches:
        search.finish()

    def doubts(found: Found) -> list[str]:
        notes = [] if found.at_rest else ["The search did not come to rest; a better policy may lie nearby."]
        if interval == "optimize" and found.due:
            crowded = found.due > limits.EVENTS_PER_LIFECYCLE / 2
            if found.interval < 1.01 * (2 * least_interval(objective, found.age) if crowded else shortest):
                notes.append(
                    "The rate still falls as the interval shrinks; this is the shortest one searched."
                )
        if age == "optimize" and found.age < 1.01 * youngest:
            notes.append(
                "The rate still falls as the replacement age shrinks; this is the least one searched."
            )
        if age == "optimize" and objective.endless and found.age > 0.99 * oldest:
            notes.append(
                "Some parts never fail, so the rate falls on as the age grows; this is the greatest searched."
            )
        return notes

    # Not inspecting is explained by the search that came nearest to beating it.
    searches.sort(key=lambda search: min((found.rate for found in search.found), default=math.inf))
    results = [(found, search.reason) for search in searches for found in search.found]
    results += [(found, searches[0].reason if searches else "") for found in uninspected]
    near = objective.best + _CLOSE * abs(objective.best)
    return [
        Candidate(found, objective, reason, doubts(found)) for found, reason in results if found.rate <= near
    ]


def _simplest_best(candidates: list[Candidate]) -> Candidate:
    rates = np.array([candidate.found.rate for candidate in candidates])
    if len(candidates) > 1:
        for objective in {candidate.objective for candidate in candidates}:
            own = [index for index, candidate in enumerate(candidates) if candidate.objective is objective]
            policies = Policies(*np.array([candidates[index].found[1:4] for index in own]).T)
            rates[own] = objective.rates(policies, EXACT)
    tied = np.nonzero(rates <= rates.min() + _TIED * abs(rates.min()))[0]
    return candidates[min(tied, key=lambda index: (candidates[index].complexity(), rates[index]))]


@quiet
def optimise(scenario: Inspection) -> Optimum:
    """The values of the open decisions at which the cost rate is least."""
    decisions, opened = scenario.decisions(), scenario.open_decisions()
    plan = scenario.inspection
    counts = Counts.of(decisions.get(COUNT, 0))
    interval = decisions.get(INTERVAL, 1.0)
    # Who fixes the count and frees both times asks how best to place that many, not how to dodge some of them.
    if (
        whole := interval == decisions[AGE] == "optimize"
        and COUNT not in opened
        and 0 < counts.low < math.inf
    ):
        counts = replace(counts, least_due=counts.low)
    if plan and plan.times is not None:  # no count can ask for more inspections than are listed
        listed = len(plan.times)
        capped = Counts(
            min(counts.low, listed), min(counts.high, listed), tuple(min(n, listed) for n in counts.listed)
        )
    else:
        capped = counts
    # The rate is a ratio of two linear functions of the share, so one end of its range is best.
    candidates = [
        candidate
        for share in share_ends(scenario)
        for candidate in _search(Objective(scenario, share), interval, capped, decisions[AGE])
    ]
    found, objective, reason, doubts = _simplest_best(candidates)
    count = counts.least_from(found.due)
    values = {
        INTERVAL: "never" if math.isinf(found.interval) else float(found.interval),
        COUNT: "unlimited" if math.isinf(count) else int(count),
        AGE: "never" if math.isinf(found.age) else float(found.age),
        SHARE: objective.share,
    }
    notes = [reason] if COUNT in opened and reason else []
    if whole:
        notes.append(
            'Only policies with the full count were tried; inspection.count = "optimize" tries fewer too.'
        )
    if not found.due and (COUNT in opened or INTERVAL in opened):
        notes.append("Inspecting does not pay.")
    elif found.due < count < math.inf and (AGE in opened or INTERVAL in opened):
        notes.append(f"The best policy makes at most {found.due:.0f} of the {count} inspections allowed.")
    return Optimum({path: values[path] for path in opened}, not doubts, (*notes, *doubts))
