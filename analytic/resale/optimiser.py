"""The best value of each open decision of a resale scenario."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.search import Axis, Minimum
from secondhand.analytic.resale.cases import SCREENING_DURATION, VISIT_COUNT, Cases, upgrade_path
from secondhand.analytic.resale.policy_search import cases_at, least_net_cost, policy_axes, search_policy
from secondhand.analytic.resale.visit_count import search_visit_count
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError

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

    paths = list(axes)
    notes: list[str] = []
    if VISIT_COUNT in open_decisions:
        paths = [VISIT_COUNT, *axes]
        policy, notes = search_visit_count(cases, axes)
    elif axes:
        policy = search_policy(cases, axes)
    else:  # only upgrades are open
        policy = Minimum(np.zeros((cases.count, 0)), np.zeros(cases.count), converged=True)

    chosen = cases_at(cases, paths, policy.point)
    upgrades = least_net_cost(chosen)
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


def _reaches_end(values: Array, axis: Axis) -> bool:
    end = axis.points[-1]
    return bool(end > 0 and (values >= end).any())
