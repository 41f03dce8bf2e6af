"""An owner's choices as a network, in which probability flows from each state along the action taken there."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from secondhand.analytic.ownership.induction import overhaul_price, period_repairs, replacement_price
from secondhand.models.ownership import OVERHAUL, REPLACE, Ownership
from secondhand.support.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Choices(NamedTuple):
    """Each allowed action in each state that some plan can reach. The first state is the one at the start."""

    period: Array
    level: Array
    column: Array
    action: Array
    state: Array
    """Numbers the states from 0."""

    def running(self) -> tuple[Array, Array]:
        """The level and the column in which the machine then runs."""
        is_new = self.action == REPLACE
        level = self.level - (self.action == OVERHAUL)
        return np.where(is_new, 0, level), np.where(is_new, 0, self.column)


def choices_of(scenario: Ownership) -> Choices:
    """Found period by period, from the first check."""
    allowed = scenario.allowed()
    can_move = scenario.transition_matrix() > 0
    reached = np.zeros(allowed.shape[1:], bool)
    reached[scenario.start.level, scenario.first_column] = True
    found = []
    states = 0
    for period in range(scenario.periods):
        action, level, column = np.nonzero(allowed & reached)
        numbers = states + np.cumsum(reached).reshape(reached.shape) - 1
        states += reached.sum()
        found.append(Choices(np.full(len(action), period), level, column, action, numbers[level, column]))
        running = np.zeros_like(reached)
        running[found[-1].running()] = True
        reached = np.roll(can_move.T @ running, 1, axis=1)
    return Choices(*map(np.concatenate, zip(*found, strict=True)))


def leaving(choices: Choices) -> "csr_array":
    """By state and choice: 1 where the choice is made in that state."""
    from scipy.sparse import csr_array

    count = len(choices.state)
    return csr_array((np.ones(count), (choices.state, np.arange(count))))


def arriving(scenario: Ownership, choices: Choices) -> "csr_array":
    """By state and choice: the probability that the choice leads to that state at the next check."""
    from scipy.sparse import csr_array

    numbers = np.zeros((scenario.periods, *scenario.allowed().shape[1:]), int)
    numbers[choices.period, choices.level, choices.column] = choices.state
    level, column = choices.running()
    moves = scenario.transition_matrix()[level] * (choices.period < scenario.periods - 1)[:, None]
    choice, next_level = np.nonzero(moves)
    state = numbers[choices.period[choice] + 1, next_level, column[choice] + 1]
    return csr_array(
        (moves[choice, next_level], (state, choice)), shape=(choices.state.max() + 1, len(level))
    )


def contributions(scenario: Ownership, choices: Choices) -> dict[str, Array]:
    """By metric: what each choice adds to it, if it is made."""
    repairs = period_repairs(scenario)
    salvage = scenario.salvage_values()
    per_period = np.exp(-scenario.discount_rate * scenario.period_length)
    discount = per_period**choices.period
    level, column = choices.running()
    overhauls = (choices.action == OVERHAUL).astype(float)
    replacements = (choices.action == REPLACE).astype(float)
    sold_now = replacements * salvage[choices.level, choices.column]
    is_last = choices.period == scenario.periods - 1
    sold_at_horizon = is_last * per_period * (scenario.transition_matrix() @ salvage)[level, column + 1]
    added = {
        "failures": repairs.failures[level, column],
        "overhauls": overhauls,
        "replacements": replacements,
        "repair_cost": discount * repairs.cost[level, column],
        "overhaul_cost": discount * overhaul_price(scenario) * overhauls,
        "replacement_cost": discount * replacement_price(scenario) * replacements,
        "salvage_credit": -discount * (sold_now + sold_at_horizon),
    }
    added["cost"] = np.sum([added[name] for name in scenario.cost_parts()], axis=0)
    return added
