"""A customer's term, cut into cells so that each visit falls at the end of one."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from secondhand.models.fleet import Visits
from secondhand.models.units import TIE
from secondhand.support.arrays import Array

_DIGITS = 11  # to which gaps between visits must agree to count as equal


class VisitCalendar(NamedTuple):
    """A term and its visits."""

    term: float
    times: tuple[float, ...] = ()
    at_handover: bool = False
    miss_probability: float = 0.0
    false_alarm_probability: float = 0.0

    @classmethod
    def of(cls, visits: Visits | None, term: float) -> "VisitCalendar":
        """The calendar of settled visits."""
        if visits is None:
            return cls(term)
        times = tuple(visits.times_within(term))
        return cls(term, times, visits.at_handover, visits.miss_probability, visits.false_alarm_probability)

    @property
    def visits(self) -> int:
        """The visits in a term, with the one at handover."""
        return len(self.times) + self.at_handover


class CellRun(NamedTuple):
    """Cells of one width, end to end."""

    start: float
    width: float
    cells: int


class TermMesh(NamedTuple):
    """The cells of a term. All terms have the same."""

    term: float
    runs: tuple[CellRun, ...]
    visits_after: tuple[int, ...]
    """For each visit, the number of cells before it."""

    @property
    def cells(self) -> int:
        """The number of cells."""
        return sum(run.cells for run in self.runs)

    def starts(self) -> Array:
        """The time from the handover to each cell."""
        return np.concatenate([run.start + run.width * np.arange(run.cells) for run in self.runs])

    def run_of_cell(self) -> Array:
        """The number of each cell's run."""
        return np.repeat(np.arange(len(self.runs)), [run.cells for run in self.runs])

    def halved(self) -> "TermMesh":
        """The same, with each cell cut in two."""
        runs = tuple(CellRun(run.start, run.width / 2, 2 * run.cells) for run in self.runs)
        return TermMesh(self.term, runs, tuple(2 * cells for cells in self.visits_after))


def coarsest_mesh(calendar: VisitCalendar, widest: float) -> TermMesh:
    """Cells no wider than `widest`. Most have one width, and what is left of a gap between visits has its own."""
    term = calendar.term
    rounding = (TIE - 1) * term
    edges = [0.0, *calendar.times, term]
    gaps = np.diff(edges).tolist()
    usual_gap = _usual_gap(gaps, term)
    usual_width = usual_gap / math.ceil(usual_gap / widest)

    runs: list[CellRun] = []
    cells_by_edge = [0]
    for start, gap in zip(edges, gaps, strict=False):
        whole = math.floor((gap + rounding) / usual_width)
        rest = gap - whole * usual_width
        pieces = [CellRun(start, usual_width, whole)] if whole else []
        if rest > rounding:
            pieces.append(CellRun(start + whole * usual_width, rest, 1))
        for piece in pieces:
            if runs and abs(runs[-1].width - piece.width) <= rounding:
                runs[-1] = runs[-1]._replace(cells=runs[-1].cells + piece.cells)
            else:
                runs.append(piece)
        cells_by_edge.append(cells_by_edge[-1] + sum(piece.cells for piece in pieces))
    return TermMesh(term, tuple(runs), tuple(cells_by_edge[1:-1]))


def _usual_gap(gaps: list[float], term: float) -> float:
    """The length of gap that fills the most of the term."""
    sizes = [round(gap / term, _DIGITS) for gap in gaps]
    counts = Counter(sizes)
    usual = max(counts, key=lambda size: size * counts[size])
    return gaps[sizes.index(usual)]
