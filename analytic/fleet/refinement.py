"""The control of error: halve the cells until the answer settles, or refuse."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from secondhand.analytic.fleet.mesh import VisitCalendar, coarsest_mesh
from secondhand.analytic.fleet.transfers import Transfers, count_lags
from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

SETTLED = 1e-6
"""The relative change at which a result is reported. It is a tenth of the error that is promised."""

_NEGLIGIBLE_EVENTS = 1e-11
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
        # The parts of one machine often share a mesh.
        build: Callable[..., Transfers] = _kept_transfers if mesh.cells <= _MOST_CELLS_KEPT else Transfers
        yield build(mesh, customers)
        mesh = mesh.halved()


def first_settled(results: Iterable[Array], tolerance: float) -> Array | None:
    """The first result that differs from the one before by no more than the relative tolerance, if any does."""
    coarser = None
    for result in results:
        if coarser is not None:
            allowed = tolerance * np.abs(result) + _NEGLIGIBLE_EVENTS
            if (np.abs(result - coarser) <= allowed).all():
                return result
        coarser = result
    return None
