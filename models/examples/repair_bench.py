"""A model of your own: returned units queue for repair benches (the M/M/c queue)."""

import math

import simpy
from simpy.events import ProcessGenerator

import secondhand as sh


class RepairBench(sh.Lifecycle):
    """Each bench costs money, and so does each unit that is in the workshop, waiting or under repair."""

    benches: sh.IntDecision = {"between": [2, 6]}
    returns_per_day: float = 3.0
    mean_repair_time: float = 0.5
    bench_cost: float = 120.0
    delay_cost: float = 150.0
    warm_up: float = 40.0
    horizon: float = 120.0

    time_unit: str = "day"
    objective = "cost_rate"
    rates = {"cost_rate": ("cost", "time"), "mean_stay": ("stay", "repairs")}

    def process(self, sim: sh.Sim) -> ProcessGenerator:
        """The workshop starts empty, so it is observed only after a warm-up."""
        sim.env.process(self.returns(sim, simpy.Resource(sim.env, self.benches)))
        yield sim.env.timeout(self.warm_up)
        sim.restart_statistics()
        yield sim.env.timeout(self.horizon)
        sim.record("benches paid", cost=self.bench_cost * self.benches * self.horizon)

    def returns(self, sim: sh.Sim, benches: simpy.Resource) -> ProcessGenerator:
        """Each unit's work is drawn as it arrives, so that it is the same however many benches there are."""
        while True:
            yield sim.env.timeout(sim.rng("returns").exponential(1 / self.returns_per_day))
            work = sim.rng("work").exponential(self.mean_repair_time)
            sim.env.process(self.repair(sim, benches, work))

    def repair(self, sim: sh.Sim, benches: simpy.Resource, work: float) -> ProcessGenerator:
        """One unit waits for a bench, and is repaired."""
        arrived = sim.env.now
        with benches.request() as turn:
            sim.level("queue", len(benches.queue))
            yield turn
            sim.level("queue", len(benches.queue))
            yield sim.env.timeout(work)
        stay = sim.env.now - arrived
        sim.record("repaired", repairs=1, stay=stay, cost=self.delay_cost * stay)

    def formula(self) -> dict[str, float]:
        """Erlang's delay formula, and Little's law."""
        load = self.returns_per_day * self.mean_repair_time
        if load >= self.benches:
            return {"cost_rate": math.inf}
        all_busy = load**self.benches / math.factorial(self.benches) / (1 - load / self.benches)
        some_free = sum(load**busy / math.factorial(busy) for busy in range(self.benches))
        queue = all_busy / (all_busy + some_free) * load / (self.benches - load)
        cost_rate = self.bench_cost * self.benches + self.delay_cost * (queue + load)
        return {"cost_rate": cost_rate, "queue": queue, "mean_stay": (queue + load) / self.returns_per_day}
