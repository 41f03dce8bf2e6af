"""The best upgrade degrees, the other decisions being given.

With a fixed sale price the cost separates by component (Wang, Xie and Li, 2019): one global search on each
finds its best saving, and the savings together must pay for the set-up. A price that rewards the mean degree,
or a group, ties degrees together. Dynamic programming over their sum then finds the best point of a lattice,
and searches on one degree at a time polish it.
"""

from itertools import product

import numpy as np

from secondhand.analytic.numerics.search import TIED, Axis, Minimum, axis_of, minimise
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.terms import block_term, expected, sale_price
from secondhand.models.resale import Block, CobbDouglas
from secondhand.support.arrays import Array

_LATTICE = 32


class _Problem:
    def __init__(self, cases: Cases, purchase: Array) -> None:
        self.cases, self.purchase, self.blocks = cases, purchase, cases.scenario.blocks()
        components = cases.scenario.component
        self.axes = [axis_of(component.upgrade_options(), _LATTICE + 1) for component in components]
        place = {component.name: index for index, component in enumerate(components)}
        self.columns = {block.path: [place[member.name] for member in block.members] for block in self.blocks}
        self._tables: dict[str, Array] = {}

    def cost(self, block: Block, rows: Array, degrees: Array) -> Array:
        """The block's upgrades and claims; `degrees` has a column for each member."""
        axis, count = self.axes[self.columns[block.path][0]], self.cases.count
        if block.is_group or axis.continuous:
            return self._cost(block, rows, degrees)
        # A few choices, each of which may take a renewal equation, are worked out only once.
        if block.path not in self._tables:
            every = np.repeat(np.arange(count), len(axis.points)), np.tile(axis.points, count)[:, None]
            self._tables[block.path] = self._cost(block, *every).reshape(count, -1)
        return np.asarray(self._tables[block.path][rows, np.searchsorted(axis.points, degrees[:, 0])])

    def _cost(self, block: Block, rows: Array, degrees: Array) -> Array:
        paths = (f"component.{member.name}.upgrade" for member in block.members)
        cases = self.cases.take(rows).having(dict(zip(paths, degrees.T, strict=True)))
        found = expected(cases, [block_term(cases, block)], ("upgrade_cost", "warranty_cost"))
        return np.asarray(np.fmin(found["upgrade_cost"] + found["warranty_cost"], np.inf))

    def revenue(self, rows: Array, total_degree: Array) -> Array:
        return sale_price(self.cases.take(rows), self.purchase[rows], total_degree)

    def value(self, degrees: Array) -> Array:
        rows, total = np.arange(self.cases.count), degrees.sum(axis=1)
        costs = sum(self.cost(block, rows, degrees[:, self.columns[block.path]]) for block in self.blocks)
        return np.asarray(
            costs + self.cases.scenario.upgrade_setup_cost * (total > 0) - self.revenue(rows, total)
        )

    def options(self, block: Block) -> Array:
        """A coarse set of the block's possible degrees, a row each."""
        axes = [self.axes[column] for column in self.columns[block.path]]
        most = min(_LATTICE + 1, int(4096.5 ** (1 / max(1, sum(len(axis.points) > 1 for axis in axes)))))
        return np.array(list(product(*(_thinned(axis, most) for axis in axes))))

    def best_on_lattice(self) -> Array:
        count = self.cases.count
        least: Array = np.zeros((count, 1))
        total: Array = np.zeros((count, 1))
        trail = []
        for block in self.blocks:
            options = self.options(block)
            rows = np.repeat(np.arange(count), len(options))
            costs = self.cost(block, rows, np.tile(options, (count, 1))).reshape(count, -1)
            shifts, width = np.rint(options.sum(axis=1) * _LATTICE).astype(int), least.shape[1]
            after: Array = np.full((count, width + shifts.max()), np.inf)
            sums, picks = np.zeros(after.shape), np.zeros(after.shape, np.int16)
            for option, shift in enumerate(shifts):
                window, trial = slice(shift, shift + width), least + costs[:, option, None]
                better = trial < after[:, window]
                for into, source in ((after, trial), (sums, total + options[option].sum()), (picks, option)):
                    np.copyto(into[:, window], source, where=better)
            least, total = after, sums
            trail.append((block, options, shifts, picks))
        revenue = self.revenue(np.repeat(np.arange(count), total.shape[1]), total.ravel())
        place = np.argmin(least - revenue.reshape(total.shape), axis=1)
        degrees = np.zeros((count, len(self.axes)))
        for block, options, shifts, picks in reversed(trail):
            pick = picks[np.arange(count), place]
            degrees[:, self.columns[block.path]], place = options[pick], place - shifts[pick]
        return degrees

    def improve(self, degrees: Array, block: Block, column: int) -> bool:
        """Set one degree to its best, the others as they are. Says whether that gained anything."""
        members, others = self.columns[block.path], degrees.sum(axis=1) - degrees[:, column]

        def objective(rows: Array, point: Array) -> Array:
            trial = degrees[rows[:, None], members]
            trial[:, members.index(column)] = point[:, 0]
            return self.cost(block, rows, trial) - self.revenue(rows, others[rows] + point[:, 0])

        best = minimise(objective, [self.axes[column]], len(degrees))
        gain = objective(np.arange(len(degrees)), degrees[:, [column]]) - best.value
        better = gain > TIED * np.abs(best.value)
        degrees[better, column] = best.point[better, 0]
        return bool((gain > 10 * TIED * np.abs(best.value)).any())


def _thinned(axis: Axis, most: int) -> Array:
    if axis.continuous:
        return np.linspace(axis.points[0], axis.points[-1], most)
    return np.asarray(axis.points[np.unique(np.linspace(0, len(axis.points) - 1, most).round().astype(int))])


def best_upgrades(cases: Cases, purchase: Array) -> Minimum:
    """The best degrees for each case, and there the cost of upgrades and claims less the sale price."""
    problem, sale = _Problem(cases, purchase), cases.scenario.sale
    lowest = np.tile([axis.points[0] for axis in problem.axes], (cases.count, 1))
    free = [
        (block, column)
        for block in problem.blocks
        for column in problem.columns[block.path]
        if len(problem.axes[column].points) > 1
    ]
    priced = isinstance(sale, CobbDouglas) and sale.upgrade_elasticity > 0
    tied = len(free) > (1 if priced else len({block.path for block, _ in free}))
    degrees = problem.best_on_lattice() if tied else lowest.copy()
    converged = False
    for _ in range(100):
        gains = [problem.improve(degrees, block, column) for block, column in free]
        if converged := not (tied and any(gains)):
            break
    value = problem.value(degrees)
    if free and cases.scenario.upgrade_setup_cost and not lowest.any():
        without = problem.value(lowest)
        unpaid = without <= value + TIED * np.abs(value)
        degrees[unpaid], value[unpaid] = 0, without[unpaid]
    return Minimum(degrees, value, converged)
