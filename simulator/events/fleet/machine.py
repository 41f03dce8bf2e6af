"""The story of one machine: bought, then upgraded, leased and visited for one customer after another, and sold.

A machine keeps two clocks from its purchase. Its components and parts age by `running`, which stops while it
stands still. Terms and visits follow `clock`, which does not.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import simpy

from secondhand.interface.engine import require_bounded
from secondhand.models.resale import Component
from secondhand.models.units import TIE
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.fleet.agenda import Agenda, Item
from secondhand.simulator.events.fleet.components import LeasedComponent
from secondhand.simulator.events.fleet.contract import Contract, Degrees
from secondhand.simulator.events.fleet.parts import Socket
from secondhand.simulator.events.fleet.spares import EndlessSpares, StockedSpares
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.processes import Steps
from secondhand.simulator.fleet.policies import Handover


class Machine:
    """One machine. Its `draws` are its own, and `spares` are by the parts' names."""

    def __init__(
        self,
        contract: Contract,
        spares: Mapping[str, EndlessSpares],
        ledger: Ledger,
        draws: Draws,
        *,
        name: str,
    ) -> None:
        self.contract = contract
        self.scenario = contract.scenario
        self.spares = spares
        self.env = ledger.env
        self.ledger = ledger
        self.draws = draws
        self.name = name
        self.past_age = draws.amount(
            self.scenario.past_age, "past age", biased=contract.biased.get("past_age")
        )
        self.components: dict[str, LeasedComponent] = {}
        self.sockets: list[Socket] = []
        self.agenda = Agenda()
        self.running = 0.0
        self.stood_still = 0.0
        self.handed_over_at = 0.0
        self.customers_served = 0
        self.changes = 0
        self.policy_state = draws.policy_state(name) if contract.policy else None
        self.failures_reported: dict[str, int] = {}

    @property
    def clock(self) -> float:
        """The calendar time since the purchase."""
        return self.running + self.stood_still

    @property
    def age(self) -> float:
        """How long it has run, its past use included."""
        return self.past_age + self.running

    def stay(self) -> Steps[None]:
        """From the purchase to the sale."""
        self.buy()
        while (degrees := self.next_upgrades()) is not None:
            yield from self.hand_over(degrees)
            yield from self.serve_customer()
        self.retire()

    def buy(self) -> None:
        """Pay for the machine, and see what is in it."""
        contract = self.contract
        ages = tuple(self.draw_past_age(component) for component in self.scenario.component)
        self.record("bought", contract.purchase_price(self.past_age, ages), "purchase_cost")
        for design, age in zip(contract.components, ages, strict=True):
            component = LeasedComponent(design, age, self.ledger, self.draws, machine=self.name)
            self.components[design.name] = component
            self.agenda.enter(component)
        for part in contract.parts:
            spares = self.spares[part.part.name]
            socket = Socket(part, spares, self.ledger, self.draws, machine=self.name)
            socket.start_with_own_part(self.past_age)
            self.sockets.append(socket)
            self.agenda.enter(socket)

    def draw_past_age(self, component: Component) -> float:
        """A component is as old as its machine, unless it has a past age of its own."""
        if component.past_age is None:
            return self.past_age
        biased = self.contract.biased.get(f"component.{component.name}.past_age")
        return self.draws.amount(component.past_age, "past age", component.name, biased=biased)

    def hand_over(self, degrees: Degrees) -> Steps[None]:
        """Make the machine ready for a customer."""
        self.record("handled", self.scenario.handling_cost, "handling_cost")
        if any(degrees.values()):
            self.record("set up", self.scenario.upgrade_setup_cost, "upgrade_cost")
        for name, component in self.components.items():
            degree = degrees.get(name, 0.0)
            component.prepare_for_customer(self.running, degree)
            if degree:
                self.agenda.enter(component)
        upgraded = [socket for socket in self.sockets if degrees.get(socket.name)]
        for socket in upgraded:
            socket.remove_for_upgrade(self.running)
        yield from self.fit_spares(upgraded)
        if self.scenario.visits_at_handover:
            yield from self.visit()

    def serve_customer(self) -> Steps[None]:
        """One term: the machine runs from visit to visit, and on to the end."""
        self.handed_over_at = self.clock
        running_before = self.running
        self.record("handed over")
        for time in self.contract.visit_times:
            due = self.handed_over_at + time
            yield from self.run_until(due)
            if self.clock <= due * TIE:  # otherwise it stood still when the visit was due
                yield from self.visit()
        yield from self.run_until(self.handed_over_at + self.contract.term)
        rent = (self.scenario.rent or 0.0) * (self.running - running_before)
        self.ledger.record("returned", self.name, age=self.age, revenue=rent)
        self.ledger.add("rent", rent)
        self.customers_served += 1

    def visit(self) -> Steps[None]:
        """Look at every part, and replace those that raise an alarm."""
        visits = self.scenario.inspection
        assert visits is not None
        self.record("visit", visits.cost, "inspection_cost")
        self.ledger.add("visit")
        picked_out = [socket for socket in self.sockets if socket.raises_alarm(visits)]
        for socket in picked_out:
            socket.remove_on_alarm(self.running)
        if picked_out:
            yield from self.fit_spares(picked_out)

    def retire(self) -> None:
        """Strip what is to be harvested, and sell the rest."""
        for socket in self.sockets:
            socket.retire(self.running)
        self.record("retired", 0.0 - self.scenario.salvage, "purchase_cost")
        self.ledger.add("stays")
        self.ledger.add("length", self.clock)
        self.ledger.add("running", self.running)

    def record(self, event: str, cost: float = 0.0, account: str = "") -> None:
        """Log an event of the machine as a whole."""
        self.ledger.record(event, self.name, age=self.age, cost=cost, account=account)

    # Running and failing

    def run_until(self, time: float) -> Steps[None]:
        """Run until the clock shows this time, or beyond it if the machine then stands still."""
        while True:
            due = self.agenda.next_due()
            if due + self.stood_still > time * TIE:
                break
            yield self.run_to(due)
            yield from self.meet_changes()
        if self.clock < time:
            yield self.run_to(time - self.stood_still)

    def run_to(self, running: float) -> simpy.Timeout:
        """A timeout that ends when the machine has run for this long in all."""
        step = max(running - self.running, 0.0)
        self.running = max(running, self.running)
        return self.env.timeout(step)

    def meet_changes(self) -> Steps[None]:
        """Deal with all that is due at this moment, and stand still until the machine is whole again."""
        emptied = []
        repair_time = 0.0
        while self.agenda.next_due() <= self.running * TIE:
            self.changes += 1
            require_bounded(self.changes)
            item = self.agenda.pop()
            if isinstance(item, LeasedComponent):
                repair_time += self.mend(item, "claim")
                for name in item.induced():
                    repair_time += self.mend(self.components[name], "induced claim")
            elif item.fails_next:
                item.remove_failed(self.running)
                emptied.append(item)
            else:
                item.grow_worse()
                self.agenda.enter(item)
        if emptied:
            yield from self.fit_spares(emptied)
        if repair_time:
            self.stood_still += repair_time
            yield self.env.timeout(repair_time)

    def mend(self, component: LeasedComponent, event: str) -> float:
        """Put a failed component right. Returns how long that takes."""
        pause = component.fail(event, self.running, clock=self.clock, handed_over_at=self.handed_over_at)
        self.agenda.enter(component)
        return pause

    # Spares

    def fit_spares(self, sockets: Sequence[Socket]) -> Steps[None]:
        """Ask for all these spares at once, and stand still until the last has come."""
        asked_at = self.env.now
        requests = {socket: socket.spares.request(self.draws) for socket in sockets}
        while requests:
            for socket in [socket for socket, request in requests.items() if request.triggered]:
                shelved: Any = requests.pop(socket).value
                socket.fit(shelved.item, self.running)
                self.agenda.enter(socket)
                if self.env.now > asked_at:
                    self.ledger.add("stockout")
            if requests:
                yield from self.wait_for_a_spare(requests)

    def wait_for_a_spare(self, requests: Mapping[Socket, simpy.Event]) -> Steps[None]:
        """Stand still until one of these is met. The downtime is paid once, at the dearest of their rates."""
        since = self.env.now
        yield self.env.any_of(requests.values())
        wait = self.env.now - since
        if wait:
            self.stood_still += wait
            dearest = max(requests, key=lambda socket: socket.spares.downtime_cost)
            cost = wait * dearest.spares.downtime_cost
            dearest.ledger.record("stock-out ended", cost=cost, account="downtime_cost")

    # Deciding

    def next_upgrades(self) -> Degrees | None:
        """The upgrades for the next customer, or None if there is to be none."""
        if self.policy_state is None:
            return self.contract.planned_upgrades(self.customers_served)
        return self.contract.ask_policy(self.report().within(self.policy_state))

    def report(self) -> Handover:
        """What the firm knows of the machine, which leaves out any hidden defect."""
        items: list[Item] = [*self.components.values(), *self.sockets]
        failures = {item.name: item.failures for item in items}
        recent = {name: count - self.failures_reported.get(name, 0) for name, count in failures.items()}
        self.failures_reported = failures.copy()
        stocks = {name: spares for name, spares in self.spares.items() if isinstance(spares, StockedSpares)}
        return Handover(
            customers=self.customers_served,
            age=self.age,
            ages={item.name: item.age_by(self.running) for item in items},
            failures=failures,
            recent_failures=recent,
            reused={socket.name: socket.spare.is_reused for socket in self.sockets},
            on_shelf={name: spares.shelf.count() for name, spares in stocks.items()},
        )
