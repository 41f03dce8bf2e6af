"""The best decisions for any formula, where a kind has no optimiser of its own.

The decisions' grids are sampled all over, and a local search walks downhill from the best samples. The best
ends are then refined between the points of the grids: by SciPy's SLSQP, which follows narrow valleys, and by
ever finer grids, which cope with kinks and jumps.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from secondhand.interface import Formulas, Optimum
from secondhand.interface.grid import Grid
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError, NoFormula
from secondhand.support.local_search import FINE, LocalSearch, Point

Candidate = tuple[Any, ...]
"""A value for each open decision."""

_SAMPLES_PER_DECISION = 150
_STARTS = 6
_FINALISTS = 3
_ZOOMS = 9  # each narrows the cells fourfold
_ZOOMED_POINTS = 9
_TIED = 1e-10


class _Objective:
    """The formula as a function of the open decisions, to be made small. Each candidate is evaluated once."""

    def __init__(self, scenario: Scenario, formulas: Formulas) -> None:
        self.scenario = scenario
        self.kind = kind_of(scenario)
        self.formulas = formulas
        self.paths = list(scenario.open_decisions())
        self.first_refusal: InputError | None = None
        self._scores: dict[Candidate, float] = {}

    def values(self, candidate: Candidate) -> Mapping[str, Any]:
        return self.kind.from_grid(dict(zip(self.paths, candidate, strict=True)))

    def __call__(self, candidate: Candidate) -> float:
        if candidate not in self._scores:
            self._scores[candidate] = self._score(candidate)
        return self._scores[candidate]

    def _score(self, candidate: Candidate) -> float:
        try:
            settled = self.scenario.with_values(self.values(candidate))
            settled.require_finite()
            metrics = self.formulas.evaluate(settled)
        except InputError as error:
            self.first_refusal = self.first_refusal or error
            return math.inf
        name = self.scenario.objective
        if name not in metrics:
            raise NoFormula(f"the objective, {name}")
        score = self.scenario.sign * float(metrics[name])
        return score if math.isfinite(score) else math.inf

    def best(self, candidates: Sequence[Candidate]) -> Candidate:
        """The first of those that tie for the best."""
        least = min(map(self, candidates))
        return next(item for item in candidates if self(item) <= least + _TIED * abs(least))


def _at(grids: Sequence[Grid], point: Point) -> Candidate:
    return tuple(grid.values[position] for grid, position in zip(grids, point, strict=True))


def _search_on(grids: Sequence[Grid], objective: _Objective) -> LocalSearch:
    def ranked(points: Iterable[Point]) -> list[Point]:
        return sorted(dict.fromkeys(points), key=lambda point: objective(_at(grids, point)))

    return LocalSearch([len(grid.values) for grid in grids], [grid.whole for grid in grids], ranked)


def _starts(search: LocalSearch) -> list[Point]:
    """The best samples that lie apart from each other."""
    count = _SAMPLES_PER_DECISION * len(search.sizes)
    if math.prod(search.sizes) <= 2 * count:
        samples: list[Point] = list(product(*map(range, search.sizes)))
    else:
        samples = search.samples(count, np.random.default_rng(0))
    starts: list[Point] = []
    for point in search.ranked(samples):
        distances = [np.abs(np.subtract(point, start) / search.sizes).max() for start in starts]
        if min(distances, default=1) > 0.1:
            starts.append(point)
        if len(starts) == _STARTS:
            break
    return starts


def _numbers(grid: Grid) -> list[float]:
    return [value for value in grid.values if not isinstance(value, str)]


def _zoomed(grid: Grid, value: Any, level: int) -> Grid:
    """A finer grid around `value`, or that value alone if nothing lies between the points of `grid`."""
    if isinstance(value, str) or not (grid.continuous or grid.fills_in):
        return Grid([value])
    numbers = _numbers(grid)
    reach = _cell(numbers, value) / 4**level
    values = np.clip(value + reach * np.linspace(-1, 1, _ZOOMED_POINTS), numbers[0], numbers[-1])
    if grid.whole:
        return Grid(sorted({value, *map(round, values.tolist())}), whole=True)
    return Grid(sorted({value, *values.tolist()}))


def _cell(numbers: Sequence[float], value: float) -> float:
    """The width of the grid's cells around `value`."""
    position = int(np.searchsorted(numbers, value))
    return float(np.diff(numbers[max(position - 1, 0) : position + 2]).max(initial=0))


