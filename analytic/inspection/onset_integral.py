"""The one integral of the model: over the age at which a defect begins, of its state when looked at.

With f the density of the good time and G any function of the time since the defect began, a cell
(a, a + w] that is looked at `lag` after its end gives ∫ f(a + s)·G(lag + w − s) ds. Cells of one
width share their values of G, so a periodic schedule is a single integral of a sum of densities.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from secondhand.analytic.inspection.cells import Cells
from secondhand.analytic.inspection.landmarks import EARLIEST, NARROW, Cuts, Landmarks, landmarks
from secondhand.analytic.inspection.precision import Precision
from secondhand.analytic.numerics.accuracy import beyond_accuracy, negligible_probability
from secondhand.analytic.numerics.panels import Panels, cut_into_panels
from secondhand.analytic.numerics.tanh_sinh import BLOCK, integrate_panels, tanh_sinh_rule
from secondhand.models.distributions import Distribution, location_of, without_location
from secondhand.support.arrays import Array

_LEAST_REACH = 3
_MOST_REACH = 6
_ROUNDING = 1e-15


class DefectState(NamedTuple):
    """Probabilities, and one expected time, at some time after a defect began."""

    failed: Array
    defect_time: Array
    """How long the part has worked with the defect."""
    in_first_stage: Array
    in_later_stage: Array


class Defect(Protocol):
    """How a defect develops."""

    @property
    def cuts(self) -> Cuts:
        """The times since its onset at which its state may change sharply."""

    def state(self, time: Array) -> DefectState:
        """Its state at `time` after its onset."""


class OnsetIntegrals(NamedTuple):
    """For each policy, what good parts do in the cells, and the `DefectState` summed over the looks.

    The last three split the working parts at a limit on their time in defect. They are 0 without one.
    """

    good_at_end: Array
    """How many of the cells end with the part still good."""
    good_time: Array
    failed: Array
    defect_time: Array
    in_first_stage: Array
    in_later_stage: Array
    within_limit: Array
    time_within_limit: Array
    """The time in defect of the parts that are within the limit."""
    beyond_limit: Array

    @property
    def working(self) -> Array:
        """The probability that the part is defective but has not failed."""
        return np.asarray(self.in_first_stage + self.in_later_stage)

    def take(self, chosen: Array) -> "OnsetIntegrals":
        """Those of the chosen policies."""
        return OnsetIntegrals(*(integral[chosen] for integral in self))

    def times(self, factor: float) -> "OnsetIntegrals":
        """Each of the integrals, multiplied by `factor`."""
        if factor == 1:
            return self
        return OnsetIntegrals(*(factor * integral for integral in self))


def integrate_over_onset(
    good: Distribution,
    defect: Defect,
    blocks: Iterable[Cells],
    *,
    owners: int,
    precision: Precision,
    limit: float | None = None,
    discount_rate: float = 0.0,
) -> OnsetIntegrals:
    """The integrals over all the blocks of cells, for each of so many `owners`.

    With a `discount_rate` they are valued at age 0. The defect's state must be valued at its onset.
    """
    good_at_end = np.zeros(owners)
    totals = np.zeros((len(OnsetIntegrals._fields) - 1, owners))
    for cells in blocks:
        ends = cells.starts + cells.width[:, None]
        still_good = cells.weights * discounted_survival(good, ends, discount_rate)
        good_at_end += np.bincount(cells.owner, weights=still_good.sum(axis=1), minlength=owners)
        integrals = _integrate_block(good, defect, cells, owners, precision, limit, discount_rate)
        totals[: len(integrals)] += integrals
    return OnsetIntegrals(good_at_end, *totals)


def discounted_survival(good: Distribution, ages: Array, discount_rate: float) -> Array:
    """The probability of being good at each age, times the discount of that age."""
    exponent = good.cumulative_hazard(ages)
    if discount_rate:
        exponent = exponent + discount_rate * ages
    return np.asarray(np.exp(-exponent))


def _integrate_block(
    good: Distribution,
    defect: Defect,
    cells: Cells,
    owners: int,
    precision: Precision,
    limit: float | None,
    discount_rate: float,
) -> Array:
    """The integrals by quantity and owner."""
    parts = good.parts_by_weight()
    if any(location_of(part) for _, part in parts):
        settings = (defect, cells, owners, precision, limit, discount_rate)
        return np.asarray(sum(weight * _integrate_from_location(part, *settings) for weight, part in parts))
    marks = landmarks(good)
    good_cuts = marks.cuts
    defect_cuts = defect.cuts
    if limit is not None:
        defect_cuts = defect_cuts.joined(Cuts(np.array([limit]), np.zeros(1)))
    units = _units(marks, cells, limit)[:, None].repeat(owners, axis=1)
    rule = tanh_sinh_rule(precision.step, _reach(marks))

    terms = max(cells.lags.shape[1], cells.starts.shape[1])
    numbers_per_row = terms + len(good_cuts.ages) + len(defect_cuts.ages)
    rows_at_once = max(1, 16 * BLOCK // numbers_per_row)
    integrals = np.zeros(units.shape)
    for start in range(0, len(cells.owner), rows_at_once):
        some = cells.take(slice(start, start + rows_at_once))
        integrals += integrate_panels(
            partial(_integrand, good, defect, some, limit, discount_rate),
            _panels(some, good_cuts, defect_cuts),
            owner=some.owner,
            rule=rule,
            tolerance=precision.tolerance,
            negligible=lambda halvings: negligible_probability(halvings) * units,
            terms=terms,
        )
        if np.isnan(integrals).any():
            raise beyond_accuracy()
    return integrals


def _integrate_from_location(
    good: Distribution,
    defect: Defect,
    cells: Cells,
    owners: int,
    precision: Precision,
    limit: float | None,
    discount_rate: float,
) -> Array:
    """As `_integrate_block`, with ages counted from the location, so that a pole there keeps its digits."""
    location = location_of(good)
    settings = (owners, precision, limit, discount_rate)
    beyond = [
        _integrate_block(without_location(good), defect, some, *settings)
        for some in _cells_beyond(cells, location)
        if len(some.owner)
    ]
    integrals = np.zeros((len(_units(landmarks(good), cells, limit)), owners))
    integrals += math.exp(-discount_rate * location) * sum(beyond)

    # Until the location, every part is good.
    time = np.clip(location - cells.starts, 0, cells.width[:, None])
    if discount_rate:
        time = np.exp(-discount_rate * cells.starts) * -np.expm1(-discount_rate * time) / discount_rate
    integrals[0] += np.bincount(cells.owner, weights=(cells.weights * time).sum(axis=1), minlength=owners)
    return integrals


def _cells_beyond(cells: Cells, location: float) -> tuple[Cells, Cells]:
    """In time since the location: the cells that begin after it, and the rest of those that hold it."""
    starts = cells.starts - location
    starts[np.abs(starts) < _ROUNDING * location] = 0
    is_later = starts >= 0
    # An earlier cell keeps its column, on which the looks depend, but weighs nothing.
    later = cells._replace(
        starts=np.where(is_later, starts, starts.max(axis=1, keepdims=True)),
        weights=np.where(is_later, cells.weights, 0.0),
    )

    ends = starts + cells.width[:, None]
    rows, columns = np.nonzero(~is_later & (ends > _ROUNDING * location) & (cells.weights > 0))
    first_cell_seen = np.minimum(np.arange(cells.lags.shape[1]), starts.shape[1] - 1)
    split = Cells(
        owner=cells.owner[rows],
        width=ends[rows, columns],
        starts=np.zeros((len(rows), 1)),
        weights=cells.weights[rows, columns, None],
        lags=cells.lags[rows],
        needed=np.where(first_cell_seen <= columns[:, None], cells.needed[rows], 0.0),
    )
    has_later = is_later.any(axis=1)
    return Cells(*(field[has_later] for field in later)), split


def _units(good: Landmarks, cells: Cells, limit: float | None) -> Array:
    """The size that a probability of 1 would give to each quantity of the integrand."""
    time = min(good.medians.min(initial=np.inf), cells.width.max())
    units = {"good_time": time, "failed": 1, "defect_time": time, "in_first_stage": 1, "in_later_stage": 1}
    if limit is not None:
        units |= {"within_limit": 1, "time_within_limit": limit, "beyond_limit": 1}
    return np.array(list(units.values()), dtype=float)


def _integrand(
    good: Distribution,
    defect: Defect,
    cells: Cells,
    limit: float | None,
    discount_rate: float,
    row: Array,
    before: Array,
    after: Array,
) -> Array:
    """`good_time` and the fields after it, by panel and node, for onsets `before` into their cells."""
    ages = cells.starts[row, :, None] + before[:, None]
    survival = discounted_survival(good, ages, discount_rate) * cells.weights[row, :, None]
    density = np.where((survival > 0) & (ages > 0), good.hazard(ages) * survival, 0.0)
    density[np.isinf(density)] = 0  # a node rounded onto a pole; the sum of the endings shows any loss
    density = _sum_for_each_look(density, looks=cells.lags.shape[1])
    density *= cells.needed[row, :, None]

    time_in_defect = cells.lags[row, :, None] + after[:, None]
    state = defect.state(time_in_defect)
    quantities = list(state)
    if limit is not None:
        working = state.in_first_stage + state.in_later_stage
        within_limit = np.where(time_in_defect <= limit, working, 0.0)
        quantities += [within_limit, within_limit * time_in_defect, working - within_limit]

    values = np.empty((1 + len(quantities), *before.shape))
    survival.sum(axis=1, out=values[0])
    # By quantity q, panel p and node n, summed over the looks k.
    np.einsum("qpkn,pkn->qpn", np.array(quantities), density, out=values[1:])
    return values


def _sum_for_each_look(density: Array, looks: int) -> Array:
    """From densities by panel, cell and node to their sums over the cells that each look applies to."""
    if looks == 1:
        return np.asarray(density.sum(axis=1, keepdims=True))
    from_each_cell_on = density[:, ::-1].cumsum(axis=1)[:, ::-1]
    first_cell = np.minimum(np.arange(looks), density.shape[1] - 1)
    return np.asarray(from_each_cell_on[:, first_cell])


def _panels(cells: Cells, good_cuts: Cuts, defect_cuts: Cuts) -> Panels:
    """Each row's cell, cut at the kinks and narrow features of both the good time and the defect."""
    width = cells.width[:, None]
    from_start = _good_time_cuts(cells, good_cuts)
    from_end = _defect_cuts(cells, defect_cuts)
    before = np.concatenate([from_start, width - from_end], axis=1)
    after = np.concatenate([width - from_start, from_end], axis=1)
    return cut_into_panels(cells.width, before, after)


