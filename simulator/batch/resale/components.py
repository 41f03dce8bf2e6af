"""A component or group in every lane: how it ages, when it next fails, and what mending does to it.

It knows nothing of warranties or costs.
"""

from collections.abc import Mapping

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.resale import Block
from secondhand.simulator.batch.lanes import pick
from secondhand.simulator.resale.groups import further_life
from secondhand.support.arrays import Array, Values


class ComponentLanes:
    """One block in every lane, from the time 0, when the components have these virtual `ages`.

    Its virtual age is `age` at the time `since`, and grows at `pace` times the clock. It next fails at the time
    `due`. A group's own age counts from when its members were fitted.
    """

    def __init__(self, block: Block, streams: Streams, ages: Mapping[str, Values], pace: Values) -> None:
        size = streams.size
        self.block = block
        self.stream = streams.source(block.name, "life")
        self.pace = pace
        self.ages_when_fitted = [np.full(size, ages[member.name]) for member in block.members]
        self.age_at_start = np.zeros(size) if block.is_group else self.ages_when_fitted[0]
        self.age = self.age_at_start.copy()
        self.age_after_repair = self.age_at_start.copy()
        self.since = np.zeros(size)
        self.due = np.zeros(size)
        self.draw_next_failure(streams.lanes)

    def draw_next_failure(self, lanes: Array) -> None:
        """Set `due` in these lanes, from the present virtual ages."""
        age = self.age[lanes]
        if self.block.is_group:
            member_ages = [ages[lanes] for ages in self.ages_when_fitted]
            life = further_life(self.block, member_ages, age, lambda: self.stream(lanes))
        else:
            life = self.block.lead.life.draw(age, self.stream(lanes))
        self.due[lanes] = self.since[lanes] + life / pick(self.pace, lanes)

    def run_until(self, lanes: Array, time: Array) -> None:
        """Bring the virtual ages up to date. `since` lies ahead of `time` while a component stands still."""
        since = self.since[lanes]
        self.age[lanes] += np.maximum(time - since, 0) * pick(self.pace, lanes)
        self.since[lanes] = np.maximum(since, time)

    def stand_still(self, lanes: Array, time: Array, pause: Array) -> None:
        """Neither age nor fail for the length of a pause that begins at `time`."""
        self.run_until(lanes, time)
        self.since[lanes] += pause
        self.due[lanes] += pause

    def mend(self, lanes: Array, time: Array, *, replaced: Array) -> None:
        """Put failures right: by a new part where `replaced`, and otherwise by the block's usual remedy."""
        lead = self.block.lead
        self.run_until(lanes, time)
        if lead.on_failure == "replace_used":
            self.age[lanes] = self.age_at_start[lanes]
        elif lead.imperfect_repair:
            self.age[lanes] = lead.imperfect_repair.age_after(self.age[lanes], self.age_after_repair[lanes])

        as_new = lanes[replaced]
        self.age[as_new] = 0
        if self.block.is_group:
            for member_ages in self.ages_when_fitted:
                member_ages[as_new] = 0
        self.age_after_repair[lanes] = self.age[lanes]
        self.draw_next_failure(lanes)

    def rejuvenate(self, lanes: Array, time: Array, age_removed: float) -> None:
        """Take some virtual age off, as preventive maintenance does."""
        self.run_until(lanes, time)
        self.age[lanes] = np.maximum(self.age[lanes] - age_removed, 0)
        self.age_after_repair[lanes] = np.minimum(self.age_after_repair[lanes], self.age[lanes])
        self.draw_next_failure(lanes)
