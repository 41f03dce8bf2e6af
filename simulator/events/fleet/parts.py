"""The parts of a machine: each sits in a socket, wears while the machine runs, and is judged when it comes out."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from secondhand.models.distributions import Sampler
from secondhand.models.fleet import Part, Visits
from secondhand.models.inspection import ENDINGS
from secondhand.models.units import TIE
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.fleet.ledgers import ItemLedger
from secondhand.simulator.events.fleet.past_use import PastUse
from secondhand.simulator.events.fleet.spares import EndlessSpares, NumberedPart
from secondhand.simulator.events.inspection.judging import PartJudge, RemovedPart
from secondhand.simulator.events.inspection.parts import GOOD, MINOR_DEFECT, FittedPart, stage_samplers
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.failure_biasing import FailureBiasing


class PartDesign:
    """What all parts of one name share, looked up once."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.path = part.path
        self.new_stages = stage_samplers(part)
        self.reused_stages = stage_samplers(part.reused_type)
        self.reused_price = part.reused_type.price
        self.past_use = PastUse(part)
        self.is_biased = False
        self.judge = PartJudge(
            part.refurbishment, time_limit=part.refurbishment_limit, disposal_cost=part.disposal_cost
        )

    def bias_failures(self, biasing: FailureBiasing, *, reach: float) -> None:
        """Make a last stage that is shorter than `reach` more likely, if it is rare."""
        self.is_biased = True
        for part_type, samplers in (
            (self.part, self.new_stages),
            (self.part.reused_type, self.reused_stages),
        ):
            samplers[-1] = biasing.sampler(part_type.stages[-1], samplers[-1], reach=reach)

    def price_of(self, spare: NumberedPart) -> float:
        """The price of this part's own type."""
        return self.reused_price if spare.is_reused else self.part.price

    def stages_of(self, spare: NumberedPart) -> Sequence[Sampler]:
        """The stages of this part's own type."""
        return self.reused_stages if spare.is_reused else self.new_stages


