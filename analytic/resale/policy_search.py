"""The search over screening, warranty length and visits, with the best upgrades at each point."""

import numpy as np

from secondhand.analytic.numerics.search import Axis, Minimum, axis_of, minimise
from secondhand.analytic.resale.cases import SCREENING_DURATION, VISIT_COUNT, Cases
from secondhand.analytic.resale.cost_terms import before_sale_terms, combine, expected_outputs
from secondhand.analytic.resale.metrics import maintenance_cost
from secondhand.analytic.resale.round_numbers import with_round_numbers
from secondhand.analytic.resale.upgrades import best_upgrades
from secondhand.models.decisions import Among, Between
from secondhand.models.resale.ranges import screening_times, visit_timing
from secondhand.models.units import TIE
from secondhand.support.arrays import Array, Values

_POINTS_PER_AXIS = {1: 25, 2: 9, 3: 5, 4: 3}  # by the number of axes
_PRECISION = 1e-4  # of a grid step


def policy_axes(cases: Cases) -> dict[str, Axis]:
    """An axis for each open decision but the upgrades and the visit count, by path."""
    decisions = {
        path: decision
        for path, decision in cases.scenario.open_decisions().items()
        if not path.startswith("component.") and path != VISIT_COUNT
    }
    axes = {}
    for path, decision in decisions.items():
        points = _POINTS_PER_AXIS[len(decisions)]
        if path == SCREENING_DURATION and not isinstance(decision, Among):
            axes[path] = _screening_axis(cases, points)
            continue
        # Only visit times come here without bounds. They are searched as fractions of their range.
        options = Between(between=(0, 1)) if decision == "optimize" else decision
        axis = axis_of(options, points)
        if len(decisions) > 2 and axis.continuous:
            # With its extra points near the ends, the grid would be too large.
            axis = Axis(np.linspace(axis.points[0], axis.points[-1], points + 2), continuous=True)
        if path == "warranty.length" and callable(cases.scenario.sale):
            axis = with_round_numbers(axis, widest_step=float(np.ptp(axis.points)) / (2 * points))
        axes[path] = axis
    return axes


def cases_at(cases: Cases, paths: list[str], point: Array) -> Cases:
    """The cases with their decisions taken from `point`, which has a column for each of the `paths`."""
    cases = cases.with_values(dict(zip(paths, point.T, strict=True)))
    maintenance = cases.scenario.maintenance
    if maintenance and "optimize" in (maintenance.first_at, maintenance.age_removed):
        first_at, age_removed = visit_timing(maintenance, cases.warranty_length, *cases.visits())
        return cases.with_values({"maintenance.first_at": first_at, "maintenance.age_removed": age_removed})
    return cases


def least_net_cost(cases: Cases) -> Minimum:
    """The best upgrade degrees, and the cost less the sale price there. Handling, a constant, is left out.

    A case whose visits do not fit within the warranty has an infinite cost.
    """
    degrees = np.zeros((cases.count, len(cases.scenario.component)))
    net_cost = np.full(cases.count, np.inf)
    rows = np.flatnonzero(_visits_fit(cases))
    if not len(rows):
        return Minimum(degrees, net_cost, converged=True)

    feasible = cases.take(rows)
    terms = before_sale_terms(feasible)
    before_sale = combine([expected_outputs(feasible, term, names=term.outputs) for term in terms])
    purchase = before_sale["purchase_cost"]
    upgrades = best_upgrades(feasible, purchase)
    degrees[rows] = upgrades.point
    net_cost[rows] = purchase + before_sale["screening_cost"] + maintenance_cost(feasible) + upgrades.value
    return Minimum(degrees, net_cost, upgrades.converged)


def search_policy(cases: Cases, axes: dict[str, Axis], *, rival: Values = np.inf) -> Minimum:
    """The point on the `axes` with the least net cost, by case. If plainly above `rival`, it is only rough."""
    if not axes:
        return least_net_cost(cases)._replace(point=np.zeros((cases.count, 0)))

    def net_cost(rows: Array, point: Array) -> Array:
        return least_net_cost(cases_at(cases.take(rows), list(axes), point)).value

    return minimise(net_cost, list(axes.values()), cases.count, precision=_PRECISION, rival=rival)


def _screening_axis(cases: Cases, points: int) -> Axis:
    scenario = cases.scenario
    ages = {component.name: cases.values.get(cases.age_path(component)) for component in scenario.component}
    return Axis(screening_times(scenario, points, ages), continuous=True)


def _visits_fit(cases: Cases) -> Array:
    visits = cases.visits()
    last_at = visits.first_at + (visits.number - 1) * visits.age_removed
    return np.asarray((visits.number == 0) | (last_at <= cases.warranty_length * TIE))