def _zoom_in(objective: _Objective, grids: Sequence[Grid], candidate: Candidate) -> Candidate:
    for level in range(_ZOOMS):
        finer = [_zoomed(grid, value, level) for grid, value in zip(grids, candidate, strict=True)]
        start = tuple(grid.values.index(value) for grid, value in zip(finer, candidate, strict=True))
        candidate = objective.best([candidate, _at(finer, _search_on(finer, objective).descend(start, FINE))])
    return candidate


def _follow_gradient(objective: _Objective, grids: Sequence[Grid], candidate: Candidate) -> Candidate:
    from scipy.optimize import minimize

    def is_free(axis: int) -> bool:
        domain = objective.scenario.domain_at(objective.paths[axis])
        at_jump = candidate[axis] == 0 and domain is not None and domain.jumps_at_zero
        has_room = grids[axis].continuous and len(grids[axis].values) > 1
        return has_room and not isinstance(candidate[axis], str) and not at_jump

    free = [axis for axis in range(len(grids)) if is_free(axis)]
    if not free:
        return candidate
    start = np.array([candidate[axis] for axis in free], float)
    low = np.array([min(_numbers(grids[axis])) for axis in free])
    high = np.array([max(_numbers(grids[axis])) for axis in free])
    units = np.array([10 * _cell(_numbers(grids[axis]), candidate[axis]) for axis in free])
    size = abs(objective(candidate)) or 1.0

    def at(steps: Array) -> Candidate:
        moved = dict(
            zip(free, np.clip(start + units * np.nan_to_num(steps), low, high).tolist(), strict=True)
        )
        return tuple(moved.get(axis, value) for axis, value in enumerate(candidate))

    found = minimize(
        lambda steps: min(objective(at(steps)) / size, 1e6),
        np.zeros(len(free)),
        method="SLSQP",
        bounds=list(zip((low - start) / units, (high - start) / units, strict=True)),
        options={"ftol": 1e-12, "eps": 1e-6, "maxiter": 60},
    )
    return objective.best([candidate, at(found.x)])


def _refined(objective: _Objective, grids: Sequence[Grid], candidate: Candidate) -> Candidate:
    return _zoom_in(objective, grids, _follow_gradient(objective, grids, candidate))


def _with_neighbouring_counts(objective: _Objective, grids: Sequence[Grid], best: Candidate) -> Candidate:
    """Step each whole decision by one, and refine the others anew, for as long as that gains."""
    before = None
    while best != before:
        before = best
        for axis, step in product(range(len(grids)), (-1, 1)):
            numbers = _numbers(grids[axis])
            if grids[axis].fills_in and best[axis] not in ("never", "unlimited"):
                count = min(max(best[axis] + step, numbers[0]), numbers[-1])
                held = [*grids[:axis], Grid([count]), *grids[axis + 1 :]]
                neighbour = _follow_gradient(objective, held, (*best[:axis], count, *best[axis + 1 :]))
                best = objective.best([best, neighbour])
    return best


@quiet
def optimise_formula(scenario: Scenario, formulas: Formulas) -> Optimum:
    """The best value of each open decision."""
    objective = _Objective(scenario, formulas)
    grids = [objective.kind.grid(path, decision) for path, decision in scenario.open_decisions().items()]
    search = _search_on(grids, objective)
    ends = search.explore(_starts(search))[:_FINALISTS]
    finalists = [_at(grids, search.descend(end, FINE)) for end in sorted(ends)]
    finalists = [candidate for candidate in dict.fromkeys(finalists) if math.isfinite(objective(candidate))]
    if not finalists:
        problem = "the formula has no finite value for any policy that was tried; check it, and the bounds"
        raise objective.first_refusal or InputError(problem)
    best = objective.best([_refined(objective, grids, candidate) for candidate in finalists])
    best = _refined(objective, grids, _with_neighbouring_counts(objective, grids, best))
    notes = [
        f"The search ended at the edge of what it could try for {path}; give it bounds."
        for path, grid, value in zip(objective.paths, grids, best, strict=True)
        if any(value == grid.values[end] for end in grid.open_ends) and _matters(objective, grids, best, path)
    ]
    return Optimum(objective.values(best), not notes, tuple(notes))


def _matters(objective: _Objective, grids: Sequence[Grid], best: Candidate, path: str) -> bool:
    """Whether the objective depends on this decision at all, the others being as they are."""
    axis = objective.paths.index(path)
    middle = grids[axis].values[len(grids[axis].values) // 2]
    return objective((*best[:axis], middle, *best[axis + 1 :])) != objective(best)
