"""The general way through a warranty: every lane takes its next event, whichever that is, in step."""

from itertools import count

import numpy as np

from secondhand.interface.engine import require_bounded, runaway
from secondhand.models.decisions import fixed
from secondhand.models.resale import Block
from secondhand.models.units import TIE
from secondhand.simulator.batch.lanes import pick
from secondhand.simulator.batch.resale.components import ComponentLanes
from secondhand.simulator.batch.resale.sold import SoldUnits
from secondhand.support.arrays import Array, Values

_STEPS_BETWEEN_CHECKS = 1024  # for a renewing warranty that will never end
_NEXT_TO_NO_CHANCE = 1e-6


class CoveredBlock:
    """One block in every lane, with its cover and what the dealer has paid for it."""

    def __init__(self, sold: SoldUnits, block: Block) -> None:
        size = sold.streams.size
        self.sold = sold
        self.block = block
        self.lead = block.lead
        self.affects_others = bool(self.lead.repair_time) or any(self.lead.induces.values())
        self.component = ComponentLanes(block, sold.streams, sold.ages, sold.pace)
        self.cover_start = np.zeros(size)
        self.cover_length = np.full(size, sold.cover(sold.scenario.length_of(block.lead)))
        self.paid = np.zeros(size)

    def cover_end(self, lanes: Array) -> Array:
        """The last moment at which a failure is a claim, in each of these lanes."""
        return np.asarray((self.cover_start[lanes] + self.cover_length[lanes]) * TIE)

    def fail(self, lanes: Array, time: Array) -> Array:
        """Mend the block, and pay where it is covered. Returns the time that the mending takes."""
        streams = self.sold.streams
        lead = self.lead
        name = self.block.name
        cost = streams.amount(lead.claim_cost, lanes, name, "cost")
        if lead.repair_probability < 1:
            replaced = ~streams.happens(lead.repair_probability, lanes, name, "remedy")
            new_part_cost = streams.amount(lead.cost_of("replace"), lanes, name, "new part")
            cost = np.where(replaced, new_part_cost, cost)
        else:
            replaced = np.full(len(lanes), lead.on_failure == "replace")
        self.component.mend(lanes, time, replaced=replaced)
        pause = np.full(len(lanes), streams.amount(lead.repair_time, lanes, name, "repair time"))
        self._pay_claims(lanes, time, cost, pause)
        return pause

    def is_trapped(self, lanes: Array) -> bool:
        """Whether in some lane it has grown so old that each claim is all but sure to bring another."""
        if not self.sold.scenario.warranty.renewing:
            return False
        if self.block.is_group or self.lead.repair_probability < 1:
            return False
        wear_covered = self.cover_length[lanes] * pick(self.sold.pace, lanes)
        outlasts_cover = self.lead.life.survival(wear_covered, self.component.age[lanes])
        return bool(outlasts_cover.min() < _NEXT_TO_NO_CHANCE)

    def _pay_claims(self, lanes: Array, time: Array, full_cost: Values, pause: Array) -> None:
        """Pay the dealer's share of the failures that are covered, and renew their cover if it renews."""
        sold = self.sold
        warranty = sold.scenario.warranty
        start = self.cover_start[lanes]
        length = self.cover_length[lanes]
        covered = (time <= (start + length) * TIE) & (length > 0)
        cost = np.where(covered, full_cost * warranty.share(time - start, length), 0)
        self.paid[lanes] += cost * sold.discount_factor(time)
        sold.count_claims(covered, lanes)
        if sold.has_downtime:
            sold.count_downtime(lanes, time, covered * pause)
        if sold.on_claims:
            with_downtime = cost + pause * warranty.downtime_cost
            sold.on_claims(lanes[covered], time[covered], with_downtime[covered])
        if warranty.renewing:
            self.cover_start[lanes] = np.where(covered, time, start)


class LinkedBlocks:
    """Blocks that go through the warranty together, with the visits that they get."""

    def __init__(self, sold: SoldUnits, blocks: list[Block]) -> None:
        self.sold = sold
        self.blocks = [CoveredBlock(sold, block) for block in blocks]
        self.by_name = {covered.block.name: covered for covered in self.blocks}
        self.repairable = [covered for covered in self.blocks if covered.lead.repairable]
        self.affects_others = [covered.affects_others for covered in self.blocks]
        # Visits do nothing to a block that cannot be repaired. After the last one, the next is never.
        visit_times = sold.visit_times if self.repairable else []
        self.visit_times = np.array([*visit_times, np.inf])
        self.visits_made = np.zeros(sold.streams.size, int)
        self.last_moment_for_visit = sold.cover(fixed(sold.scenario.warranty.length)) * TIE

    def serve(self) -> None:
        """Take steps until no lane has an event left."""
        live = self.sold.streams.lanes
        for steps in count():
            if not len(live):
                return
            require_bounded(steps // len(self.blocks))
            time_to_check = (steps + 1) % _STEPS_BETWEEN_CHECKS == 0
            if time_to_check and any(covered.is_trapped(live) for covered in self.repairable):
                raise runaway()
            live = self.step(live)

    def step(self, live: Array) -> Array:
        """Take the next event, a visit or a failure, in each live lane. Returns the lanes that had one."""
        # These arrays have a row for each block.
        matters_until = np.array([covered.cover_end(live) for covered in self.blocks])
        expiry = matters_until.max(axis=0)
        # Once its own cover is over, a block matters only if it can harm the others.
        matters_until[self.affects_others] = expiry
        due = np.array([covered.component.due[live] for covered in self.blocks])
        due[due > matters_until] = np.inf

        first_to_fail = due.argmin(axis=0)
        failure_time = due.min(axis=0)
        visit_time = self.visit_times[self.visits_made[live]]
        in_warranty = visit_time <= np.minimum(expiry, pick(self.last_moment_for_visit, live))
        visiting = in_warranty & (visit_time * TIE < failure_time)  # in a tie the failure comes first
        failing = ~visiting & np.isfinite(failure_time)

        if visiting.any():
            self.visit(live[visiting], visit_time[visiting])
        for index, covered in enumerate(self.blocks):
            places = np.flatnonzero(failing & (first_to_fail == index))
            if len(places):
                self.break_down(covered, live[places], failure_time[places])
        return np.asarray(live[visiting | failing])

    def visit(self, lanes: Array, time: Array) -> None:
        """Take age off each block that can be repaired."""
        self.visits_made[lanes] += 1
        for covered in self.repairable:
            covered.component.rejuvenate(lanes, time, self.sold.age_removed)

    def break_down(self, cause: CoveredBlock, lanes: Array, time: Array) -> None:
        """A block fails. It may bring others down with it, though these bring no more."""
        pause = cause.fail(lanes, time)
        for name, probability in cause.lead.induces.items():
            induced = self.sold.streams.happens(probability, lanes, cause.block.name, "induces", name)
            if induced.any():
                pause[induced] += self.by_name[name].fail(lanes[induced], time[induced])
        if self.sold.has_downtime:  # the whole unit stands still, and nothing in it ages
            for covered in self.blocks:
                covered.component.stand_still(lanes, time, pause)


def serve_together(sold: SoldUnits, blocks: list[Block]) -> dict[str, Array]:
    """What the dealer pays in each lane for each of these blocks, by its path."""
    linked = LinkedBlocks(sold, blocks)
    linked.serve()
    return {covered.block.path: covered.paid for covered in linked.blocks}