def _good_time_cuts(cells: Cells, cuts: Cuts) -> Array:
    """By row and cut, its distance from the start of the cell that holds it; NaN if it does not matter."""
    width = cells.width[:, None]
    first_age = cells.starts.min(axis=1, keepdims=True)
    last_age = cells.starts[:, :1] + width
    is_narrow = cuts.spreads * NARROW < width
    is_covered = (first_age < cuts.ages) & (cuts.ages < last_age)
    return np.where(is_narrow & is_covered, (cuts.ages - first_age) % width, np.nan)


def _defect_cuts(cells: Cells, cuts: Cuts) -> Array:
    """By row and cut, how long before a cell's end a defect begins that some look meets at the cut."""
    is_narrow = cuts.spreads * NARROW < cells.width[:, None]
    latest_lag = np.zeros(is_narrow.shape)
    for column in np.flatnonzero(is_narrow.any(axis=0)):
        in_time = cells.lags <= cuts.ages[column]
        latest_lag[:, column] = cells.lags.max(axis=1, where=in_time, initial=-np.inf)
    return np.where(is_narrow, cuts.ages - latest_lag, np.nan)


def _reach(good: Landmarks) -> float:
    """The reach at which the nodes come so near to age 0 that the mass below them does not count."""
    depth = np.log(good.medians / good.ages[:, EARLIEST]).max(initial=0)
    # The outermost node lies at exp(−π·sinh(reach)) of its panel.
    reach = min(math.asinh(0.8 * depth / math.pi), _MOST_REACH)
    in_whole_steps = math.ceil(5 * reach) / 5
    return max(in_whole_steps, _LEAST_REACH)
