"""The story of one cycle: a part is fitted, inspected until it comes out or fails, and then judged."""

import math
from collections.abc import Callable
from typing import NamedTuple

import simpy

from secondhand.interface.engine import Chunk, Columns, require_bounded
from secondhand.models.inspection import ENDINGS, Inspection, TimeInDefect
from secondhand.models.inspection.timing import discounted_duration
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.inspection.judging import PartJudge, RemovedPart
from secondhand.simulator.events.inspection.parts import (
    GOOD,
    MINOR_DEFECT,
    FittedPart,
    SparePart,
    stage_samplers,
)
from secondhand.simulator.events.inspection.schedule import ScheduledPolicy
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.processes import Steps, simulate_each
from secondhand.simulator.policies import Finding, Inspect, InspectionPolicy, Replace
from secondhand.support.errors import InputError

CYCLE_COLUMNS = (
    "cost",
    "spare_cost",
    "inspection_cost",
    "failure_cost",
    "disposal_cost",
    "cycles",
    "length",
    "inspections",
    "refurbished",
    "scrapped",
    *ENDINGS,
)

DEFECT_COLUMNS = ("defective", "defective_cost")
"""The further columns where the time spent defective has a cost."""

ShelfCount = Callable[[], int | None]
"""Tells how many spares are at hand, or None where there is no stock."""


def _no_shelf() -> None:
    return None


class CycleEnd(NamedTuple):
    """Why a part came out, as a key of `ENDINGS`, and at what age."""

    ending: str
    age: float


