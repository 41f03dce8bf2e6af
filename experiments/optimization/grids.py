"""For each open decision, a ladder of the values worth trying. The rungs follow the scenario's own time scale."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from secondhand.models.decisions import Among, Between, fixed, span
from secondhand.models.inspection import Inspection
from secondhand.models.resale import Resale
from secondhand.models.resale.ranges import screening_times, visit_timing
from secondhand.models.scenario import Scenario
from secondhand.support.arrays import array

RUNGS = 65


class Ladder(NamedTuple):
    values: list[Any]
    whole: bool = False
    open_ends: tuple[int, ...] = ()
    """Rungs at which the ladder stops though the decision could go on."""


def _whole(low: float, high: float) -> list[int]:
    further = np.geomspace(
        low + 8, max(high, low + 8), 4 * int(np.log2(max(high / (low + 8), 1))) + 2
    ).round()
    return sorted({int(value) for value in (*np.arange(low, low + 9), *further, high) if value <= high})


def _lifetime(scenario: Inspection) -> float:
    parts = (scenario.part, scenario.reused_part)
    means = [sum(float(law.quantile(0.9)) for law in (part.good, *part.defects)) for part in parts]
    finite = [kid.mean() for _, kid in scenario.part.good.parts_by_weight() if np.isfinite(kid.mean())]
    return max(means) if np.isfinite(means).all() else 10 * max(finite, default=1.0)


def ladder(scenario: Scenario, path: str, decision: Any) -> Ladder:
    counted = path.endswith(".count") or path.startswith("stock.")
    if isinstance(scenario, Resale):
        for component in scenario.component:
            if path == f"component.{component.name}.upgrade":
                decision = component.model_copy(update={"upgrade": decision}).upgrade_options()
    if isinstance(decision, Among):
        return Ladder(sorted(set(decision.among), key=fixed), whole=counted)
    if isinstance(decision, Between):
        low, high = decision.between
        spacing = np.geomspace if 0 < 20 * low < high else np.linspace
        return (
            Ladder(_whole(low, high), True)
            if counted
            else Ladder(np.unique(spacing(low, high, RUNGS)).tolist())
        )
    if counted:
        counts: list[Any] = _whole(0, 128)
        return (
            Ladder([*counts, "unlimited"], True)
            if path == "inspection.count"
            else Ladder(counts, True, (len(counts) - 1,))
        )
    if isinstance(scenario, Resale) and path == "screening.duration":
        times = screening_times(scenario.with_values({path: decision}), RUNGS // 3).tolist()
        return Ladder(times, open_ends=(len(times) - 1,) if len(times) > 1 else ())
    if isinstance(scenario, Inspection) and path != "reused.share":
        octaves = 10 if path == "inspection.interval" else 7
        return Ladder(
            [*(_lifetime(scenario) * 2 ** np.arange(-octaves, 1, 1 / 16)).tolist(), "never"], open_ends=(0,)
        )
    return Ladder(np.linspace(0, 1, RUNGS).tolist())  # a share, or a visit's time as a fraction of its range


def placed(scenario: Scenario, values: Mapping[str, Any]) -> dict[str, Any]:
    """Rungs as the scenario takes them: the fractions that stand for visit times become times."""
    plan = scenario.maintenance if isinstance(scenario, Resale) else None
    if (
        not isinstance(scenario, Resale)
        or plan is None
        or "optimize" not in (plan.first_at, plan.age_removed)
    ):
        return dict(values)
    length = values.get("warranty.length", span(scenario.warranty.length)[0])
    count = values.get("maintenance.count", plan.count)
    keys = [f"maintenance.{key}" for key in ("first_at", "age_removed")]
    given = [values.get(key, own) for key, own in zip(keys, (plan.first_at, plan.age_removed), strict=True)]
    first, step = (array(length / (count + 1) if item is None else item) for item in given)
    timing = visit_timing(plan, array(length), array(count), first, step)
    return {**values, **{key: float(time) for key, time in zip(keys, timing, strict=True) if key in values}}
