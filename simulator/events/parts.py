"""The parts of a unit under warranty: how they age, when they next fail, and what mending does to them."""

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.resale import Block, Remedy, Resale
from secondhand.simulator.groups import further_life
from secondhand.support.arrays import Array


class Design:
    """What all units' copies of one block share, looked up once."""

    def __init__(self, scenario: Resale, streams: Streams, block: Block) -> None:
        lead = block.lead
        self.block, self.lead, self.name, self.account = (
            block,
            lead,
            block.name,
            f"{block.path}.warranty_cost",
        )
        self.length, self.sampler = scenario.length_of(lead), lead.life.sampler()
        self.source, self.repair = streams.common(block.name, "life"), lead.imperfect_repair
        self.on_failure, self.may_be_beyond_repair = lead.on_failure, lead.repair_probability < 1
        self.costs = {remedy: lead.cost_of(remedy) for remedy in ("repair", "replace", "replace_used")}
        self.affects_others = bool(lead.repair_time) or any(lead.induces.values())
        self.is_group, self.first_member = block.is_group, block.members[0].name
        self.new_part = Group if block.is_group else Part


class Part:
    """Its virtual age is `age` at the time `since`, and it next fails at `due`. It ages at `pace` times the clock."""

    def __init__(
        self, design: Design, ages: dict[str, float], unit: int, now: float, cover: float, pace: float
    ) -> None:
        self.design, self.unit, self.pace = design, unit, pace
        self.variates = design.source.first_of(unit)
        self.age = self.sold_at = self.after_repair = 0.0 if design.is_group else ages[design.first_member]
        self.since, self.cover, self.expiry, self.claims = now, cover, now + cover, 0
        self.draw_next_failure()

    def draw_next_failure(self) -> None:
        variate = next(self.variates, None) or self.fetch_variate()
        self.due = self.since + self.design.sampler(self.age, variate) / self.pace

    def fetch_variate(self) -> float:
        self.variates = self.design.source.later_of(self.unit)
        return next(self.variates)

    def run_until(self, now: float) -> None:
        if now > self.since:
            self.age += (now - self.since) * self.pace
            self.since = now

    def mend(self, remedy: Remedy) -> None:
        if remedy == "replace":
            self.age = self.after_repair = 0.0
        elif remedy == "replace_used":
            self.age = self.sold_at
        elif self.design.repair:
            self.age = self.after_repair = float(self.design.repair.age_after(self.age, self.after_repair))
        self.draw_next_failure()

    def rejuvenate(self, now: float, age_removed: float) -> None:
        self.run_until(now)
        self.age = max(self.age - age_removed, 0.0)
        self.after_repair = min(self.after_repair, self.age)
        self.draw_next_failure()


class Group(Part):
    """Its own age counts from when its members were fitted."""

    def __init__(
        self, design: Design, ages: dict[str, float], unit: int, now: float, cover: float, pace: float
    ) -> None:
        self.fitted_at = [np.array([ages[member.name]]) for member in design.block.members]
        super().__init__(design, ages, unit, now, cover, pace)

    def draw_next_failure(self) -> None:
        def variate() -> Array:
            return np.array([next(self.variates, None) or self.fetch_variate()])

        life = further_life(self.design.block, self.fitted_at, np.array([self.age]), variate)
        self.due = self.since + float(life[0]) / self.pace

    def mend(self, remedy: Remedy) -> None:
        if remedy == "replace":
            self.fitted_at = [np.zeros(1) for _ in self.fitted_at]
        super().mend(remedy)
