"""A scenario's own schedule of inspections, as a policy like any other."""

import math

from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection
from secondhand.simulator.policies import Finding, Inspect, Replace


class ScheduledPolicy:
    """Inspect at the scheduled ages. Replace the part once a defect is found, or at the replacement age."""

    def __init__(self, scenario: Inspection) -> None:
        self.most_inspections = scenario.most_inspections
        self.replacement_age = scenario.replacement_age
        schedule = scenario.inspection
        self.times = schedule.times if schedule else None
        self.interval = math.inf
        if schedule and schedule.interval and schedule.times is None:
            self.interval = fixed(schedule.interval)

    def __call__(self, finding: Finding) -> Inspect | Replace:
        """The next step for a part that has just been fitted or inspected."""
        if finding.defect_found:
            return Replace(finding.age)
        if finding.inspections >= self.most_inspections:
            return Replace(self.replacement_age)
        # Rounding can put an inspection that is due at the replacement age just past it.
        return Inspect(min(self.next_inspection_age(finding.inspections), self.replacement_age))

    def next_inspection_age(self, inspections_made: int) -> float:
        """The age at which the next inspection is due."""
        if self.times:
            return self.times[inspections_made]
        return (inspections_made + 1) * self.interval
