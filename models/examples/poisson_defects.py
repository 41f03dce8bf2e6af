"""A model of your own: a plant whose defects arise at random (Christer and Waller, 1984), with a second engine."""

from typing import Any

import numpy as np
import simpy
from scipy.integrate import quad
from simpy.events import ProcessGenerator

import secondhand as sh


class PoissonDefects(sh.Lifecycle):
    """Defects arise as a Poisson process. Each ends in a breakdown, unless an inspection finds it first."""

    interval: sh.Decision = {"between": [1, 60]}
    defect_rate: float = 0.2
    delay: sh.Distribution = sh.Exponential(scale=20)
    inspection_cost: float = 150.0
    repair_cost: float = 50.0
    breakdown_cost: float = 500.0

    time_unit: str = "day"
    objective = "cost_rate"
    rates = {"cost_rate": ("cost", "time")}

    def process(self, sim: sh.Sim) -> ProcessGenerator:
        """One interval. An inspection finds every defect, so the plant then starts afresh."""
        present: list[simpy.Process] = []
        sim.env.process(self.defects(sim, present))
        yield sim.env.timeout(self.interval)
        found = sum(defect.is_alive for defect in present)
        sim.record("inspected", cost=self.inspection_cost + self.repair_cost * found, found=found)

    def defects(self, sim: sh.Sim, present: list[simpy.Process]) -> ProcessGenerator:
        """Defects arise one after another."""
        while True:
            yield sim.env.timeout(sim.rng("defects").exponential(1 / self.defect_rate))
            present.append(sim.env.process(self.defect(sim)))

    def defect(self, sim: sh.Sim) -> ProcessGenerator:
        """One defect, if it is left alone."""
        yield sim.env.timeout(sim.draw("delay", self.delay))
        sim.record("breakdown", cost=self.breakdown_cost, breakdowns=1)

    def batch(self, chunk: sh.Chunk) -> dict[str, Any]:
        """The same for many intervals at once. Given their number, defects arise at uniform times."""
        defects = chunk.rng("defects").poisson(self.defect_rate * self.interval, chunk.size)
        owner = np.repeat(np.arange(chunk.size), defects)
        arises = chunk.rng("times").uniform(0, self.interval, len(owner))
        breaks = arises + self.delay.sample(chunk.rng("delay"), len(owner)) < self.interval
        breakdowns = np.bincount(owner, breaks, chunk.size)
        return self.totals(breakdowns, defects - breakdowns)

    def formula(self) -> dict[str, float]:
        """A defect that arises t before the inspection breaks down with probability F(t)."""
        breakdowns = self.defect_rate * quad(self.delay.cdf, 0, self.interval)[0]
        return self.totals(breakdowns, self.defect_rate * self.interval - breakdowns)

    def totals(self, breakdowns: Any, found: Any) -> dict[str, Any]:
        """The metrics of one interval."""
        cost = self.inspection_cost + self.repair_cost * found + self.breakdown_cost * breakdowns
        return {"cost": cost, "breakdowns": breakdowns, "found": found, "time": self.interval}
