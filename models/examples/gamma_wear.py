"""A model of your own: condition-based replacement under gamma-process wear, chosen by simulation."""

from simpy.events import ProcessGenerator

import secondhand as sh


class GammaWear(sh.Lifecycle):
    """Wear is measured at each inspection. The part is replaced once it has passed a limit, or has failed."""

    limit: sh.Decision = {"between": [2, 10]}
    interval: sh.Decision = {"between": [0.25, 4]}
    failure_level: float = 10.0
    shape_per_time: float = 1.0
    scale: float = 1.0
    inspection_cost: float = 5.0
    replacement_cost: float = 100.0
    failure_penalty: float = 400.0

    objective = "cost_rate"
    rates = {"cost_rate": ("cost", "time")}

    def process(self, sim: sh.Sim) -> ProcessGenerator:
        """One part. A failure shows only at the next inspection."""
        wear = 0.0
        while wear < min(self.limit, self.failure_level):
            yield sim.env.timeout(self.interval)
            wear += sim.rng("wear").gamma(self.shape_per_time * self.interval, self.scale)
            sim.record("inspected", cost=self.inspection_cost, inspections=1)
        if wear >= self.failure_level:
            sim.record("failed", cost=self.failure_penalty, failures=1)
        sim.record("replaced", cost=self.replacement_cost)
