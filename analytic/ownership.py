"""Keep, overhaul or replace, by backward induction (Soemadi, Iskandar and Taroepratjeka, 2019).

With V the cost to go, by level i and age t, and c the repairs of one period:
    keep(i, t) = c(i, t) + discount · Σ_j transitions[i][j] · V'(j, t + 1)
    V(i, t) = min(keep(i, t), overhaul + keep(i − 1, t), replacement − salvage(i, t) + keep(0, 0))
"""

import math

import numpy as np

from secondhand.analytic.lives import Lives
from secondhand.analytic.numerics.integrals import stieltjes
from secondhand.interface.formulas import Optimum
from secondhand.models.ownership import KEEP, OVERHAUL, REPLACE, Ownership, Plan
from secondhand.support.arrays import Array


def require_formula(scenario: Ownership) -> None:
    """Every ownership scenario has one."""


def _repairs(scenario: Ownership) -> tuple[Array, Array]:
    """The expected failures in a period and their cost at its start, by level and age."""
    ages = np.arange(scenario.periods) * scenario.period_length
    whole = np.full(scenario.periods, scenario.period_length)
    covered = np.clip(scenario.warranty.length - ages, 0, scenario.period_length)
    failures, costs = [], []
    for law in scenario.levels:
        lives, weight = Lives((law,), ages[:, None]), (1.0, 0.0, scenario.discount_rate)
        count, worth = stieltjes(lives.hazard, whole, weight, lives.kinks())
        _, early = stieltjes(lives.hazard, covered, weight, lives.kinks())
        failures.append(count)
        costs.append(scenario.warranty.repair_cost * early + scenario.repair_cost * (worth - early))
    return np.array(failures), np.array(costs)


def _prices(scenario: Ownership) -> tuple[float, float]:
    overhaul, replacement = (item.cost if item else 0.0 for item in (scenario.overhaul, scenario.replacement))
    return overhaul, replacement


def optimise(scenario: Ownership) -> Optimum:
    repairs, (overhaul, replacement) = _repairs(scenario)[1], _prices(scenario)
    salvage, allowed, moves = scenario.salvage_values(), scenario.allowed(), scenario.transition_matrix()
    discount = math.exp(-scenario.discount_rate * scenario.period_length)
    actions = np.zeros((scenario.periods, len(scenario.levels), scenario.periods), np.int8)
    to_go = -salvage
    for period in reversed(range(scenario.periods)):
        ages = slice(period + 1)
        keep = repairs[:, ages] + discount * moves @ to_go[:, 1:]
        choices = {
            OVERHAUL: overhaul + np.roll(keep, 1, axis=0),
            REPLACE: replacement - salvage[:, ages] + keep[0, 0],
        }
        to_go = keep
        for action, cost in choices.items():
            # A tie goes to the lesser intervention, whatever rounding says.
            better = allowed[action, :, ages] & (cost < to_go - 1e-12 * np.abs(to_go))
            to_go = np.where(better, cost, to_go)
            actions[period, :, ages][better] = action
    return Optimum({"plan": Plan.from_actions(actions, scenario.reachable(actions))})


def evaluate(scenario: Ownership) -> dict[str, float]:
    """Follow the chance of each state forwards under the plan."""
    (failures, repairs), (overhaul, replacement) = _repairs(scenario), _prices(scenario)
    salvage, moves = scenario.salvage_values(), scenario.transition_matrix()
    discount = np.exp(-scenario.discount_rate * scenario.period_length * np.arange(scenario.periods + 1))
    total = dict.fromkeys(scenario.metrics(), 0.0)
    chance = np.eye(len(scenario.levels), 1)
    for period, actions in enumerate(scenario.actions()):
        ages, worth = slice(period + 1), discount[period]
        running, overhauled, replaced = (
            chance * (actions[:, ages] == act) for act in (KEEP, OVERHAUL, REPLACE)
        )
        running[:-1] += overhauled[1:]
        running[0, 0] += replaced.sum()
        total["overhauls"] += overhauled.sum()
        total["replacements"] += replaced.sum()
        total["failures"] += (running * failures[:, ages]).sum()
        total["overhaul_cost"] += worth * overhaul * overhauled.sum()
        total["replacement_cost"] += worth * replacement * replaced.sum()
        total["salvage_credit"] -= worth * (replaced * salvage[:, ages]).sum()
        total["repair_cost"] += worth * (running * repairs[:, ages]).sum()
        chance = np.column_stack([np.zeros(len(moves)), moves.T @ running])
    total["salvage_credit"] -= discount[-1] * (chance * salvage).sum()
    return total | {"cost": sum(total[name] for name in scenario.cost_parts())}
