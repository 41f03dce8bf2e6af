"""The general way through a warranty: every lane takes its next event, whichever that is, in step."""

from itertools import count

import numpy as np

from secondhand.interface.engine import require_bounded, runaway
from secondhand.models.decisions import fixed
from secondhand.models.resale import Block
from secondhand.models.units import TIE
from secondhand.simulator.batch.claims import Sold
from secondhand.simulator.batch.lanes import pick
from secondhand.simulator.groups import further_life
from secondhand.support.arrays import Array


class _Part:
    """One block in every lane. Its virtual age is `age` at the time `since`, and it next fails at `due`."""

    def __init__(self, sold: Sold, block: Block) -> None:
        self.sold, self.block, self.lead, size = sold, block, block.lead, sold.streams.size
        self.fitted_at = [np.full(size, sold.ages[member.name]) for member in block.members]
        self.sold_at = np.zeros(size) if block.is_group else self.fitted_at[0]
        self.age, self.after_repair = self.sold_at.copy(), self.sold_at.copy()
        self.since, self.due, self.start, self.paid = np.zeros((4, size))
        self.cover = np.full(size, sold.cover(sold.scenario.length_of(block.lead)))
        self.affects_others = bool(self.lead.repair_time) or any(self.lead.induces.values())
        self.draw_next(sold.streams.lanes)

    def draw_next(self, lanes: Array) -> None:
        source, age = self.sold.streams.source(self.block.name, "life"), self.age[lanes]
        if self.block.is_group:
            life = further_life(
                self.block, [start[lanes] for start in self.fitted_at], age, lambda: source(lanes)
            )
        else:
            life = self.lead.life.draw(age, source(lanes))
        self.due[lanes] = self.since[lanes] + life / pick(self.sold.pace, lanes)

    def run_until(self, lanes: Array, time: Array) -> None:
        self.age[lanes] += np.maximum(time - self.since[lanes], 0) * pick(self.sold.pace, lanes)
        self.since[lanes] = np.maximum(self.since[lanes], time)

    def trapped(self, lanes: Array) -> bool:
        """Whether in some lane the part has grown so old that each claim is all but sure to bring another."""
        if (
            not self.sold.scenario.warranty.renewing
            or self.block.is_group
            or self.lead.repair_probability < 1
        ):
            return False
        lasts = self.lead.life.survival(self.cover[lanes] * pick(self.sold.pace, lanes), self.age[lanes])
        return bool(lasts.min() < 1e-6)

    def visit(self, lanes: Array, time: Array) -> None:
        self.run_until(lanes, time)
        self.age[lanes] = np.maximum(self.age[lanes] - self.sold.age_removed, 0)
        self.after_repair[lanes] = np.minimum(self.after_repair[lanes], self.age[lanes])
        self.draw_next(lanes)

    def fail(self, lanes: Array, time: Array) -> Array:
        """Mend the part, and pay if it is covered. Returns the time that the mending takes."""
        sold, lead, name = self.sold, self.lead, self.block.name
        streams, warranty = sold.streams, sold.scenario.warranty
        self.run_until(lanes, time)
        cost = streams.amount(lead.claim_cost, lanes, name, "cost")
        renewed = np.full(len(lanes), lead.on_failure == "replace")
        if lead.repair_probability < 1:
            renewed = ~streams.happens(lead.repair_probability, lanes, name, "remedy")
            cost = np.where(renewed, streams.amount(lead.cost_of("replace"), lanes, name, "new part"), cost)
        if lead.on_failure == "replace_used":
            self.age[lanes] = self.sold_at[lanes]
        elif repair := lead.imperfect_repair:
            self.age[lanes] = repair.age_after(self.age[lanes], self.after_repair[lanes])
        for ages in [self.age, *(self.fitted_at if self.block.is_group else [])]:
            ages[lanes[renewed]] = 0
        self.after_repair[lanes] = self.age[lanes]
        self.draw_next(lanes)

        start, cover = self.start[lanes], self.cover[lanes]
        covered = (time <= (start + cover) * TIE) & (cover > 0)
        cost = np.where(covered, cost * warranty.share(time - start, cover), 0)
        self.paid[lanes] += cost * sold.worth(time)
        sold.claims[lanes] += covered
        if warranty.renewing:
            self.start[lanes] = np.where(covered, time, start)
        pause = np.full(len(lanes), streams.amount(lead.repair_time, lanes, name, "repair time"))
        if isinstance(sold.downtime, np.ndarray) and isinstance(sold.downtime_cost, np.ndarray):
            sold.downtime[lanes] += covered * pause
            sold.downtime_cost[lanes] += covered * pause * warranty.downtime_cost * sold.worth(time)
        if sold.record:
            sold.record(lanes[covered], time[covered], (cost + pause * warranty.downtime_cost)[covered])
        return pause


def _breakdown(parts: dict[str, _Part], cause: _Part, lanes: Array, time: Array) -> None:
    pause = cause.fail(lanes, time)
    for name, chance in cause.lead.induces.items():
        hit = cause.sold.streams.happens(chance, lanes, cause.block.name, "induces", name)
        if hit.any():
            pause[hit] += parts[name].fail(lanes[hit], time[hit])
    if cause.sold.scenario.has_downtime:  # the whole machine stands still, and nothing in it ages
        for part in parts.values():
            part.run_until(lanes, time)
            part.since[lanes] += pause
            part.due[lanes] += pause


def serve_together(sold: Sold, blocks: list[Block]) -> dict[str, Array]:
    """What the dealer pays for each of these blocks, by its path."""
    parts = {block.name: _Part(sold, block) for block in blocks}
    repairable = [part for part in parts.values() if part.lead.repairable]
    visits = np.array([*(sold.visits if repairable else []), np.inf])
    last_visit = sold.cover(fixed(sold.scenario.warranty.length)) * TIE
    live, visited = sold.streams.lanes, np.zeros(sold.streams.size, int)
    for events in count():
        if not len(live):
            break
        require_bounded(events // len(parts))
        if events % 1024 == 1023 and any(part.trapped(live) for part in repairable):
            raise runaway()
        ends = np.array([(part.start[live] + part.cover[live]) * TIE for part in parts.values()])
        horizon = ends.max(axis=0)
        # Once its own cover is over, a part matters only if it can harm the others.
        ends[[part.affects_others for part in parts.values()]] = horizon
        dues = np.array([part.due[live] for part in parts.values()])
        dues[dues > ends] = np.inf
        which, failure, visit = dues.argmin(axis=0), dues.min(axis=0), visits[visited[live]]
        visiting = (visit * TIE < failure) & (visit <= np.minimum(horizon, pick(last_visit, live)))
        failing = ~visiting & np.isfinite(failure)
        if visiting.any():
            visited[live[visiting]] += 1
            for part in repairable:
                part.visit(live[visiting], visit[visiting])
        for index, part in enumerate(parts.values()):
            if len(mine := np.flatnonzero(failing & (which == index))):
                _breakdown(parts, part, live[mine], failure[mine])
        live = live[visiting | failing]
    return {part.block.path: part.paid for part in parts.values()}
