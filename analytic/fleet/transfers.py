"""How what begins in one cell comes to an end in another (a Galerkin method).

Within a cell, the density of beginnings is a polynomial, known by its Legendre moments. The *sources* of a
cell are those moments, and the spares fitted at its very start. Its *outputs* are the moments of the endings
within it, and then the other rows of the course at its end. All of these are integrals of the course against
polynomials, so no density is ever needed.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from secondhand.analytic.fleet.courses import ENDED, ORDER, ROWS, Course
from secondhand.analytic.fleet.mesh import CellRun, TermMesh
from secondhand.analytic.numerics.gauss_rules import gauss
from secondhand.support.arrays import Array

MOMENTS = 4
AT_START = MOMENTS
"""The place among the sources of what begins at the very start of the cell."""
SOURCES = MOMENTS + 1
OUTPUTS = MOMENTS + ROWS - 1

_SPANS = 3  # the lag between two cells has a trapezoidal density
_SAMPLES = _SPANS * ORDER + 2
_SIGNS = (-1.0) ** np.arange(MOMENTS)  # of the polynomials at a cell's start
_DERIVATIVES = 2 * legendre.legder(np.eye(MOMENTS))


def _densities(fractions: Array) -> Array:
    """The density on a cell of width 1 for which one moment is 1 and the others are 0, along a last axis."""
    return np.asarray(legendre.legvander(2 * fractions - 1, MOMENTS - 1) * (2 * np.arange(MOMENTS) + 1))


def _slopes(fractions: Array) -> Array:
    """The slope of each Legendre polynomial on a cell of width 1, along a last axis."""
    return np.asarray(legendre.legvander(2 * fractions - 1, MOMENTS - 2) @ _DERIVATIVES)


class _PairRule(NamedTuple):
    """The integrals for a source cell and a target cell, in widths of the target.

    Times count from the lag between the two cells' starts. The samples of a course are its values at the
    nodes of the three spans, and then at the times 0 and 1.
    """

    span_starts: Array
    span_lengths: Array
    at_end: Array
    """By sample and source, the weights that give a row's value at the target's end."""
    endings: Array
    """By sample, and by source and moment together, those that give the moments of the endings."""


@lru_cache(maxsize=1024)
def _pair_rule(source_width: float) -> _PairRule:
    nodes, weights = gauss(ORDER)
    shorter = min(source_width, 1.0)
    starts = np.array([-source_width, min(0.0, 1 - source_width), max(0.0, 1 - source_width)])
    lengths = np.array([shorter, abs(1 - source_width), shorter])
    lags = (starts[:, None] + lengths[:, None] * nodes).ravel()
    lag_weights = (lengths[:, None] * weights).ravel()[:, None]

    def reaching(point: float) -> Array:
        """The weights for the value at this point of the target."""
        fractions = (point - lags) / source_width
        inside = (fractions > 0) & (fractions < 1)
        rule = np.zeros((_SAMPLES, SOURCES))
        rule[:-2, :MOMENTS] = inside[:, None] * _densities(fractions) * lag_weights / source_width
        rule[_SPANS * ORDER + int(point), AT_START] = 1
        return rule

    # By parts, a moment of dF is F at the two ends, less the integral of F against the polynomial's slope.
    earliest = np.maximum(-lags, 0)[:, None]
    overlap = np.maximum(np.minimum(source_width, 1 - lags)[:, None] - earliest, 0)
    begins = earliest + overlap * nodes
    densities = _densities(begins / source_width) * (overlap * weights / source_width)[..., None]
    against_slope = np.zeros((_SAMPLES, SOURCES, MOMENTS))
    against_slope[:-2, :MOMENTS] = densities.transpose(0, 2, 1) @ _slopes(begins + lags[:, None])
    against_slope[:-2, AT_START] = (lags > 0)[:, None] * _slopes(lags)
    against_slope[:-2] *= lag_weights[..., None]

    at_end = reaching(1.0)
    endings = at_end[..., None] - reaching(0.0)[..., None] * _SIGNS - against_slope
    return _PairRule(starts, lengths, at_end, endings.reshape(_SAMPLES, -1))


def _distinct_lags(target: CellRun, source: CellRun) -> tuple[Array, Array]:
    """The lags between the starts of the two runs' cells, and each pair's place among them."""
    targets = np.arange(target.cells, dtype=np.int32)[:, None]
    sources = np.arange(source.cells, dtype=np.int32)
    if target.width == source.width:
        lags = target.width * np.arange(1 - source.cells, target.cells)
        places = targets - sources + (source.cells - 1)
    else:
        lags = (target.width * targets - source.width * sources).ravel()
        places = targets * source.cells + sources
    return (target.start - source.start) + lags, places


def count_lags(mesh: TermMesh) -> int:
    """How many distinct lags there are between the cells of two terms."""
    return sum(
        first.cells + second.cells - 1 if first.width == second.width else first.cells * second.cells
        for first, second in product(mesh.runs, repeat=2)
    )


class Transfers:
    """The pairs of cells in a stay of so many `customers`. Pairs that are alike share an entry of a table."""

    def __init__(self, mesh: TermMesh, customers: int) -> None:
        self.mesh = mesh
        self.customers = customers
        self._rules: list[tuple[slice, _PairRule]] = []
        self._entries = np.empty((mesh.cells, mesh.cells), np.int32)
        firsts = np.cumsum([0, *(run.cells for run in mesh.runs)])
        placed = [
            (slice(first, first + run.cells), run) for first, run in zip(firsts, mesh.runs, strict=False)
        ]

        lags = []
        widths = []
        self._per_term = 0
        for (targets, target), (sources, source) in product(placed, repeat=2):
            pair_lags, places = _distinct_lags(target, source)
            self._entries[targets, sources] = self._per_term + places
            entries = slice(self._per_term, self._per_term + len(pair_lags))
            self._rules.append((entries, _pair_rule(source.width / target.width)))
            self._per_term = entries.stop
            lags.append(pair_lags)
            widths.append(np.full(len(pair_lags), target.width))

        self._lags = mesh.term * np.arange(customers)[:, None] + np.concatenate(lags)
        self._widths = np.concatenate(widths)
        self._terms_back = self._per_term * np.arange(customers)[::-1, None]

    def entries_for(self, customer: int, cell: int) -> Array:
        """The entries from each cell of the stay so far to this one. The last is from itself."""
        entries = (self._terms_back[-customer - 1 :] + self._entries[cell]).ravel()
        return np.asarray(entries[: customer * len(self._entries) + cell + 1])

    def table(self, course: Course) -> Array:
        """What each source adds to each output, by entry."""
        samples = self._samples(course)
        rows = len(samples)
        table = np.zeros((*self._lags.shape, SOURCES, OUTPUTS))
        for entries, rule in self._rules:
            endings = samples[ENDED, :, entries] @ rule.endings
            table[:, entries, :, :MOMENTS] = endings.reshape(self.customers, -1, SOURCES, MOMENTS)
            at_end = samples[ENDED + 1 :, :, entries] @ rule.at_end
            table[:, entries, :, MOMENTS : MOMENTS + rows - 1] = at_end.transpose(1, 2, 3, 0)
        return table.reshape(-1, SOURCES, OUTPUTS)

    def from_purchase(self, course: Course) -> Array:
        """The outputs of a course that begins with the stay, by cell of the stay."""
        mesh = self.mesh
        starts = (mesh.term * np.arange(self.customers)[:, None] + mesh.starts()).ravel()
        edges = np.append(starts, mesh.term * self.customers)
        at_edges = course.at(edges)
        within = course.on_spans(starts, np.diff(edges))[ENDED]
        nodes, weights = gauss(ORDER)
        ended = at_edges[ENDED, :, None]
        outputs = np.zeros((len(starts), OUTPUTS))
        outputs[:, :MOMENTS] = ended[1:] - ended[:-1] * _SIGNS - (within * weights) @ _slopes(nodes)
        outputs[:, MOMENTS : MOMENTS + len(at_edges) - 1] = at_edges[ENDED + 1 :, 1:].T
        return outputs

    def _samples(self, course: Course) -> Array:
        """By row, terms apart, entry within a term, and sample."""
        starts = np.empty((self._per_term, _SPANS))
        lengths = np.empty((self._per_term, _SPANS))
        for entries, rule in self._rules:
            starts[entries] = rule.span_starts
            lengths[entries] = rule.span_lengths
        widths = self._widths[:, None]
        starts = self._lags[..., None] + starts * widths
        lengths = np.broadcast_to(lengths * widths, starts.shape)

        at_points = course.at(self._lags[..., None] + widths * np.array([0.0, 1.0]))
        on_spans = np.zeros((len(at_points), *starts.shape, ORDER))
        counts = (lengths > 0) & (starts + lengths > 0)
        on_spans[:, counts] = course.on_spans(starts[counts], lengths[counts])
        return np.concatenate([on_spans.reshape(*at_points.shape[:-1], -1), at_points], axis=-1)
