"""All that chance decides for a part, drawn before it meets the schedule."""

import math
from typing import NamedTuple

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.inspection import Inspection, MinorDefect, PartType
from secondhand.support.arrays import Array, Values

_FAULTLESS_SORTING = MinorDefect()


class HiddenAges(NamedTuple):
    """The ages at which each part would change, were it left alone."""

    defect: Array
    major_defect: Array
    failure: Array


class Trials(NamedTuple):
    """How the inspections and the sorting of each part turn out. Inspections are numbered from 1."""

    first_false_alarm: Values
    looks_to_detect: Values
    """How many inspections of the defective part it takes to find the defect."""
    minor_recognised: Values
    major_recognised: Values


def draw_stages(part: PartType, streams: Streams, lanes: Array) -> list[Array]:
    """How long the part in each of these lanes stays good, and how long in each of its defect stages."""
    return [
        duration.draw(0.0, streams.source("stage", str(stage))(lanes))
        for stage, duration in enumerate(part.stages)
    ]


def hidden_ages(stages: list[Array]) -> HiddenAges:
    """Add up the times in the stages. A stage that the part lacks takes no time."""
    good, *defects = stages
    major_defect = good + defects[0] if defects else good
    return HiddenAges(good, major_defect, sum(defects[1:], major_defect))


def draw_trials(scenario: Inspection, streams: Streams) -> Trials:
    """The trials of the part in each lane."""
    schedule = scenario.inspection
    false_alarm_probability = schedule.false_alarm_probability if schedule else 0.0
    detection_probability = 1 - schedule.miss_probability if schedule else 0.0
    rule = scenario.refurbishment
    if not isinstance(rule, MinorDefect):
        rule = _FAULTLESS_SORTING
    return Trials(
        first_false_alarm=_first_success(false_alarm_probability, streams, "false alarm"),
        looks_to_detect=_first_success(detection_probability, streams, "miss"),
        minor_recognised=streams.happens(rule.minor_accuracy, streams.lanes, "judging minor"),
        major_recognised=streams.happens(rule.major_accuracy, streams.lanes, "judging major"),
    )


def _first_success(probability: float, streams: Streams, name: str) -> Values:
    """The number of the first trial to succeed, which is a geometric variate."""
    if probability == 0:
        return math.inf
    if probability == 1:
        return 1.0
    stream = streams.source(name)
    hazard_per_trial = -math.log1p(-probability)
    return np.asarray(np.ceil(stream(streams.lanes) / hazard_per_trial))
