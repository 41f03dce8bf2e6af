"""What "optimize" ranges over for those resale decisions that have no bounds of their own."""

from collections.abc import Mapping

import numpy as np

from secondhand.models.decisions import span
from secondhand.models.distributions import quantile_of
from secondhand.models.resale.scenario import Resale
from secondhand.models.resale.warranty import Maintenance
from secondhand.support.arrays import Array, quiet

_YOUNG_TO_OLD = (0.02, 0.5, 0.98)  # quantile levels of the past age
_HARDLY_ANY_TO_ALL = np.array([1e-3, 12])  # cumulative hazards


@quiet
def screening_times(scenario: Resale, points: int, ages: Mapping[str, Array | None] | None = None) -> Array:
    """Times worth trying, from one in which hardly any part fails to one that every sub-population fails in.

    `ages` gives components' past ages by name, where they are not the scenario's.
    """
    assert scenario.screening is not None
    times = []
    for component in scenario.component:
        given = (ages or {}).get(component.name)
        for level in _YOUNG_TO_OLD:
            age = (
                quantile_of(scenario.age_of(component), level) if given is None else np.quantile(given, level)
            )
            for _, subpopulation in component.life.parts_by_weight():
                times.append(subpopulation.draw(age, _HARDLY_ANY_TO_ALL))
    found = np.concatenate(times)
    found = found[np.isfinite(found) & (found > 0)]
    low, high = span(scenario.screening.duration, found.max(initial=0))
    if low == high:
        return np.array([float(low)])
    shortest = np.clip(found.min(initial=high), 1e-9 * high, 1e-3 * high)
    inside = np.concatenate([np.geomspace(shortest, high, 2 * points), np.linspace(low, high, points // 2)])
    return np.unique(np.clip([low, *inside], low, high))


@quiet
def visit_timing(
    plan: Maintenance, length: Array, count: Array, first: Array, step: Array
) -> tuple[Array, Array]:
    """`first_at` and `age_removed`, where those set to "optimize" come in as fractions of their range.

    All visits fall within the warranty, and none removes more age than the unit has gained since the sale.
    Without that rule the best "visit" would be an upgrade at time 0.
    """
    if plan.age_removed == "optimize":
        if plan.first_at == "optimize":
            step = step * length / np.maximum(count, 1)
        else:
            widest = np.maximum(length - first, 0) / np.maximum(count - 1, 0)
            step = step * np.fmin(first, widest)
    if plan.first_at == "optimize":
        latest = np.maximum(length - np.maximum(count - 1, 0) * step, 0)
        earliest = np.minimum(step, latest)
        first = earliest + first * (latest - earliest)
    return first, step