class Socket:
    """The place of one part in one machine. Its times are the machine's running time.

    The part in it next changes its stage, or fails, at the time `due`.
    """

    def __init__(
        self,
        design: PartDesign,
        spares: EndlessSpares,
        ledger: Ledger,
        draws: Draws,
        *,
        machine: str,
    ) -> None:
        self.design = design
        self.name = design.part.name
        self.spares = spares
        self.draws = draws
        self.ledger = ItemLedger(ledger, design.path, subject=machine, item=self.name)
        self.due = math.inf
        self.failures = 0
        self.reuses_fitted: list[int] = []

    # Parts go in

    def start_with_own_part(self, age: float) -> None:
        """Hold the part that came with the machine. It works, but may have a defect already."""
        variate = partial(self.draws.exponential, "past use", self.name)
        stage_times = self.design.past_use.draw_stages(age, variate)
        if self.design.is_biased:  # what is left of the last stage is drawn again, by the biased sampler
            *earlier, _ = stage_times
            spent = max(age - sum(earlier), 0.0)
            stage_times = [*earlier, spent + self.design.new_stages[-1](spent, variate())]
        self._put_in(self.spares.number(), -age, iter(stage_times))
        self.ledger.record("came with machine", age=age)
        while self.age_at_change <= age * TIE:
            self.grow_worse()

    def fit(self, spare: NumberedPart, now: float) -> None:
        """Fit a spare, and pay for it."""
        self._put_in(spare, now, iter(()))
        event = "fitted reused" if spare.is_reused else "fitted new"
        self.ledger.record(event, age=0.0, cost=self.design.price_of(spare), account="spare_cost")
        self.ledger.count("spare")
        self.reuses_fitted.append(spare.reuses)
        if spare.is_reused:
            self.ledger.count("reused")

    def _put_in(self, spare: NumberedPart, new_at: float, known_times: Iterator[float]) -> None:
        self.spare = spare
        self.ledger.item = spare.label
        stages = self.design.stages_of(spare)
        self.part = FittedPart(self.ledger.env, self.ledger, self.draws, spare, stages, self.name)
        self.new_at = new_at
        self.known_times = known_times
        self.age_at_change = 0.0
        self._plan_next_change()

    # They wear

    def age_by(self, now: float) -> float:
        """The age of the part that is in it."""
        return now - self.new_at

    @property
    def fails_next(self) -> bool:
        """Whether the part is in its last stage."""
        return self.part.stage == len(self.part.stages) - 1

    def grow_worse(self) -> None:
        """A defect arises, or enters its next stage."""
        self.part.enter_next_stage(self.age_at_change)
        self._plan_next_change()

    def _plan_next_change(self) -> None:
        time = next(self.known_times, None)
        self.age_at_change += self.part.draw_time_in_stage() if time is None else time
        self.due = self.new_at + self.age_at_change

    def raises_alarm(self, visits: Visits) -> bool:
        """Whether a look at the part reports a defect, rightly or not."""
        if self.part.stage == GOOD:
            return self.draws.happens(visits.false_alarm_probability, "false alarm", self.name)
        return not self.draws.happens(visits.miss_probability, "miss", self.name)

    # They come out

    def remove_failed(self, now: float) -> None:
        """Pay for the part's failure, and scrap it."""
        penalty = self.design.part.failure_penalty
        self.ledger.record("failed", age=self.age_by(now), cost=penalty, account="failure_cost")
        self.ledger.count("failure")
        self.failures += 1
        self._scrap(now)

    def remove_on_alarm(self, now: float) -> None:
        """Take out a part that a visit has picked out, and let the refurbishment rule judge it."""
        ending = self._finding()
        age = self.age_by(now)
        self.ledger.record(ENDINGS[ending], age=age)
        self.ledger.add("false_alarm" if ending == "false_alarm" else "defects_found")
        removed = RemovedPart(
            self.name, age, ending, self.part.age_at_defect, self.design.price_of(self.spare)
        )
        judge = self.design.judge
        judge.pay_for_misjudging(self.ledger, self.draws, removed)
        judgement = judge.judge(self.draws, removed, has_room=self.spares.has_room_for(self.spare))
        if judgement.refurbish:
            self._send_to_workshop("kept", now, credit=removed.price - judgement.price)
        else:
            self._scrap(now)

    def _finding(self) -> str:
        if self.part.stage == GOOD:
            return "false_alarm"
        return "found_minor" if self.part.stage == MINOR_DEFECT else "found_major"

    def remove_for_upgrade(self, now: float) -> None:
        """Take out a working part, and harvest or scrap it."""
        self.ledger.record("taken out", age=self.age_by(now))
        if self._is_harvested():
            self._send_to_workshop("harvested", now)
        else:
            self._scrap(now)

    def retire(self, now: float) -> None:
        """Harvest the part, or let it go with its machine."""
        if self._is_harvested():
            self._send_to_workshop("harvested", now)
        else:
            self.ledger.record("sold with machine", age=self.age_by(now))

    def _is_harvested(self) -> bool:
        is_wanted = self.draws.happens(self.spares.harvest, "harvest", self.name)
        return is_wanted and self.spares.has_room_for(self.spare)

    def _send_to_workshop(self, event: str, now: float, *, credit: float = 0.0) -> None:
        self.ledger.record(event, age=self.age_by(now), cost=0.0 - credit, account="spare_cost")
        self.ledger.count("refurbished")
        self.spares.take_back(self.spare)
        self._leave_empty()

    def _scrap(self, now: float) -> None:
        part = self.design.part
        self.ledger.record("scrapped", age=self.age_by(now), cost=part.disposal_cost, account="disposal_cost")
        self.ledger.add("disposal")
        self.ledger.add("waste", part.mass or 0.0)
        self.ledger.add("co2", part.co2 or 0.0)
        self._leave_empty()

    def _leave_empty(self) -> None:
        self.due = math.inf
        self.ledger.item = self.name
