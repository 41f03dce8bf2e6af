"""What is the same for all machines of a fleet: their design, the calendar, and who decides at a handover."""

from collections.abc import Mapping
from functools import lru_cache
from numbers import Real

import numpy as np

from secondhand.models.decisions import fixed
from secondhand.models.fleet import Fleet
from secondhand.models.resale.structure import blocks_of
from secondhand.simulator.amount_biasing import BiasedAmount
from secondhand.simulator.events.fleet.components import ComponentDesign
from secondhand.simulator.events.fleet.parts import PartDesign
from secondhand.simulator.failure_biasing import FailureBiasing
from secondhand.simulator.fleet.policies import Handover, HandoverPolicy, Retire, Upgrade
from secondhand.simulator.resale.rare_units import biased_amounts
from secondhand.support import limits
from secondhand.support.errors import InputError, suggestion

Degrees = Mapping[str, float]
"""The upgrades of one handover, by the name of the component or part."""


class Contract:
    """The scenario's rules, looked up once."""

    def __init__(self, scenario: Fleet, policy: HandoverPolicy | None) -> None:
        self.scenario = scenario
        self.policy = policy
        self.term = scenario.term
        self.visit_times = scenario.visit_times()
        self.customers = scenario.customer_count
        self.components = [ComponentDesign(block, scenario) for block in blocks_of(scenario.component, ())]
        self.biased: dict[str, BiasedAmount] = {}
        """Past ages, by path."""
        self.parts = [PartDesign(part) for part in scenario.part]
        self.degrees = {item.name: fixed(item.upgrade) for item in scenario.components_and_parts}
        self._components_by_name = {component.name: component for component in scenario.component}
        # Often all machines are of one age, and then the price is worked out only once.
        self.purchase_price = lru_cache(maxsize=1)(self._purchase_price)

    def _purchase_price(self, age: float, component_ages: tuple[float, ...]) -> float:
        return float(self.scenario.purchase_price(age, component_ages))

    def bias_failures(self, biasing: FailureBiasing) -> None:
        """Make the failures that are rare within a whole stay more likely."""
        self.biased = biased_amounts(self.scenario)
        stay = (
            self.customers * self.term * (2 if self.policy else 1)
        )  # a policy may keep a machine for longer
        for component in self.components:
            component.bias_failures(biasing, reach=stay)
        for part in self.parts:
            part.bias_failures(biasing, reach=stay)

    def planned_upgrades(self, customers_served: int) -> Degrees | None:
        """The scenario's own upgrades, or None if the machine is to retire."""
        return self.degrees if customers_served < self.customers else None

    def ask_policy(self, handover: Handover) -> Degrees | None:
        """The upgrades that the user's policy chooses, or None if it retires the machine."""
        assert self.policy is not None
        answer: object = self.policy(handover)
        if isinstance(answer, Retire):
            if not handover.customers:
                raise InputError(
                    "retired a machine before its first customer; return Upgrade there", "policy"
                )
            return None
        if not isinstance(answer, Upgrade) or not isinstance(answer.degrees, Mapping):
            raise InputError(
                f"answered {answer!r:.60}; return Upgrade({{name: degree}}) or Retire()", "policy"
            )
        if handover.customers >= limits.CUSTOMERS:
            problem = f"has kept a machine for over {limits.CUSTOMERS:,} customers"
            raise InputError(f"{problem}; return Retire() at some age", "policy")
        return {name: self._checked(name, degree) for name, degree in answer.degrees.items()}

    def _checked(self, name: str, degree: object) -> float:
        if name not in self.degrees:
            raise InputError(
                f"upgrades {name!r}, which is unknown; {suggestion(name, self.degrees)}", "policy"
            )
        if not isinstance(degree, Real | np.bool_) or not 0 <= float(degree) <= 1:
            raise InputError(f"gave {name!r} the degree {degree!r:.60}; give one from 0 to 1", "policy")
        component = self._components_by_name.get(name)
        if 0 < float(degree) < 1 and not (component and component.repairable):
            raise InputError(
                f"gave {name!r} the degree {degree}; it is replaced whole, so give 0 or 1", "policy"
            )
        if degree and component and component.upgrade_cost is None:
            raise InputError(
                "is missing; the policy upgrades this component", f"component.{name}.upgrade_cost"
            )
        return float(degree)
