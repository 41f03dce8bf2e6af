"""Serving the warranty: each component or group goes the quickest way that is right for it."""

from secondhand.models.decisions import fixed
from secondhand.models.resale import Block, Resale
from secondhand.models.units import TIE
from secondhand.simulator.batch.resale.independent import can_serve_alone, serve_alone
from secondhand.simulator.batch.resale.linked import serve_together
from secondhand.simulator.batch.resale.sold import SoldUnits
from secondhand.support.arrays import Array, Values


def serve_warranty(sold: SoldUnits) -> dict[str, Array]:
    """Simulate all claims. Returns what the dealer pays for each block, by its path."""
    blocks = sold.scenario.blocks()
    linked = _linked_blocks(sold.scenario, blocks)
    paid = serve_together(sold, linked) if linked else {}
    for block in blocks:
        if block.path in paid:
            continue
        if can_serve_alone(sold, block):
            paid[block.path] = serve_alone(sold, block)
        else:
            paid |= serve_together(sold, [block])
    return paid


def maintenance_cost(sold: SoldUnits) -> Values:
    """The cost of the visits that fall within each lane's warranty."""
    maintenance = sold.scenario.maintenance
    if maintenance is None:
        return 0.0
    visit_cost = maintenance.visit_cost(sold.age_removed)
    last_moment = sold.cover(fixed(sold.scenario.warranty.length)) * TIE
    cost: Values = 0.0
    for time in sold.visit_times:
        is_made = time <= last_moment
        cost = cost + is_made * visit_cost * sold.discount_factor(time)
    return cost


def _linked_blocks(scenario: Resale, blocks: list[Block]) -> list[Block]:
    """The blocks that act on one another: by inducing failures, or as a repair stops them all."""
    if scenario.has_downtime:
        return blocks
    linked_names = set()
    for block in blocks:
        for name, probability in block.lead.induces.items():
            if probability:
                linked_names |= {block.name, name}
    return [block for block in blocks if block.name in linked_names]
