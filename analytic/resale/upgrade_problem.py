"""What upgrade degrees cost and earn, the other decisions being given."""

import numpy as np

from secondhand.analytic.numerics.search import Axis, axis_of
from secondhand.analytic.resale.block_costs import BlockCosts
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.metrics import sale_price, setup_cost
from secondhand.analytic.resale.round_numbers import with_round_numbers
from secondhand.models.resale import Block
from secondhand.support.arrays import Array

DEGREE_STEPS = 32
"""The grid of each degree has this many even steps."""

_FINE_STEPS = 200
"""And this many, if a function prices the degrees."""


class UpgradeProblem:
    """The objective of the search for upgrades. Degrees have a row for each case, and a column for each component."""

    def __init__(self, cases: Cases, purchase: Array) -> None:
        components = cases.scenario.component
        self.cases = cases
        self.blocks = cases.scenario.blocks()
        self.axes = [axis_of(component.upgrade_options(), DEGREE_STEPS + 1) for component in components]
        self.steps = DEGREE_STEPS
        prices = [cases.scenario.sale, *(component.upgrade_cost for component in components)]
        self.may_jump = any(callable(price) for price in prices)
        if self.may_jump:
            self.steps = _FINE_STEPS
            self.axes = [with_round_numbers(axis, widest_step=1 / _FINE_STEPS) for axis in self.axes]
        self._purchase = purchase
        self._column_of = {component.name: column for column, component in enumerate(components)}
        self.costs = {block.path: BlockCosts(cases, block, self._axes_of(block)) for block in self.blocks}

    def _axes_of(self, block: Block) -> list[Axis]:
        return [self.axes[column] for column in self.columns(block)]

    def columns(self, block: Block) -> list[int]:
        """The columns of the block's members."""
        return [self._column_of[member.name] for member in block.members]

    def net_cost(self, degrees: Array) -> Array:
        """The cost of upgrades, set-up and claims, less the sale price, for every case."""
        rows = np.arange(self.cases.count)
        total_degree = degrees.sum(axis=1)
        cost = sum(self.block_cost(block, rows, degrees[:, self.columns(block)]) for block in self.blocks)
        cost = cost + setup_cost(self.cases, total_degree)
        return np.asarray(cost - self.revenue(rows, total_degree))

    def revenue(self, rows: Array, total_degree: Array) -> Array:
        """The sale price for each of the `rows`."""
        return sale_price(self.cases.take(rows), self._purchase[rows], total_degree)

    def block_cost(self, block: Block, rows: Array, degrees: Array) -> Array:
        """The block's upgrades and claims for each of the `rows`. Here `degrees` has a column for each member."""
        return self.costs[block.path].at(rows, degrees)
