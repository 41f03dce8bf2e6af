"""Where a cycle with no replacement age, or a very late one, can be cut off without loss."""

import math

import numpy as np

from secondhand.analytic.inspection.landmarks import landmarks, life_landmarks
from secondhand.analytic.inspection.precision import EXACT
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.models.distributions import Distribution
from secondhand.models.inspection import PartType
from secondhand.models.inspection.schedule import longest_run
from secondhand.models.units import TIE
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula


def within_horizon(part: PartType, timetable: Timetable, policies: PolicyArrays) -> PolicyArrays:
    """The same policies, cut off where the tail of the cycle's length no longer counts."""
    life = life_landmarks(part.good, part.defects)
    if life.endless:
        return _until_surely_found(part, timetable, policies)
    interval, due, age = policies
    age = np.minimum(age, life.horizon)
    if not due.any():
        return PolicyArrays(interval, due, age)
    # A schedule that runs past the horizon ends at its next inspection, which leaves no last cell to integrate.
    reached = timetable.due_by(age, interval)
    runs_on = (reached > 0) & (due > reached)
    due = np.where(runs_on, reached + 1, np.minimum(due, reached))
    age = np.where(runs_on, timetable.age_at(due, interval), age)
    return PolicyArrays(interval, due, age)


def span_needed(parts: list[PartType], timetable: Timetable) -> float | None:
    """The age up to which inspections must go on to end the cycles of all these parts; None if none can."""
    if timetable.schedule is None:
        return None
    return timetable.schedule.span_needed(parts, is_endless=_is_endless)


def _is_endless(time: Distribution) -> bool:
    return landmarks(time).endless


def _until_surely_found(part: PartType, timetable: Timetable, policies: PolicyArrays) -> PolicyArrays:
    """For a part that may never fail, a policy with no age stops at an inspection that no part gets past."""
    interval, due, age = policies
    ageless = np.isinf(age)
    if not ageless.any():
        return policies
    span = span_needed([part], timetable)
    last_inspection = timetable.age_at(due, interval)
    if span is None or (last_inspection[ageless] * TIE < span).any():
        raise NoFormula("a life with no finite mean and no replacement age", "replacement.age")
    while_good = _most_inspections((part.good,), timetable, interval, passing=1 - timetable.false_alarm)
    while_defective = _most_inspections(part.defects, timetable, interval, passing=timetable.miss)
    due = np.where(ageless, np.minimum(due, while_good + while_defective), due)
    return PolicyArrays(interval, due, np.where(ageless, timetable.age_at(due, interval), age))


def _most_inspections(
    stages: tuple[Distribution, ...], timetable: Timetable, interval: Array, *, passing: float
) -> Array:
    """How many inspections can matter in these stages, if the part passes each with that probability."""
    if any(_is_endless(stage) for stage in stages):
        return np.full(len(interval), longest_run(passing, rarest=EXACT.rarest_misses))
    horizon = math.fsum(landmarks(stage).horizon for stage in stages)
    return timetable.due_by(np.full(len(interval), horizon), interval) + 1
