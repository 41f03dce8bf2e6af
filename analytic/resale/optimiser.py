"""The best value of each open decision of a resale scenario."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.search import Axis, Minimum, axis_of
from secondhand.analytic.resale.cases import SCREENING_DURATION, VISIT_COUNT, Cases, upgrade_path
from secondhand.analytic.resale.cost_terms import most_linked_inputs
from secondhand.analytic.resale.function_prices import stand_in_ages
from secondhand.analytic.resale.policy_search import cases_at, least_net_cost, policy_axes, search_policy
from secondhand.analytic.resale.visit_count import search_visit_count
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError

_FINENESSES = {0: (1,), 1: (1, 3, 9), 2: (1, 2)}  # by the number of random inputs that act together
_ALLOWED_GAP = 1e-4

_NO_FINITE_COST = (
    "no policy within the bounds has a finite cost; check that visits fit and parts outlast the warranty"
)
_SCREENING_STILL_PAYS = (
    "Longer screening still pays at the end of the search; give it a cost_per_time, or bounds."
)


class SolvedCases(NamedTuple):
    """The answers for many cases at once."""

    values: dict[str, Array]
    """A number for each case, by the path of a decision or the name of a metric."""
    converged: bool
    notes: list[str]
    """Why a search stopped where it did."""


@quiet
def best_decisions(cases: Cases) -> SolvedCases:
    """The best value of each open decision, for each case."""
    cases = replace(cases, searching=True)
    open_decisions = cases.scenario.open_decisions()
    axes = policy_axes(cases)
    if cases.scenario.has_price_function:
        cases = replace(cases, stand_in_ages=stand_in_ages(_probes(cases, axes)))
    paths = [VISIT_COUNT, *axes] if VISIT_COUNT in open_decisions else list(axes)

    # The upgrades are settled with finer averages than the search had. That also tells whether those were enough.
    for fineness in _FINENESSES[most_linked_inputs(cases)]:
        policy, notes = _best_policy(replace(cases, fineness=fineness), axes)
        chosen = cases_at(replace(cases, fineness=2 * fineness), paths, policy.point)
        upgrades = least_net_cost(chosen)
        gap = np.abs(policy.value - upgrades.value).sum()
        if not (paths and gap > _ALLOWED_GAP * np.abs(upgrades.value).sum()):
            break
    if not np.isfinite(policy.value + upgrades.value).all():
        raise InputError(_NO_FINITE_COST, "warranty.length")
    upgrade_paths = [upgrade_path(component) for component in cases.scenario.component]
    values = dict(zip(upgrade_paths, upgrades.point.T, strict=True))
    values.update(chosen.values)

    converged = policy.converged and upgrades.converged
    screening_is_unbounded = open_decisions.get(SCREENING_DURATION) == "optimize"
    if screening_is_unbounded and _reaches_end(values[SCREENING_DURATION], axes[SCREENING_DURATION]):
        converged = False
        notes.append(_SCREENING_STILL_PAYS)
    return SolvedCases({path: values[path] for path in open_decisions}, converged, notes)


def _best_policy(cases: Cases, axes: dict[str, Axis]) -> tuple[Minimum, list[str]]:
    """The decisions other than upgrades, and notes on why their search stopped."""
    if VISIT_COUNT in cases.scenario.open_decisions():
        return search_visit_count(cases, axes)
    if axes:
        return search_policy(cases, axes), []
    return Minimum(np.zeros((cases.count, 0)), np.zeros(cases.count), converged=True), []


def _probes(cases: Cases, axes: dict[str, Axis]) -> Cases:
    """Cases with decisions from all over their ranges: on the points of their grids, and between those."""
    rng = np.random.default_rng(0)
    fractions = np.concatenate([np.linspace(0, 1, 201), [0, 1] * 30, rng.random(140)])
    values = {}
    for path, axis in axes.items():
        places = rng.permutation(fractions) * (len(axis.points) - 1)
        is_between = axis.continuous & (rng.random(len(places)) < 0.5)
        places = np.where(is_between, places, places.round())
        values[path] = np.interp(places, np.arange(len(axis.points)), axis.points)
    # The degrees rise together, so that their mean has its whole range too.
    for component in cases.scenario.component:
        axis = axis_of(component.upgrade_options(), 2)
        if axis.continuous:
            values[upgrade_path(component)] = np.interp(fractions, [0, 1], axis.points[[0, -1]])
        else:
            places = np.clip(fractions + 0.3 * rng.normal(size=len(fractions)), 0, 1) * (len(axis.points) - 1)
            values[upgrade_path(component)] = axis.points[places.round().astype(int)]
    return cases.take(rng.integers(cases.count, size=len(fractions))).with_values(values)


def _reaches_end(values: Array, axis: Axis) -> bool:
    end = axis.points[-1]
    return bool(end > 0 and (values >= end).any())
