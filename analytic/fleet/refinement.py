"""The control of error: halve the cells until the answer settles, or refuse."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from secondhand.analytic.fleet.mesh import VisitCalendar, coarsest_mesh
from secondhand.analytic.fleet.transfers import Transfers, count_lags
from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array
from secondhand.support.progress import tick

SETTLED = 1e-6
"""The relative change at which a result is reported. It is a tenth of the error that is promised."""

_NEGLIGIBLE_EVENTS = 1e-10

# As multiples of the change that is allowed.
_FIRST_CHANGE = 0.2
_CHANGE_BEFORE = 300

_MOST_CELLS = 6_500
_MOST_RUNS = 100
_MOST_LAGS = 150_000
_MOST_CELLS_KEPT = 256

_kept_transfers = lru_cache(maxsize=16)(Transfers)


def widest_cell(good_times: Iterable[Distribution]) -> float:
    """The width at which cells begin to see these times. On wider ones a wrong answer could look settled.

    A sub-population that starts to fail at once needs no cells of its own, however short it is.
    """
    widths = []
    for marks in map(landmarks, good_times):
        if len(marks.spreads):
            widths += [marks.spreads.max(), *marks.spreads[marks.spreads < marks.medians]]
    return float(min(widths, default=np.inf))


def ever_finer(calendar: VisitCalendar, customers: int, widest: float) -> Iterator[Transfers]:
    """Meshes for the stay, each with half the cells of the next, as far as time and memory allow."""
    if customers * calendar.term > widest * _MOST_CELLS / 2:
        return
    mesh = coarsest_mesh(calendar, min(widest, calendar.term))
    if len(mesh.runs) > _MOST_RUNS or 2 * customers * mesh.cells > _MOST_CELLS:
        return
    while customers * mesh.cells <= _MOST_CELLS and customers * count_lags(mesh) <= _MOST_LAGS:
        tick()
        # The parts of one machine often share a mesh.
        build: Callable[..., Transfers] = _kept_transfers if mesh.cells <= _MOST_CELLS_KEPT else Transfers
        yield build(mesh, customers)
        mesh = mesh.halved()


def first_settled(results: Iterable[Array], tolerance: float) -> Array | None:
    """The first result that differs from the one before by no more than the relative tolerance, if any does.

    Two results can agree by accident. So the change before must have been fairly small too, and where there
    is none before, the change must be smaller still.
    """
    last_change = None
    for coarser, result in pairwise(results):
        allowed = tolerance * np.abs(result) + _NEGLIGIBLE_EVENTS
        change = float((np.abs(result - coarser) / allowed).max())
        if last_change is None:
            is_settled = change <= _FIRST_CHANGE
        else:
            is_settled = change <= 1 and last_change <= _CHANGE_BEFORE
        if is_settled:
            return result
        last_change = change
    return None
