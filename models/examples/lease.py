"""A model of your own: a machine leased to several users in turn, with its formula."""

from simpy.events import ProcessGenerator

import secondhand as sh


class Lease(sh.Lifecycle):
    """A machine goes to several users in turn, and is upgraded between them. Failures are minimally repaired."""

    life: sh.Distribution = sh.Weibull(shape=2, scale=2)
    users: sh.IntDecision = {"between": [1, 6]}
    degree: sh.Decision = {"between": [0, 1]}
    term: float = 2.0

    objective = "cost_rate"
    rates = {"cost_rate": ("cost", "time")}

    def process(self, sim: sh.Sim) -> ProcessGenerator:
        """One machine, from its purchase to the end of its last lease."""
        age = 0.0
        sim.record("bought", cost=900)
        for user in range(self.users):
            if user:
                sim.record("upgraded", cost=400 * self.degree**2)
                age *= 1 - self.degree
            left = self.term
            while (wait := sim.draw("life", self.life, age=age)) <= left:
                yield sim.env.timeout(wait)
                sim.record("repaired", cost=100, claims=1)
                age += wait
                left -= wait
            yield sim.env.timeout(left)
            age += left

    def formula(self) -> dict[str, float]:
        """Under minimal repair, the expected failures in a lease are the cumulative hazard gained."""
        age = 0.0
        claims = 0.0
        for _ in range(self.users):
            claims += float(self.life.hazard_gained(age, self.term))
            age = (1 - self.degree) * (age + self.term)
        upgrades = (self.users - 1) * 400 * self.degree**2
        return {"cost": 900 + upgrades + 100 * claims, "claims": claims, "time": self.users * self.term}
