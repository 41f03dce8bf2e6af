"""The one integral of the model: over the age at which a defect begins, of its state when looked at.

With f the density of the good time and G any function of the time since the defect began, a cell
(a, a + w] that is looked at `lag` after its end gives ∫ f(a + s)·G(lag + w − s) ds. Cells of one
width share their values of G, so a periodic schedule is a single integral of a sum of densities.
"""

from typing import NamedTuple, Protocol

import numpy as np

from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.analytic.numerics.quadrature import BLOCK, Precision, integrate, split
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

# What `over_onset` returns. The last three are there only when a refurbishment limit is given.
GOOD_TIME, FAILED, DEFECT_TIME, FIRST_STAGE, LATER_STAGE, EARLY, EARLY_TIME, LATE = range(8)
_NARROW = 12  # a feature this many times narrower than its cell gets panels of its own


class Course(Protocol):
    """How a defect develops."""

    @property
    def cuts(self) -> tuple[Array, Array]: ...

    def state(self, time: Array) -> list[Array]:
        """FAILED, DEFECT_TIME, FIRST_STAGE and LATER_STAGE at `time` after the defect began."""
        ...


class Cells(NamedTuple):
    """Rows of equally wide cells, the latest first, and the looks that follow them.

    Look k comes `lags[:, k]` after a cell's end. It applies to a row's cells from the k-th on,
    since the latest cells have fewer inspections ahead of them; a row of one cell gets every look.
    """

    owner: Array
    width: Array
    starts: Array
    weights: Array
    lags: Array
    chances: Array

    @classmethod
    def single(cls, owner: Array, start: Array, width: Array, weight: Array, lag: Array) -> "Cells":
        return cls(owner, width, start[:, None], weight[:, None], lag[:, None], np.ones((len(owner), 1)))


def _cut_points(cells: Cells, good: tuple[Array, Array], defect: tuple[Array, Array]) -> tuple[Array, Array]:
    """Where kinks and narrow features fall within each row's cell, from its start and from its end."""
    width = cells.width[:, None]
    ages, spreads = good
    first, last = cells.starts.min(axis=1, keepdims=True), cells.starts[:, :1] + width
    matters = (spreads * _NARROW < width) & (first < ages) & (ages < last)
    before = np.where(matters, (ages - first) % width, np.nan)
    times, spreads = defect
    if not len(times):
        return before, width - before
    after = np.full((len(width), len(times)), np.nan)
    for index in np.nonzero(spreads * _NARROW < width.max())[0]:
        lag = np.where(cells.lags <= times[index], cells.lags, -np.inf).max(axis=1)
        after[:, index] = np.where(spreads[index] * _NARROW < cells.width, times[index] - lag, np.nan)
    return np.concatenate([before, width - after], axis=1), np.concatenate([width - before, after], axis=1)


def _reach(good: Distribution) -> float:
    """How near to age 0 the nodes must come for the mass below them not to count."""
    marks = landmarks(good)
    depth = np.log(marks.medians / marks.ages[:, 0]).max(initial=0)
    return float(min(max(np.ceil(5 * np.arcsinh(0.8 * depth / np.pi)) / 5, 3), 6))


def over_onset(
    good: Distribution,
    course: Course,
    cells: Cells,
    owners: int,
    precision: Precision,
    limit: float | None = None,
) -> Array:
    """The integrals by quantity and owner. EARLY and LATE split working parts at `limit` in defect."""
    looks = cells.lags.shape[1]
    seen = np.minimum(np.arange(looks), cells.starts.shape[1] - 1)

    def integrand(row: Array, before: Array, after: Array) -> Array:
        ages = cells.starts[row, :, None] + before[:, None]
        survival = np.exp(-good.cumulative_hazard(ages)) * cells.weights[row, :, None]
        density = np.where((survival > 0) & (ages > 0), good.hazard(ages) * survival, 0.0)
        density[np.isinf(density)] = 0  # a node rounded onto a pole; the sum of the endings shows any loss
        if looks == 1:
            density = density.sum(axis=1, keepdims=True)
        else:
            density = density[:, ::-1].cumsum(axis=1)[:, ::-1][:, seen]
        density *= cells.chances[row, :, None]
        time = cells.lags[row, :, None] + after[:, None]
        state = course.state(time)
        if limit is not None:
            working = state[-2] + state[-1]
            early = working * (time <= limit)
            state += [early, early * time, working - early]
        values = np.empty((1 + len(state), *before.shape))
        values[0] = survival.sum(axis=1)
        values[1:] = np.einsum("qpkn,pkn->qpn", np.array(state), density)
        return values

    marks, cuts = landmarks(good), course.cuts
    units = np.ones((5 if limit is None else 8, owners))
    units[[GOOD_TIME, DEFECT_TIME]] = min(marks.medians.min(initial=np.inf), cells.width.max())
    if limit is not None:
        cuts, units[EARLY_TIME] = (np.append(cuts[0], limit), np.append(cuts[1], 0)), limit
    terms, good_cuts = max(looks, cells.starts.shape[1]), marks.cuts()
    total, block = np.zeros(units.shape), max(1, 16 * BLOCK // (terms + len(cuts[0]) + len(good_cuts[0])))
    everything = cells
    for start in range(0, len(everything.owner), block):
        cells = Cells(*(column[start : start + block] for column in everything))
        panels = split(cells.width, *_cut_points(cells, good_cuts, cuts))
        total += integrate(integrand, panels, cells.owner, units, precision, _reach(good), terms)
    return total
