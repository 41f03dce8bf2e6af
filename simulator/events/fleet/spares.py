"""Where a part's spares come from, and where the parts taken out go: an endless supply, or the fleet's stock."""

from itertools import count

import simpy

from secondhand.models.decisions import fixed
from secondhand.models.fleet import Part
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.fleet.ledgers import ItemLedger
from secondhand.simulator.events.inspection.parts import SparePart
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.stock.spares import Shelf, Supplier, Workshop
from secondhand.simulator.events.stock.window import ObservationWindow


class NumberedPart(SparePart):
    """One physical part. It keeps its `label`, such as "pump 12", through every reuse."""

    label: str

    def labelled(self, label: str) -> "NumberedPart":
        """This same part, with its label put on."""
        self.label = label
        return self


class EndlessSpares:
    """The papers' assumption: a spare is always at hand, and is a reused one with a given probability."""

    harvest = 0.0
    downtime_cost = 0.0

    def __init__(self, env: simpy.Environment, part: Part) -> None:
        self.env = env
        self.part = part
        self._numbers = count(1)

    def number(self, *, reuses: int = 0) -> NumberedPart:
        """A part that the firm has not had before."""
        return NumberedPart(reuses).labelled(f"{self.part.name} {next(self._numbers)}")

    def request(self, draws: Draws) -> simpy.Event:
        """Ask for a spare, with the machine's `draws`. The `item` of the event's value is the part."""
        is_reused = draws.happens(self.part.reused_share, "reused", self.part.name)
        spare = self.number(reuses=int(is_reused))
        return self.env.event().succeed(simpy.PriorityItem(0, spare))

    def has_room_for(self, spare: NumberedPart) -> bool:
        """Whether this part could be refurbished."""
        return True

    def take_back(self, spare: NumberedPart) -> None:
        """Send a part to be refurbished. An endless supply does not notice."""


class TrackedShelf(Shelf):
    """A shelf that numbers the new parts, and logs each part that comes to it."""

    def __init__(self, window: ObservationWindow, ledger: Ledger, source: EndlessSpares) -> None:
        super().__init__(window.env, window)
        self.ledger = ledger
        self.source = source

    def put(self, spare: SparePart) -> None:
        """Lay a part on the shelf."""
        if not isinstance(spare, NumberedPart):
            spare = self.source.number()
            self.ledger.record("delivered", "supplier", action=spare.label)
        self.ledger.record("shelved", "shelf", action=spare.label)
        super().put(spare)


class StockedSpares(EndlessSpares):
    """The closed loop: one part's shelf, workshop and supplier, which all machines share.

    `window` must have a ledger that nobody reads, as the shelf logs its parts here by their labels.
    """

    def __init__(self, window: ObservationWindow, ledger: Ledger, draws: Draws, part: Part) -> None:
        super().__init__(window.env, part)
        stock = part.stock
        assert stock is not None
        self.stock = stock
        self.ledger = ledger
        self.harvest = fixed(stock.harvest)
        self.downtime_cost = stock.downtime_cost
        self.max_reuses = fixed(stock.max_reuses)
        self.each_reuse_matters = stock.each_reuse_matters
        self.shelf = TrackedShelf(window, ledger, self)
        self.workshop = Workshop(
            self.env,
            draws,
            window,
            self.shelf,
            benches=fixed(stock.benches),
            queue_limit=fixed(stock.queue_limit),
            refurbish_time=stock.refurbish_time,
        )
        self.supplier = Supplier(
            self.env,
            draws,
            window,
            self.shelf,
            reorder_point=None if stock.reorder_point is None else int(fixed(stock.reorder_point)),
            order_quantity=int(fixed(stock.order_quantity)),
            lead_time=stock.lead_time,
        )
        self.supplier.fill_shelf()
        self.window = window
        self.orders_observed = 0

    def request(self, draws: Draws) -> simpy.Event:
        """Ask the shelf for a spare, and order more if that leaves too few."""
        request = self.shelf.request()
        on_order = self.supplier.on_order
        self.supplier.reorder()
        if self.supplier.on_order > on_order:
            self.ledger.record("ordered", "supplier", action=self.part.name)
            self.orders_observed += self.window.is_open()
        return request

    def has_room_for(self, spare: NumberedPart) -> bool:
        """Whether this part may be reused again, and the workshop can take it."""
        return spare.reuses < self.max_reuses and self.workshop.has_room()

    def take_back(self, spare: NumberedPart) -> None:
        """Send a part to the workshop. Each reuse after its first shortens its life."""
        self.ledger.record("taken in", "workshop", action=spare.label)
        life_kept = self.stock.life_kept_per_reuse**spare.reuses
        self.workshop.take_in(NumberedPart(spare.reuses + 1, life_kept).labelled(spare.label))

    def close_accounts(self, time_per_machine: float) -> None:
        """Enter the mean levels, and pay for the shelf, the benches and the orders for as long as the stays took."""
        path = self.part.path
        on_shelf = self.shelf.mean_count()
        self.ledger.set(f"{path}.shelf_parts", on_shelf)
        self.ledger.set(f"{path}.workshop_parts", self.workshop.mean_count())
        own_ledger = ItemLedger(self.ledger, path, subject="shelf", item=self.part.name)
        cost = self.stock.holding_cost * on_shelf * time_per_machine
        own_ledger.record("holding", cost=cost, account="holding_cost")
        if self.stock.bench_cost:
            cost = self.stock.cost_of_benches * time_per_machine
            own_ledger.record("benches", cost=cost, account="bench_cost")
        if self.stock.order_cost:
            cost = self.stock.order_cost * self.orders_observed / self.window.horizon * time_per_machine
            own_ledger.record("orders", cost=cost, account="order_cost")
