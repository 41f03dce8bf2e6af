"""The best upgrade degrees, the other decisions being given.

With a fixed sale price the cost separates by component (Wang, Xie and Li, 2019): one global search on each
finds its best saving, and the savings together must pay for the set-up. A price that rewards the mean degree,
or a group, couples the degrees. The best point of a lattice is then the start, and searches on one degree at
a time polish it. Where a sale function jumps or bends, no one degree can move alone, so pairs of degrees also
trade at a constant sum.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.search import TIED, Axis, Minimum, minimise
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.upgrade_lattice import best_on_lattice
from secondhand.analytic.resale.upgrade_problem import UpgradeProblem
from secondhand.models.resale import Block, CobbDouglas
from secondhand.models.resale.price_functions import SALE_SIGNATURE
from secondhand.support.arrays import Array

_MOST_ROUNDS = 100
_CLEAR_GAIN = 10 * TIED
_MOVE_SIZES = np.geomspace(1e-3, 1, 6)
_MOVES = Axis(np.unique([*-_MOVE_SIZES, 0, *_MOVE_SIZES]), continuous=True)


class _OpenDegree(NamedTuple):
    block: Block
    column: int


def best_upgrades(cases: Cases, purchase: Array) -> Minimum:
    """The best degrees for each case, and there the cost of upgrades and claims less the sale price."""
    problem = UpgradeProblem(cases, purchase)
    open_degrees = _open_degrees(problem)
    lowest = np.tile([axis.points[0] for axis in problem.axes], (cases.count, 1))
    if _are_coupled(cases, open_degrees):
        degrees = best_on_lattice(problem)
        converged = _improve_until_settled(problem, degrees, open_degrees)
    else:
        degrees = lowest.copy()
        for degree in open_degrees:
            _improve(problem, degrees, degree)
        converged = True
    net_cost = problem.net_cost(degrees)

    may_upgrade_nothing = not lowest.any()
    if open_degrees and may_upgrade_nothing and cases.scenario.upgrade_setup_cost:
        without_upgrades = problem.net_cost(lowest)
        not_worth_setup = without_upgrades <= net_cost + TIED * np.abs(net_cost)
        degrees[not_worth_setup] = 0
        net_cost[not_worth_setup] = without_upgrades[not_worth_setup]
    return Minimum(degrees, net_cost, converged)


def _open_degrees(problem: UpgradeProblem) -> list[_OpenDegree]:
    return [
        _OpenDegree(block, column)
        for block in problem.blocks
        for column in problem.columns(block)
        if len(problem.axes[column].points) > 1
    ]


def _sale_function_takes_degree(cases: Cases) -> bool:
    sale = cases.scenario.sale
    return callable(sale) and "degree" in SALE_SIGNATURE.arguments(sale).names


def _are_coupled(cases: Cases, open_degrees: list[_OpenDegree]) -> bool:
    """Whether the best value of one degree depends on another, the set-up cost apart."""
    sale = cases.scenario.sale
    if _sale_function_takes_degree(cases) or (isinstance(sale, CobbDouglas) and sale.upgrade_elasticity > 0):
        return len(open_degrees) > 1
    blocks = {degree.block.path for degree in open_degrees}
    return len(open_degrees) > len(blocks)


def _improve_until_settled(problem: UpgradeProblem, degrees: Array, open_degrees: list[_OpenDegree]) -> bool:
    """Improve each degree in turn, in place, until a whole round gains nothing. Says whether one did."""
    traders = []
    if _sale_function_takes_degree(problem.cases):
        traders = [degree for degree in open_degrees if problem.axes[degree.column].continuous]
    # The fine lattice has already seen the whole range of these.
    well_placed = {degree.column for degree in traders if not degree.block.is_group}
    for _ in range(_MOST_ROUNDS):
        gained = [
            _improve(problem, degrees, degree, nearby=degree.column in well_placed) for degree in open_degrees
        ]
        gained += [_trade(problem, degrees, *pair) for pair in combinations(traders, 2)]
        if not any(gained):
            return True
    return False


def _improve(problem: UpgradeProblem, degrees: Array, degree: _OpenDegree, *, nearby: bool = False) -> bool:
    """Set one column of `degrees` to its best, the others as they are. Says whether any case clearly gained.

    With `nearby`, the search is dense only around the present degree.
    """
    block, column = degree
    block_columns = problem.columns(block)
    block_cost = problem.costs[block.path].along(block_columns.index(column), degrees[:, block_columns])
    sum_of_others = degrees.sum(axis=1) - degrees[:, column]

    def net_cost(rows: Array, point: Array) -> Array:
        trial = point[:, 0]
        return np.asarray(block_cost(rows, trial) - problem.revenue(rows, sum_of_others[rows] + trial))

    axis = problem.axes[column]
    every_row = np.arange(len(degrees))

    def moved(rows: Array, moves: Array) -> Array:
        return np.asarray(np.clip(degrees[rows, column, None] + moves, axis.points[0], axis.points[-1]))

    if nearby:
        best = minimise(lambda rows, moves: net_cost(rows, moved(rows, moves)), [_MOVES], len(degrees))
        best = best._replace(point=moved(every_row, best.point))
    else:
        best = minimise(net_cost, [axis], len(degrees))
    present = net_cost(every_row, degrees[:, [column]])
    gain = present - best.value
    better = gain > TIED * np.abs(best.value)
    degrees[better, column] = best.point[better, 0]
    return bool((gain > _CLEAR_GAIN * np.abs(best.value)).any())


def _trade(problem: UpgradeProblem, degrees: Array, taker: _OpenDegree, giver: _OpenDegree) -> bool:
    """Move the best amount from one column of `degrees` to another. Says whether any case clearly gained."""
    columns = [taker.column, giver.column]
    lowest, highest = np.transpose([problem.axes[column].points[[0, -1]] for column in columns])
    blocks = {degree.block.path: degree.block for degree in (taker, giver)}.values()

    def traded(rows: Array, amounts: Array) -> Array:
        trial = degrees[rows]
        pair = trial[:, columns]
        room_above = highest - pair
        room_below = pair - lowest
        least = -np.minimum(room_below[:, 0], room_above[:, 1])
        most = np.minimum(room_above[:, 0], room_below[:, 1])
        moves = np.outer(np.clip(amounts[:, 0], least, most), [1, -1])
        trial[:, columns] = np.clip(pair + moves, lowest, highest)
        return np.asarray(trial)

    def cost(rows: Array, amounts: Array) -> Array:
        trial = traded(rows, amounts)
        return np.asarray(
            sum(problem.block_cost(block, rows, trial[:, problem.columns(block)]) for block in blocks)
        )

    every_row = np.arange(len(degrees))
    best = minimise(cost, [_MOVES], len(degrees))
    gain = cost(every_row, np.zeros((len(degrees), 1))) - best.value
    better = gain > _CLEAR_GAIN * np.abs(best.value)
    degrees[better] = traded(every_row, best.point)[better]
    return bool(better.any())
