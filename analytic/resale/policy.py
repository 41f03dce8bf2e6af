"""The best resale policy: a search over screening, warranty and visits, with the best upgrades at each point."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.search import TIED, Axis, Minimum, axis_of, minimise
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.terms import before_sale_terms, expected, visit_costs
from secondhand.analytic.resale.upgrades import best_upgrades
from secondhand.models.decisions import Among, Between, span
from secondhand.models.resale.ranges import screening_times, visit_timing
from secondhand.models.units import TIE
from secondhand.support import limits
from secondhand.support.arrays import Array, Values, quiet
from secondhand.support.errors import InputError

_COUNT, _DURATION = "maintenance.count", "screening.duration"


class Policies(NamedTuple):
    values: dict[str, Array]
    converged: bool
    notes: list[str]


def _axes(cases: Cases) -> dict[str, Axis]:
    """An axis for each open decision but the upgrades and the count. Open visit times are fractions."""
    wanted = {
        path: decision
        for path, decision in cases.scenario.open_decisions().items()
        if not path.startswith("component.") and path != _COUNT
    }
    points, axes = (25, 9, 5, 3)[max(len(wanted) - 1, 0)], {}
    for path, decision in wanted.items():
        if path == _DURATION and not isinstance(decision, Among):
            ages = {c.name: cases.values.get(cases.age_path(c)) for c in cases.scenario.component}
            axes[path] = Axis(screening_times(cases.scenario, points, ages), True)
        else:
            axes[path] = axis_of(Between(between=(0, 1)) if decision == "optimize" else decision, points)
            if len(wanted) > 2 and axes[path].continuous:  # a full grid would be too large
                axes[path] = Axis(np.linspace(axes[path].points[0], axes[path].points[-1], points + 2), True)
    return axes


def _placed(cases: Cases, axes: dict[str, Axis], point: Array) -> Cases:
    cases = cases.having(dict(zip(axes, point.T, strict=True)))
    if (plan := cases.scenario.maintenance) and "optimize" in (plan.first_at, plan.age_removed):
        first, step = visit_timing(plan, cases.length, *cases.visits())
        cases = cases.having({"maintenance.first_at": first, "maintenance.age_removed": step})
    return cases


def _net_cost(cases: Cases) -> Minimum:
    """Cost less sale price under the best upgrades, and those upgrades."""
    count, first, step = cases.visits()
    fits = np.flatnonzero((count == 0) | (first + (count - 1) * step <= cases.length * TIE))
    degrees, value = np.zeros((cases.count, len(cases.scenario.component))), np.full(cases.count, np.inf)
    if not len(fits):
        return Minimum(degrees, value, True)
    cases = cases.take(fits)
    parts = [
        expected(cases, [term], ("purchase_cost", "screening_cost")) for term in before_sale_terms(cases)
    ]
    purchase, screening = (np.sum([part[name] for part in parts], axis=0) for name in parts[0])
    best = best_upgrades(cases, purchase)
    degrees[fits], value[fits] = best.point, purchase + screening + visit_costs(cases) + best.value
    return Minimum(degrees, value, best.converged)


def _search(cases: Cases, axes: dict[str, Axis], rival: Values = np.inf) -> Minimum:
    if not axes:
        return _net_cost(cases)._replace(point=np.zeros((cases.count, 0)))
    return minimise(
        lambda rows, point: _net_cost(_placed(cases.take(rows), axes, point)).value,
        [*axes.values()],
        cases.count,
        1e-4,
        rival,
    )


def _search_counts(cases: Cases, axes: dict[str, Axis]) -> tuple[Minimum, str]:
    """Try each count in turn, until the visits alone cost more than all repairs put together could save."""
    scenario, plan = cases.scenario, cases.scenario.maintenance
    assert plan is not None
    low, high = span(plan.count, limits.VISITS)
    counts = np.unique(plan.count.among) if isinstance(plan.count, Among) else np.arange(low, high + 1)
    free: dict[str, int | None] = {
        f"component.{c.name}.claim_cost": 0 for c in scenario.component if c.repairable
    }
    free |= {f"component.{c.name}.induces": None for c in scenario.component}
    free |= {f"{b.path}.claim_cost": 0 for b in scenario.blocks() if b.lead.repairable} | {_COUNT: 0}
    floor = _search(replace(cases, scenario=scenario.with_values(free)), axes).value
    visit = plan.fixed_cost * math.exp(-scenario.discount_rate * span(scenario.warranty.length)[1])
    point, value = np.zeros((cases.count, len(axes) + 1)), np.full(cases.count, np.inf)
    converged, tried = True, 0
    while tried < len(counts):
        rows = np.flatnonzero(~(floor + counts[tried] * visit >= value - TIED * np.abs(value)))
        if not len(rows):
            reason = "more would cost more than all the repairs that they could prevent"
            return Minimum(
                point, value, converged
            ), f"Up to {counts[tried - 1]:g} visits were tried: {reason}."
        some = counts[tried : tried + max(4 if cases.count > 50 else 8, tried // 4)].astype(float)
        found = _search(cases.take(rows), {_COUNT: Axis(some, False), **axes}, value[rows])
        wins = found.value < value[rows] - TIED * np.abs(found.value)
        point[rows[wins]], value[rows[wins]] = found.point[wins], found.value[wins]
        converged, tried = converged and found.converged, tried + len(some)
    if plan.count == "optimize" and (point[:, 0] > 0.9 * limits.VISITS).any():
        reason = "each further visit still pays; give maintenance a fixed_cost, or bound the count"
        return Minimum(
            point, value, False
        ), f"The search stopped at the limit of {limits.VISITS} visits: {reason}."
    return Minimum(point, value, converged), ""


@quiet
def best_policies(cases: Cases) -> Policies:
    """The best value of each open decision, for each case."""
    cases = replace(cases, searching=True)
    scenario, axes, notes = cases.scenario, _axes(cases), []
    wanted = scenario.open_decisions()
    if _COUNT in wanted:
        best, reason = _search_counts(cases, axes)
        axes, notes = {_COUNT: Axis(np.zeros(0), False), **axes}, [reason] if reason else []
    else:
        best = _search(cases, axes) if axes else Minimum(np.zeros((cases.count, 0)), np.zeros(1), True)
    chosen = _placed(cases, axes, best.point)
    upgrades = _net_cost(chosen)
    if not np.isfinite(best.value + upgrades.value).all():
        problem = "no policy within the bounds has a finite cost; check that visits fit and parts outlast the warranty"
        raise InputError(problem, "warranty.length")
    values = {
        f"component.{c.name}.upgrade": d for c, d in zip(scenario.component, upgrades.point.T, strict=True)
    }
    values |= chosen.values
    converged = best.converged and upgrades.converged
    if (
        wanted.get(_DURATION) == "optimize"
        and (values[_DURATION] >= max(axes[_DURATION].points[-1], 1e-300)).any()
    ):
        converged = False
        notes.append(
            "Longer screening still pays at the end of the search; give it a cost_per_time, or bounds."
        )
    return Policies({path: values[path] for path in wanted}, converged, notes)
