"""Draws for parts that make a plant's comparisons sharper, and the controls that go with them."""

import math

import numpy as np

from secondhand.interface.rare_events import control_column
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution
from secondhand.models.inspection import Inspection, MinorDefect, PartType
from secondhand.simulator.batch.inspection.draws import Trials
from secondhand.support.arrays import Array, Values


def _in_common_phase(good: Distribution, interval: float, variates: Array, phases: Array) -> Array:
    """Draw each good time again, given the interval between inspections that it ends in.

    Its distribution stays as it is. But how long a defect goes unseen now follows from its phase, which is the
    same for every interval that is compared.
    """
    start = np.floor(good.age_at(variates) / interval) * interval
    at_start = good.cumulative_hazard(start)
    gained = good.cumulative_hazard(start + interval) - at_start
    again = at_start - np.log1p(phases * np.expm1(-gained))
    return np.where(np.isfinite(again) & (gained > 0), again, variates)


def draw_with_controls(
    scenario: Inspection, part: PartType, streams: Streams, trials: Trials
) -> tuple[list[Array], dict[str, Array]]:
    """The times in the part's stages, and controls of mean 0 for each part. The most telling come first."""
    lanes = streams.lanes
    schedule = scenario.inspection if scenario.most_inspections else None
    rule = scenario.refurbishment
    variates = [streams.source("stage", str(stage))(lanes) for stage in range(len(part.stages))]

    # These rest on the good time's first draw. The second may differ from its phase only by a rare event,
    # and a regression on two such controls would be far off.
    controls: dict[str, Values] = {"good time": math.sqrt(12) * (np.exp(-variates[0]) - 0.5)}
    tail = variates[0] - 1
    if schedule and part.defects and 0 < schedule.miss_probability < 1:
        controls["misses"] = trials.looks_to_detect - 1 / (1 - schedule.miss_probability)
    if schedule and part.defects and schedule.times is None and not part.good.has_atoms:
        assert schedule.interval is not None
        phases = streams.uniforms("phase")(lanes)
        variates[0] = _in_common_phase(part.good, fixed(schedule.interval), variates[0], phases)
        controls["phase"] = math.sqrt(12) * (phases - 0.5)
    if schedule and isinstance(rule, MinorDefect) and 0 < rule.minor_accuracy < 1:
        controls["sorting"] = trials.minor_recognised - rule.minor_accuracy
    controls["long good time"] = tail

    stages = [duration.draw(0.0, own) for duration, own in zip(part.stages, variates, strict=True)]
    return stages, {control_column(name): np.asarray(values) for name, values in controls.items()}
