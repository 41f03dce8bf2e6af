"""The documented ways of building a scenario, as a user's type checker sees them."""

import numpy as np

import secondhand as sh
from secondhand.analytic import solve
from secondhand.experiments import sweep
from secondhand.models import Resale, load

life = sh.Weibull(shape=2, scale=5)
pump = sh.Component(
    name="pump",
    life=life,
    on_failure="repair",
    claim_cost=sh.Discrete(values=[50, 100], weights=[0.5, 0.5]),
    upgrade={"between": [0, 1]},
    upgrade_cost={"form": "power", "scale": 90},
)
by_objects = sh.Resale(past_age=sh.Uniform(low=1, high=2), warranty=sh.Warranty(length=1), component=[pump])
seal = {"name": "seal", "life": {"dist": "exponential", "scale": 3}, "on_failure": "replace", "claim_cost": 5}
by_dictionaries = Resale(past_age=2, warranty={"length": 1}, component=[seal], maintenance={"count": 1})
by_table = Resale.from_table({"past_age": 2, "warranty": {"length": 1}, "component": [seal]})
by_file = load("mechatronic", {"past_age": 1000}).with_values({"warranty.length": 500})
mixed = sh.Mixture(
    parts=[{"weight": 0.1, "dist": "exponential", "scale": 1}, {"weight": 0.9, "distribution": life}]
)
liner = sh.Inspection(part={"good": mixed, "price": 1, "failure_penalty": 5}, replacement={"age": "optimize"})
truck = sh.Ownership(periods=3, levels=[life], transitions=[[1]], repair_cost=9, plan={"replace_at_age": 2})


class Gompertz(sh.Distribution):
    rate: float

    def cumulative_hazard(self, age):
        return np.expm1(self.rate * np.asarray(age))


class Belt(sh.Lifecycle):
    life: sh.Distribution
    age: sh.Decision = 2.0
    spares: sh.IntDecision = 1

    objective = "cost_rate"
    rates = {"cost_rate": ("cost", "time")}

    def process(self, sim: sh.Sim):
        yield sim.env.timeout(min(sim.draw("life", self.life), self.age))
        sim.record("replaced", cost=100 * self.spares)


belt = Belt(life=life, age={"between": [1, 3]}, goal={"at_most": {"time": 2}})
limit = sh.Tunable(lambda claim, limit: "repair", limit={"between": [0, 3]})
cost: float = solve(by_objects).objective + sh.solve(by_table).metrics["claims"] + Gompertz(rate=1).mean()
low: float = sh.simulate(by_dictionaries, runs=100, seed=1).objective.low
points: int = len(sweep(truck, {"repair_cost": [1, 2]}))
version: str = sh.__version__
