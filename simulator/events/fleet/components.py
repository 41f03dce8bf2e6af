"""The components of a machine: upgraded at handovers, and mended under each customer's warranty."""

from functools import lru_cache, partial

from secondhand.models.fleet import Fleet
from secondhand.models.resale import Block, Remedy, upgrade_price
from secondhand.models.units import TIE
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.fleet.ledgers import ItemLedger
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.resale.components import BlockDesign, ComponentInService


class ComponentDesign(BlockDesign):
    """What all components of one name share, looked up once."""

    def __init__(self, block: Block, scenario: Fleet) -> None:
        super().__init__(block)
        self.component = block.lead
        self.warranty = scenario.warranty
        self.cover = scenario.cover_of(block.lead)
        # Machines of one age meet the same few ages at their handovers.
        self.price_of_upgrade = lru_cache(maxsize=1024)(self._price_of_upgrade)

    def _price_of_upgrade(self, age: float, degree: float) -> float:
        return float(upgrade_price(self.component.upgrade_cost, self.component.life, age, degree))


class LeasedComponent(ComponentInService):
    """One component of one machine. Its times are the machine's running time."""

    design: ComponentDesign

    def __init__(
        self, design: ComponentDesign, age: float, ledger: Ledger, draws: Draws, *, machine: str
    ) -> None:
        self.draws = draws
        self.ledger = ItemLedger(ledger, design.block.path, subject=machine, item=design.name)
        self.failures = 0
        variates = iter(partial(draws.exponential, "life", design.name), None)
        super().__init__(design, age, variates, now=0.0, pace=1.0)

    def age_by(self, now: float) -> float:
        """Its virtual age at this time."""
        self.run_until(now)
        return self.age

    def prepare_for_customer(self, now: float, degree: float) -> None:
        """Make and pay for its upgrade. A used replacement will be like it as it then is."""
        age = self.age_by(now)
        if degree:
            cost = self.design.price_of_upgrade(age, degree)
            self.rejuvenate(now, degree * age)
            self.ledger.record("upgraded", age=self.age, cost=cost, account="upgrade_cost")
        self.age_at_start = self.age

    def fail(self, event: str, now: float, *, clock: float, handed_over_at: float) -> float:
        """Mend it, at the firm's cost if it is covered. Returns how long that takes.

        `clock` and `handed_over_at` are calendar times, as the cover runs on while a machine stands still.
        """
        design = self.design
        component = design.component
        age = self.age_by(now)
        remedy = self._remedy()
        pause = self.draws.loss(component.repair_time, "repair time", self.name)
        if design.cover and clock <= (handed_over_at + design.cover) * TIE:
            price = self.draws.loss(component.cost_of(remedy), "cost", self.name)
            share = float(design.warranty.share(clock - handed_over_at, design.cover))
            self.ledger.record(event, age=age, cost=price * share, account="warranty_cost")
            self.ledger.count("claim")
            if pause:
                self.ledger.record(
                    "down", cost=pause * design.warranty.downtime_cost, account="downtime_cost"
                )
        else:
            self.ledger.record("failure out of cover", age=age)
        self.failures += 1
        self.mend(remedy)
        if remedy != "repair":
            self.ledger.record("replaced", age=self.age)
        return pause

    def _remedy(self) -> Remedy:
        component = self.design.component
        can_be_mended = self.draws.happens(component.repair_probability, "remedy", self.name)
        return component.on_failure if can_be_mended else "replace"

    def induced(self) -> list[str]:
        """The names of the components that its failure takes with it."""
        chances = self.design.component.induces
        return [name for name in chances if self.draws.happens(chances[name], "induces", self.name, name)]
