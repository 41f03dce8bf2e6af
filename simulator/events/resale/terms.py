"""The terms of a warranty: what is covered, for how long, and at what price to the dealer."""

from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.resale import Block, Remedy, Resale
from secondhand.simulator.events.resale.components import BlockDesign
from secondhand.simulator.policies import ClaimPolicy
from secondhand.support.errors import InputError

_REMEDIES: tuple[Remedy, ...] = ("repair", "replace", "replace_used")


class BlockTerms:
    """How the failures of one component or group are dealt with, looked up once for all units."""

    def __init__(self, block: Block, length: float, streams: Streams) -> None:
        lead = block.lead
        self.name = block.name
        self.lead = lead
        self.design = BlockDesign(block)
        self.life_stream = streams.common(block.name, "life")
        self.length = length
        self.account = f"{block.path}.warranty_cost"
        self.usual_remedy = lead.on_failure
        self.repair_probability = lead.repair_probability
        self.prices = {remedy: lead.cost_of(remedy) for remedy in _REMEDIES}
        self.affects_others = bool(lead.repair_time) or any(lead.induces.values())

    def require_possible(self, remedy: object) -> None:
        """Refuse a policy's answer unless it is a remedy that this block has, and has a price for."""
        options = {self.usual_remedy, "replace"}
        if not isinstance(remedy, str) or remedy not in options:
            problem = f"answered {remedy!r} for {self.name!r}; return one of {sorted(options)}"
            raise InputError(problem, "policy")
        if remedy != self.usual_remedy and self.lead.replacement_cost is None:
            key = f"component.{self.lead.name}.replacement_cost"
            raise InputError("is missing; the policy fits new parts", key)


class WarrantyTerms:
    """What the warranties of all units share, looked up once."""

    def __init__(self, scenario: Resale, streams: Streams, policy: ClaimPolicy | None) -> None:
        self.policy = policy
        self.warranty = scenario.warranty
        self.usage = scenario.usage
        self.maintenance = scenario.maintenance
        self.discount_rate = scenario.discount_rate
        self.renewing = scenario.warranty.renewing
        self.paid_in_full = scenario.warranty.terms == "free" and not scenario.discount_rate
        self.visit_times, self.age_removed = scenario.visits()
        self.blocks = {
            block.name: BlockTerms(block, scenario.length_of(block.lead), streams)
            for block in scenario.blocks()
        }
        self.length = fixed(scenario.warranty.length)
        self.longest = max(block.length for block in self.blocks.values())
