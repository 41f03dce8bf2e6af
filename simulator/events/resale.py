"""The story of a unit for resale: bought, screened, upgraded, sold, and served until its warranty ends."""

import math
from collections.abc import Generator
from functools import lru_cache
from typing import Any

import simpy

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.resale import Component, Resale, upgrade_price
from secondhand.simulator.events.ledger import Ledger, Steps, play_each
from secondhand.simulator.events.warranty import Terms, UnitInService
from secondhand.simulator.policies import ClaimPolicy

Ages = tuple[float, ...]
Trial = Generator[simpy.Event, Any, bool]


class Dealer:
    def __init__(self, scenario: Resale, streams: Streams, policy: ClaimPolicy | None) -> None:
        self.scenario, self.terms = scenario, Terms(scenario, streams, policy)
        self.duration, self.degrees = scenario.screening_time, [fixed(c.upgrade) for c in scenario.component]
        self.own_ages = [
            (i, c.name, c.past_age) for i, c in enumerate(scenario.component) if c.past_age is not None
        ]
        self.samplers = {component.name: component.life.sampler() for component in scenario.component}
        self.prices = lru_cache(maxsize=1)(self._prices)  # units of one age all cost the same

    def story(self, ledger: Ledger) -> Steps:
        scenario = self.scenario
        age = ledger.amount(scenario.past_age, "past age")
        ages = (age,) * len(self.degrees)
        for index, name, own in self.own_ages:
            ages = (*ages[:index], ledger.amount(own, name, "past age"), *ages[index + 1 :])
        purchase, upgrades, sale, virtual_ages = self.prices(age, ages)

        ledger.note("bought", "", age, purchase, "purchase_cost")
        if scenario.handling_cost:
            ledger.note("handled", "", age, scenario.handling_cost, "handling_cost")
        if self.duration:
            while not (yield from self.screen(ledger, age, ages)):
                ledger.note("bought", "", age, purchase, "screening_cost")
        for event, subject, new_age, cost in upgrades:
            ledger.note(event, subject, new_age, cost, "upgrade_cost")
        ledger.note("sold", "", age + self.duration, revenue=sale)

        yield from UnitInService(ledger, self.terms, virtual_ages).warranty()

        if scenario.sale is not None:
            ledger.totals.update(sale_price=sale, profit=sale - ledger.totals["cost"])

    def screen(self, ledger: Ledger, age: float, ages: Ages) -> Trial:
        """Run a unit on the bench. It is scrapped if a part that cannot be repaired fails."""
        env, screening, time, culprit = ledger.env, self.scenario.screening, math.inf, ""
        assert screening is not None
        parts = list(zip(self.scenario.component, ages, strict=True))
        for part, own in parts:
            if (
                not part.repairable
                and (life := self.samplers[part.name](own, ledger.variate(part.name, "test"))) < time
            ):
                time, culprit = life, part.name
        passed, time = time > self.duration, min(time, self.duration)
        for part, own in parts:
            if part.repairable:
                env.process(self.repair_on_bench(ledger, part, own, time))
        yield env.timeout(time)
        cost = screening.fixed_cost + screening.cost_per_time * time
        ledger.note(
            "screened" if passed else "scrapped",
            "" if passed else culprit,
            age + time,
            cost,
            "screening_cost",
        )
        return passed

    def repair_on_bench(self, ledger: Ledger, part: Component, age: float, time_left: float) -> Steps:
        while (life := self.samplers[part.name](age, ledger.variate(part.name, "test"))) <= time_left:
            yield ledger.env.timeout(life)
            age, time_left = age + life, time_left - life
            cost = ledger.amount(part.claim_cost, part.name, "test cost")
            ledger.note("repaired in screening", part.name, age, cost, "screening_cost")

    def _prices(
        self, age: float, ages: Ages
    ) -> tuple[float, list[tuple[str, str, float, float]], float, dict[str, float]]:
        """The purchase price, the upgrades as log entries, the sale price, and the virtual ages at the sale."""
        scenario, virtual = self.scenario, {}
        upgrades = [("set up", "", math.nan, scenario.upgrade_setup_cost)] if any(self.degrees) else []
        for part, own, degree in zip(scenario.component, ages, self.degrees, strict=True):
            virtual[part.name] = (1 - degree) * (own + self.duration)
            if degree:
                cost = float(upgrade_price(part.upgrade_cost, part.life, own + self.duration, degree))
                upgrades.append(("upgraded", part.name, virtual[part.name], cost))
        purchase = float(scenario.purchase_price(age, ages))
        sale = float(scenario.sale_price(purchase, self.terms.length, sum(self.degrees) / len(self.degrees)))
        return purchase, upgrades, sale, virtual


def simulate_chunk(scenario: Resale, chunk: Chunk) -> Columns:
    streams, log, policy = chunk.streams, chunk.log, chunk.policy
    accounts = [f"{block.path}.warranty_cost" for block in scenario.blocks()]
    return play_each(Dealer(scenario, streams, policy).story, [*scenario.metrics(), *accounts], streams, log)
