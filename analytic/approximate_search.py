"""The best decisions for a goal, where the exact formula is too slow to be searched.

The search runs on the kind's approximation. What that misses of each limited metric is measured at the answer
and added to it, until the exact formula confirms that the limits are met.
"""

from collections.abc import Mapping
from typing import Any

from secondhand.analytic.general_optimiser import optimise_formula
from secondhand.interface import Formulas, Optimum
from secondhand.models.goal import Aim
from secondhand.models.scenario import Scenario

_MOST_CORRECTIONS = 3
_MARGIN = 2e-7  # of a bound: the noise in the exact formula
_ROUNDING = 1e-12
_ALLOWED_ERROR = 1e-4


def optimise_approximately(scenario: Scenario, formulas: Formulas, *, hint: Optimum | None) -> Optimum:
    """As `optimise_formula`, to which it falls back if the approximation proves poor."""
    approximate = formulas.approximate
    assert approximate is not None
    aim = scenario.aim()
    offsets: dict[str, float] = {}

    def corrected(settled: Any) -> dict[str, float]:
        # What is exactly 0 was not approximated.
        return {name: value and value + offsets.get(name, 0) for name, value in approximate(settled).items()}

    if hint and aim.limits:
        settled = scenario.with_values(hint.values)
        offsets = _offsets(aim, formulas.evaluate(settled), approximate(settled))
    for _ in range(_MOST_CORRECTIONS):
        hint = optimise_formula(scenario, Formulas(corrected), hint=hint)
        settled = scenario.with_values(hint.values)
        exact = formulas.evaluate(settled)
        if not aim.broken(exact) and _is_close(aim, exact, corrected(settled)):
            return hint
        if not aim.limits:
            break
        offsets = _offsets(aim, exact, approximate(settled))
    return optimise_formula(scenario, formulas, hint=hint)


def _offsets(aim: Aim, exact: Mapping[str, float], rough: Mapping[str, float]) -> dict[str, float]:
    """What to add to each limited metric, so that it errs on the safe side."""
    offsets = {}
    for limit in aim.limits:
        gap = exact[limit.metric] - rough[limit.metric]
        if abs(gap) > _ROUNDING * abs(exact[limit.metric]):
            offsets[limit.metric] = gap + limit.sign * (_MARGIN * abs(limit.bound) + abs(gap) / 100)
    return offsets


def _is_close(aim: Aim, exact: Mapping[str, float], rough: Mapping[str, float]) -> bool:
    """Whether the goal's sum is well approximated, and each limited metric beside its bound."""
    size = sum(abs(weight * exact[name]) for name, weight in aim.weights.items())
    gaps = [
        abs(limit.excess(exact[limit.metric]) - limit.excess(rough[limit.metric])) for limit in aim.limits
    ]
    is_sum_close = abs(aim.value(exact) - aim.value(rough)) <= _ALLOWED_ERROR * size
    return is_sum_close and max(gaps, default=0) <= _ALLOWED_ERROR
