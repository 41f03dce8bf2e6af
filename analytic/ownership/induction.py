"""Keep, overhaul or replace, by backward induction (Soemadi, Iskandar and Taroepratjeka, 2019).

With V the cost to go, by level i and age t, and c the repairs of one period:
    keep(i, t) = c(i, t) + discount · Σ_j transitions[i][j] · V'(j, t + 1)
    V(i, t) = min(keep(i, t), overhaul + keep(i − 1, t), replacement − salvage(i, t) + keep(0, 0))

Arrays of states have a row for each level and a column for each age, as the scenario lays them out.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.integrals import stieltjes
from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.interface.formulas import Optimum
from secondhand.models.ownership import KEEP, OVERHAUL, REPLACE, Ownership
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, suggestion

_ROUNDING = 1e-12


class PeriodRepairs(NamedTuple):
    """What one period brings on average, by the state in which the machine runs."""

    failures: Array
    cost: Array
    """Discounted to the start of the period."""


def _factors(scenario: Ownership, weights: Mapping[str, float]) -> dict[str, float]:
    """The factor of each metric, with that of the cost passed on to its parts."""
    factors = dict.fromkeys(scenario.metrics(), 0.0)
    if unknown := [name for name in weights if name not in factors]:
        raise InputError(f"there is no metric {unknown[0]!r}; {suggestion(unknown[0], factors)}", "weights")
    factors |= weights
    for name in scenario.cost_parts():
        factors[name] += factors["cost"]
    return factors


def optimise(scenario: Ownership, weights: Mapping[str, float] | None = None) -> Optimum:
    """The plan with the least expected cost, or the least sum of metrics with these `weights`, by name."""
    factor = _factors(scenario, {"cost": 1.0} if weights is None else weights)
    repairs = period_repairs(scenario)
    repair_cost = factor["repair_cost"] * repairs.cost
    salvage = factor["salvage_credit"] * scenario.salvage_values()
    overhaul_cost = factor["overhaul_cost"] * overhaul_price(scenario)
    replacement_cost = factor["replacement_cost"] * replacement_price(scenario)
    allowed = scenario.allowed()

    discount = math.exp(-scenario.discount_rate * scenario.period_length)
    transitions = scenario.transition_matrix()
    weighs_counts = any(factor[name] for name in ("failures", "overhauls", "replacements"))
    if weighs_counts:  # counts are not discounted, so all money is valued at the start
        money_values = discount ** np.arange(scenario.periods + 1)
    else:  # money is valued at each check, which keeps late choices clear under any discount
        money_values = np.ones(scenario.periods + 1)
        transitions = discount * transitions

    actions = np.full((scenario.periods, *allowed[KEEP].shape), KEEP, np.int8)
    cost_to_go = -money_values[-1] * salvage
    for period in reversed(range(scenario.periods)):
        ages = slice(scenario.first_column + period + 1)
        money = money_values[period]
        keep = money * repair_cost[:, ages] + transitions @ cost_to_go[:, 1:]
        if weighs_counts:
            keep += factor["failures"] * repairs.failures[:, ages]
        # Level 0 wraps round to the worst level here, but may not be overhauled.
        overhaul = money * overhaul_cost + factor["overhauls"] + np.roll(keep, 1, axis=0)
        replace = money * (replacement_cost - salvage[:, ages]) + (factor["replacements"] + keep[0, 0])

        cost_to_go = keep
        chosen = actions[period, :, ages]
        for action, cost in ((OVERHAUL, overhaul), (REPLACE, replace)):
            # A tie goes to the lesser intervention, whatever rounding says.
            cheaper = cost < cost_to_go - _ROUNDING * np.abs(cost_to_go)
            better = allowed[action, :, ages] & cheaper
            cost_to_go = np.where(better, cost, cost_to_go)
            chosen[better] = action
    return Optimum({"plan": scenario.plan_of(actions)})


def evaluate(scenario: Ownership) -> dict[str, float]:
    """Every metric of the scenario's plan, by following the probability of each state forwards."""
    repairs = period_repairs(scenario)
    salvage = scenario.salvage_values()
    transitions = scenario.transition_matrix()
    discounts = np.exp(-scenario.discount_rate * scenario.period_length * np.arange(scenario.periods + 1))

    total = dict.fromkeys(scenario.metrics(), 0.0)
    probability = np.zeros((len(scenario.levels), scenario.first_column + 1))
    probability[scenario.start.level, scenario.first_column] = 1
    for period, actions in enumerate(scenario.actions()):
        ages = slice(scenario.first_column + period + 1)
        overhauled = probability * (actions[:, ages] == OVERHAUL)
        replaced = probability * (actions[:, ages] == REPLACE)
        running = probability * (actions[:, ages] == KEEP)
        running[:-1] += overhauled[1:]
        running[0, 0] += replaced.sum()

        discount = discounts[period]
        total["overhauls"] += overhauled.sum()
        total["replacements"] += replaced.sum()
        total["failures"] += (running * repairs.failures[:, ages]).sum()
        total["overhaul_cost"] += discount * overhaul_price(scenario) * overhauled.sum()
        total["replacement_cost"] += discount * replacement_price(scenario) * replaced.sum()
        total["salvage_credit"] -= discount * (replaced * salvage[:, ages]).sum()
        total["repair_cost"] += discount * (running * repairs.cost[:, ages]).sum()

        # The level moves, and every machine grows one period older.
        none_of_age_0 = np.zeros(len(scenario.levels))
        probability = np.column_stack([none_of_age_0, transitions.T @ running])
    total["salvage_credit"] -= discounts[-1] * (probability * salvage).sum()
    total["cost"] = sum(total[name] for name in scenario.cost_parts())
    return total


def period_repairs(scenario: Ownership) -> PeriodRepairs:
    """The expected repairs of one period, in each state."""
    ages = scenario.ages_at_checks()
    whole_period = np.full(len(ages), scenario.period_length)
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
    return PeriodRepairs(np.array(failures), np.array(costs))


def overhaul_price(scenario: Ownership) -> float:
    """0 if there are no overhauls."""
    return scenario.overhaul.cost if scenario.overhaul else 0.0


def replacement_price(scenario: Ownership) -> float:
    """0 if there are no replacements."""
    return scenario.replacement.cost if scenario.replacement else 0.0
