"""The best upgrade degrees on a coarse lattice, by dynamic programming over their sum.

The sale price depends on the degrees only through their sum. So the blocks are taken in one at a time, and
for each sum, in whole steps, only the cheapest way of reaching it is kept.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.search import Axis
from secondhand.analytic.resale.upgrade_problem import UpgradeProblem
from secondhand.models.resale import Block
from secondhand.support.arrays import Array

_MOST_OPTIONS = 4096  # for one group


class _CheapestBySum(NamedTuple):
    """The cheapest degrees for the blocks so far, by case and by the sum of those degrees in steps."""

    cost: Array
    total_degree: Array
    """The sum, without rounding."""
    last_option: Array
    """The option that the latest block takes."""


class _LatticeStage(NamedTuple):
    """What is kept of one block, to trace the best path back."""

    columns: list[int]
    options: Array
    best_option: Array
    """By case and sum."""


def best_on_lattice(problem: UpgradeProblem) -> Array:
    """The degrees with the least cost less sale price, by case and component. Set-up is left out."""
    count = problem.cases.count
    nothing = np.zeros((count, 1))
    cheapest = _CheapestBySum(cost=nothing, total_degree=nothing, last_option=nothing)
    stages = []
    for block in problem.blocks:
        options = _options(problem, block)
        costs = problem.costs[block.path].on_lattice(options)
        cheapest = _add_block(cheapest, options, costs, problem.steps)
        stages.append(_LatticeStage(problem.columns(block), options, cheapest.last_option))

    rows = np.repeat(np.arange(count), cheapest.cost.shape[1])
    revenue = problem.revenue(rows, cheapest.total_degree.ravel()).reshape(cheapest.cost.shape)
    steps_left = np.argmin(cheapest.cost - revenue, axis=1)

    degrees = np.zeros((count, len(problem.axes)))
    for stage in reversed(stages):
        chosen = stage.options[stage.best_option[np.arange(count), steps_left]]
        degrees[:, stage.columns] = chosen
        steps_left = steps_left - _sum_in_steps(chosen, problem.steps)
    return degrees


def _add_block(before: _CheapestBySum, options: Array, costs: Array, steps_per_degree: int) -> _CheapestBySum:
    """Take in one more block, whose `costs` are by case and option."""
    count, sums_before = before.cost.shape
    option_steps = _sum_in_steps(options, steps_per_degree)
    shape = (count, sums_before + option_steps.max())
    after = _CheapestBySum(np.full(shape, np.inf), np.zeros(shape), np.zeros(shape, np.int16))
    for option, steps in enumerate(option_steps):
        reached = slice(steps, steps + sums_before)
        cost = before.cost + costs[:, option, None]
        total_degree = before.total_degree + options[option].sum()
        cheaper = cost < after.cost[:, reached]
        np.copyto(after.cost[:, reached], cost, where=cheaper)
        np.copyto(after.total_degree[:, reached], total_degree, where=cheaper)
        np.copyto(after.last_option[:, reached], option, where=cheaper)
    return after


def _sum_in_steps(degrees: Array, steps_per_degree: int) -> Array:
    return np.asarray(np.rint(degrees.sum(axis=1) * steps_per_degree).astype(int))


def _options(problem: UpgradeProblem, block: Block) -> Array:
    """A coarse set of the block's possible degrees: a row for each option, a column for each member."""
    axes = [problem.axes[column] for column in problem.columns(block)]
    open_axes = [axis for axis in axes if len(axis.points) > 1]
    # The half keeps an exact root from being rounded down.
    affordable = int((_MOST_OPTIONS + 0.5) ** (1 / max(1, len(open_axes))))
    if problem.may_jump and all(len(axis.points) <= affordable for axis in axes):
        return np.array(list(product(*(axis.points for axis in axes))))
    points = min(problem.steps + 1, affordable)
    return np.array(list(product(*(_thinned(axis, points) for axis in axes))))


def _thinned(axis: Axis, most: int) -> Array:
    """At `most` this many evenly spread points of the axis, with both its ends."""
    if axis.continuous:
        return np.linspace(axis.points[0], axis.points[-1], most)
    places = np.linspace(0, len(axis.points) - 1, most).round().astype(int)
    return np.asarray(axis.points[np.unique(places)])
