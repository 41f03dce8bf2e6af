"""How long a run of inspections that miss one defect has to be followed."""

import math

import numpy as np

from secondhand.analytic.inspection.onset_integral import Defect
from secondhand.analytic.inspection.precision import Precision
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.models.inspection.schedule import longest_run
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

_MOST_MISSES = 200_000
_RUNS = np.unique(np.ceil(np.geomspace(1, _MOST_MISSES, 60)))


def misses_that_matter(
    timetable: Timetable, policies: PolicyArrays, defect: Defect, precision: Precision
) -> Array:
    """For each policy, the run of misses after which next to no defective part is still at work."""
    if not timetable.miss:
        return np.zeros(len(policies.due))
    misses: Array = np.minimum(policies.due, longest_run(timetable.miss, rarest=precision.rarest_misses))
    runs = _RUNS[misses.max() > _RUNS]
    if timetable.periodic and len(runs):
        state = defect.state(np.where(misses > 0, policies.interval, 0.0)[:, None] * runs)
        at_work = timetable.miss**runs * (state.in_first_stage + state.in_later_stage)
        is_over = at_work < precision.rarest_misses * (1 - timetable.miss)
        misses = np.minimum(misses, np.where(is_over, runs, math.inf).min(axis=1))
    if misses.max() > _MOST_MISSES:
        raise NoFormula("so many inspections that nearly always miss", "inspection.miss_probability")
    return misses