class Crew:
    """Looks after parts, by the scenario's schedule or by a user's policy."""

    def __init__(self, scenario: Inspection, policy: InspectionPolicy | None) -> None:
        self.policy: InspectionPolicy = policy or ScheduledPolicy(scenario)
        self.has_users_policy = policy is not None
        self.inspection = scenario.inspection
        self.failure_penalty = scenario.part.failure_penalty
        self.cost_per_time_defective = scenario.part.cost_per_time_defective
        self.has_downtime = scenario.has_downtime
        self.downtimes = scenario.downtimes
        self.discount_rate = scenario.discount_rate
        self.reused_share = scenario.reused_share
        self.new_price = scenario.part.price
        self.new_stages = stage_samplers(scenario.part)
        self.reused_price = scenario.reused_part.price
        self.reused_stages = stage_samplers(scenario.reused_part)
        rule = scenario.refurbishment
        time_limit = scenario.refurbishment_limit() if isinstance(rule, TimeInDefect) else 0.0
        self.judge = PartJudge(rule, time_limit=time_limit, disposal_cost=scenario.part.disposal_cost)

    def story(self, env: simpy.Environment, ledger: Ledger, draws: Draws) -> Steps[None]:
        """One cycle, where a given share of the spares are reused ones."""
        is_reused = draws.happens(self.reused_share, "reused")
        spare = SparePart(reuses=1 if is_reused else 0)
        removed = yield from self.run_cycle(env, ledger, draws, spare)
        self.judge.settle(ledger, draws, removed, discount=self.discount(env.now))
        if self.has_downtime:
            ledger.add("running", removed.age)
            yield from self.replace(env, ledger, removed)
        if self.discount_rate:
            length = ledger.totals["length"]
            ledger.set("discounted_length", float(discounted_duration(length, self.discount_rate)))

    def discount(self, time: float) -> float:
        """What a payment at `time` is worth at time 0."""
        return math.exp(-self.discount_rate * time) if self.discount_rate else 1.0

    def replace(self, env: simpy.Environment, ledger: Ledger, removed: RemovedPart) -> Steps[None]:
        """Stand still while a spare takes the place of the part that came out."""
        downtime = self.downtimes.failure if removed.ending == "failed" else self.downtimes.replacement
        if downtime:
            yield env.timeout(downtime)
            ledger.record("restarted", removed.socket)
            ledger.add("length", downtime)

    def run_cycle(
        self,
        env: simpy.Environment,
        ledger: Ledger,
        draws: Draws,
        spare: SparePart,
        *,
        socket: str = "",
        count_shelf: ShelfCount = _no_shelf,
    ) -> Steps[RemovedPart]:
        """Fit a spare, and look after it until it comes out. Returns it as it then is."""
        stages = self.reused_stages if spare.is_reused else self.new_stages
        part = FittedPart(env, ledger, draws, spare, stages, socket)
        ledger.record("fitted", socket, action="reused" if spare.is_reused else "new", age=0.0)
        assert env.active_process is not None
        wear = env.process(part.wear_out(env.active_process))

        try:
            ending, age = yield from self.follow_policy(ledger, draws, part, count_shelf)
        except simpy.Interrupt:  # the part has failed
            ending = "failed"
            age = part.age_at_failure
        if wear.is_alive:
            wear.interrupt()

        self.pay_for_defect(ledger, part, age)
        penalty = self.failure_penalty * self.discount(env.now) if ending == "failed" else 0.0
        ledger.record(ENDINGS[ending], socket, age=age, cost=penalty, account="failure_cost")
        ledger.add(ending)
        ledger.add("cycles")
        ledger.add("length", age + part.time_stopped)
        price = self.reused_price if spare.is_reused else self.new_price
        return RemovedPart(socket, age, ending, part.age_at_defect, price)

    def follow_policy(
        self, ledger: Ledger, draws: Draws, part: FittedPart, count_shelf: ShelfCount
    ) -> Steps[CycleEnd]:
        """Inspect the part whenever the policy says, until it says to replace it."""
        is_reused = part.spare.is_reused
        age = 0.0
        inspections = 0
        alarm = False
        state = draws.policy_state(part.socket) if self.has_users_policy else None
        while True:
            finding = Finding(age, inspections, alarm, is_reused, count_shelf())
            step = self.ask_policy(finding.within(state) if state else finding)
            age = step.at
            yield part.wait_until_age(age)
            if isinstance(step, Replace):
                return CycleEnd(_reason_for_replacing(part, alarm=alarm), age)
            inspections += 1
            require_bounded(inspections)
            alarm = self.inspect(ledger, draws, part, age)
            if self.downtimes.inspection:
                self.pay_for_defect(ledger, part, age)
                yield part.stop(age, self.downtimes.inspection)

    def pay_for_defect(self, ledger: Ledger, part: FittedPart, age: float) -> None:
        """Pay for the time that the part has run defective, from its last stop up to `age`."""
        if self.cost_per_time_defective is None:
            return
        since = max(part.age_at_defect, part.age_at_restart)
        if since >= age:
            return
        began_at = part.fitted_at + part.time_stopped + since
        time_paid = self.discount(began_at) * float(discounted_duration(age - since, self.discount_rate))
        cost = self.cost_per_time_defective * time_paid
        ledger.record("ran defective", part.socket, age=age, cost=cost, account="defective_cost")
        ledger.add("defective", age - since)

    def ask_policy(self, finding: Finding) -> Inspect | Replace:
        """The policy's next step, which must not lie in the past."""
        step = self.policy(finding)
        if isinstance(step, (Inspect, Replace)) and step.at >= finding.age and step.at > 0:
            return step
        problem = f"answered {step!r} at age {finding.age:g}; return Inspect or Replace at an age to come"
        raise InputError(problem, "policy")

    def inspect(self, ledger: Ledger, draws: Draws, part: FittedPart, age: float) -> bool:
        """Make and pay for one inspection. Returns whether it reports a defect, rightly or not."""
        inspection = self.inspection
        if inspection is None:
            raise InputError("is missing; the policy inspects, so it needs a cost for that", "inspection")
        if part.stage == GOOD:
            alarm = draws.happens(inspection.false_alarm_probability, "false alarm", part.socket)
        else:
            alarm = not draws.happens(inspection.miss_probability, "miss", part.socket)
        report = "alarm" if alarm else "passed"
        cost = inspection.cost
        if self.discount_rate:
            cost *= self.discount(part.env.now)
        ledger.record("inspected", part.socket, action=report, age=age, cost=cost, account="inspection_cost")
        ledger.add("inspections")
        return alarm


def _reason_for_replacing(part: FittedPart, *, alarm: bool) -> str:
    """The ending of a cycle in which the part has not failed. `alarm` is the last inspection's report."""
    if not alarm:
        return "replaced_by_age"
    if part.stage == GOOD:
        return "false_alarm"
    if part.stage == MINOR_DEFECT:
        return "found_minor"
    return "found_major"


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    """Simulate one cycle for each lifecycle of the chunk."""
    crew = Crew(scenario, chunk.policy)
    columns = list(CYCLE_COLUMNS)
    if scenario.prices_defects:
        columns += DEFECT_COLUMNS
    if scenario.has_downtime:
        columns.append("running")
    if scenario.discount_rate:
        columns.append("discounted_length")
    return simulate_each(crew.story, columns, chunk)
