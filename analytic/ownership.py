"""Keep, overhaul or replace, by backward induction (Soemadi, Iskandar and Taroepratjeka, 2019).

With V the cost to go, by level i and age t, and c the repairs of one period:
    keep(i, t) = c(i, t) + discount · Σ_j transitions[i][j] · V'(j, t + 1)
    V(i, t) = min(keep(i, t), overhaul + keep(i − 1, t), replacement − salvage(i, t) + keep(0, 0))

Arrays of states have a row for each level and a column for each age, in periods.
"""

import math
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.integrals import stieltjes
from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.interface.formulas import Optimum
from secondhand.models.ownership import KEEP, OVERHAUL, REPLACE, Ownership, Plan
from secondhand.support.arrays import Array

_ROUNDING = 1e-12


class _PeriodRepairs(NamedTuple):
    """What one period brings on average, by the state in which the machine runs."""

    failures: Array
    cost: Array
    """Discounted to the start of the period."""


def optimise(scenario: Ownership) -> Optimum:
    """The plan with the least expected cost."""
    repairs = _period_repairs(scenario)
    salvage = scenario.salvage_values()
    allowed = scenario.allowed()
    discount = math.exp(-scenario.discount_rate * scenario.period_length)
    discounted_transitions = discount * scenario.transition_matrix()

    actions = np.full((scenario.periods, len(scenario.levels), scenario.periods), KEEP, np.int8)
    cost_to_go = -salvage
    for period in reversed(range(scenario.periods)):
        ages = slice(period + 1)
        keep = repairs.cost[:, ages] + discounted_transitions @ cost_to_go[:, 1:]
        # Level 0 wraps round to the worst level here, but may not be overhauled.
        overhaul = _overhaul_price(scenario) + np.roll(keep, 1, axis=0)
        replace = _replacement_price(scenario) - salvage[:, ages] + keep[0, 0]

        cost_to_go = keep
        chosen = actions[period, :, ages]
        for action, cost in ((OVERHAUL, overhaul), (REPLACE, replace)):
            # A tie goes to the lesser intervention, whatever rounding says.
            cheaper = cost < cost_to_go - _ROUNDING * np.abs(cost_to_go)
            better = allowed[action, :, ages] & cheaper
            cost_to_go = np.where(better, cost, cost_to_go)
            chosen[better] = action
    return Optimum({"plan": Plan.from_actions(actions, scenario.reachable(actions))})


def evaluate(scenario: Ownership) -> dict[str, float]:
    """Every metric of the scenario's plan, by following the probability of each state forwards."""
    repairs = _period_repairs(scenario)
    salvage = scenario.salvage_values()
    transitions = scenario.transition_matrix()
    discounts = np.exp(-scenario.discount_rate * scenario.period_length * np.arange(scenario.periods + 1))

    total = dict.fromkeys(scenario.metrics(), 0.0)
    probability = np.zeros((len(scenario.levels), 1))
    probability[0, 0] = 1
    for period, actions in enumerate(scenario.actions()):
        ages = slice(period + 1)
        overhauled = probability * (actions[:, ages] == OVERHAUL)
        replaced = probability * (actions[:, ages] == REPLACE)
        running = probability * (actions[:, ages] == KEEP)
        running[:-1] += overhauled[1:]
        running[0, 0] += replaced.sum()

        discount = discounts[period]
        total["overhauls"] += overhauled.sum()
        total["replacements"] += replaced.sum()
        total["failures"] += (running * repairs.failures[:, ages]).sum()
        total["overhaul_cost"] += discount * _overhaul_price(scenario) * overhauled.sum()
        total["replacement_cost"] += discount * _replacement_price(scenario) * replaced.sum()
        total["salvage_credit"] -= discount * (replaced * salvage[:, ages]).sum()
        total["repair_cost"] += discount * (running * repairs.cost[:, ages]).sum()

        # The level moves, and every machine grows one period older.
        none_of_age_0 = np.zeros(len(scenario.levels))
        probability = np.column_stack([none_of_age_0, transitions.T @ running])
    total["salvage_credit"] -= discounts[-1] * (probability * salvage).sum()
    total["cost"] = sum(total[name] for name in scenario.cost_parts())
    return total


def _period_repairs(scenario: Ownership) -> _PeriodRepairs:
    ages = np.arange(scenario.periods) * scenario.period_length
    whole_period = np.full(scenario.periods, scenario.period_length)
    under_warranty = np.clip(scenario.warranty.length - ages, 0, scenario.period_length)
    discounting = (1.0, 0.0, scenario.discount_rate)
    failures = []
    costs = []
    for life in scenario.levels:
        lives = RemainingLives((life,), ages[:, None])
        number, discounted = stieltjes(lives.cumulative_hazard, whole_period, discounting, lives.kinks())
        _, covered = stieltjes(lives.cumulative_hazard, under_warranty, discounting, lives.kinks())
        uncovered = discounted - covered
        failures.append(number)
        costs.append(scenario.warranty.repair_cost * covered + scenario.repair_cost * uncovered)
    return _PeriodRepairs(np.array(failures), np.array(costs))


def _overhaul_price(scenario: Ownership) -> float:
    return scenario.overhaul.cost if scenario.overhaul else 0.0


def _replacement_price(scenario: Ownership) -> float:
    return scenario.replacement.cost if scenario.replacement else 0.0
