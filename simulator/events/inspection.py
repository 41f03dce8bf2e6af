"""The story of a part in its socket: one process wears it out unseen, and another inspects it."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import simpy

from secondhand.interface.engine import Chunk, Columns, require_bounded
from secondhand.models.decisions import fixed
from secondhand.models.inspection import ENDINGS, Inspection, MinorDefect, TimeInDefect
from secondhand.models.units import TIE
from secondhand.simulator.events.ledger import Ledger, Steps, play_each
from secondhand.simulator.policies import Finding, Inspect, InspectionPolicy, Replace
from secondhand.support.errors import InputError

COLUMNS = (
    *("cost", "spare_cost", "inspection_cost", "failure_cost", "disposal_cost"),
    *("cycles", "length", "inspections", "refurbished", "scrapped", *ENDINGS),
)


@dataclass
class Part:
    reuses: int = 0
    life_kept: float = 1.0
    stage: int = 0
    """0 while good, then the number of its defect stage."""
    defect_age: float = math.inf
    failure_age: float = math.inf


def built_in(scenario: Inspection) -> InspectionPolicy:
    """The scenario's own schedule, as a policy like any other."""
    plan, most, age = scenario.inspection, scenario.most_inspections, scenario.replacement_age
    times = plan.times if plan else None
    interval = fixed(plan.interval) if plan and plan.interval and times is None else math.inf

    def policy(finding: Finding) -> Inspect | Replace:
        if finding.defect_found:
            return Replace(finding.age)
        if finding.inspections >= most:
            return Replace(age)
        return Inspect(
            min(times[finding.inspections] if times else (finding.inspections + 1) * interval, age)
        )

    return policy


class Crew:
    """Looks after parts by one policy, and judges them when they come out."""

    def __init__(self, scenario: Inspection, policy: InspectionPolicy | None) -> None:
        self.scenario, self.policy, self.rule = scenario, policy or built_in(scenario), scenario.refurbishment
        self.kinds, self.reused_share = (scenario.part, scenario.reused_part), scenario.reused_share
        self.samplers = [[law.sampler() for law in (kind.good, *kind.defects)] for kind in self.kinds]
        self.limit = scenario.refurbishment_limit() if isinstance(self.rule, TimeInDefect) else 0.0

    def story(self, ledger: Ledger) -> Steps:
        yield from self.cycle(ledger, Part(reuses=ledger.happens(self.reused_share, "reused")))

    def cycle(
        self,
        ledger: Ledger,
        part: Part,
        socket: str = "",
        on_shelf: Callable[[], int | None] = lambda: None,
        has_room: Callable[[Part], bool] = lambda _: True,
    ) -> Generator[simpy.Event, Any, bool]:
        """From fitting to removal. Returns whether the part is to be refurbished."""
        env, reused, totals = ledger.env, part.reuses > 0, ledger.totals
        ledger.note("fitted", socket, 0.0, action="reused" if reused else "new")
        wear = env.process(self.wear_out(ledger, part, socket, env.active_process))
        fitted, age, inspections, alarm = env.now, 0.0, 0, False
        try:
            while True:
                step = self.policy(Finding(age, inspections, alarm, reused, on_shelf()))
                if not isinstance(step, Inspect | Replace) or not (step.at >= age and step.at > 0):
                    raise InputError(
                        f"answered {step!r} at age {age:g}; return Inspect or Replace at an age to come",
                        "policy",
                    )
                age = step.at
                yield env.timeout(max(fitted + age - env.now, 0))
                if isinstance(step, Replace):
                    break
                inspections += 1
                require_bounded(inspections)
                alarm = self.inspect(ledger, part, socket, age)
            if wear.is_alive:
                wear.interrupt()
            ending = (
                ("false_alarm", "found_minor", "found_major")[min(part.stage, 2)]
                if alarm
                else "replaced_by_age"
            )
        except simpy.Interrupt:
            ending, age = "failed", part.failure_age
        for name, amount in (("cycles", 1), ("length", age), ("inspections", inspections), (ending, 1)):
            totals[name] += amount
        penalty = self.scenario.part.failure_penalty * (ending == "failed")
        ledger.note(ENDINGS[ending], socket, age, penalty, "failure_cost")
        return self.judge(ledger, part, socket, age, ending, has_room(part))

    def wear_out(self, ledger: Ledger, part: Part, socket: str, watcher: simpy.Process | None) -> Steps:
        env, fitted, age = ledger.env, ledger.env.now, 0.0
        stages = self.samplers[part.reuses > 0]
        try:
            for stage, sampler in enumerate(stages):
                age += sampler(0.0, ledger.variate("stage", socket, str(stage))) * (
                    1 if stage else part.life_kept
                )
                # A hair early, so that in a tie the part changes before it is inspected or replaced.
                yield env.timeout(max(fitted + age / TIE - env.now, 0))
                if stage + 1 < len(stages):
                    part.stage, part.defect_age = stage + 1, min(part.defect_age, age)
                    ledger.note("defect", socket, age, action=f"stage {part.stage}")
        except simpy.Interrupt:
            return
        part.failure_age = age
        assert watcher is not None
        watcher.interrupt()

    def inspect(self, ledger: Ledger, part: Part, socket: str, age: float) -> bool:
        if (plan := self.scenario.inspection) is None:
            raise InputError("is missing; the policy inspects, so it needs a cost for that", "inspection")
        if part.stage:
            alarm = not ledger.happens(plan.miss_probability, "miss", socket)
        else:
            alarm = ledger.happens(plan.false_alarm_probability, "false alarm", socket)
        ledger.note(
            "inspected", socket, age, plan.cost, "inspection_cost", action="alarm" if alarm else "passed"
        )
        return alarm

    def judge(self, ledger: Ledger, part: Part, socket: str, age: float, ending: str, has_room: bool) -> bool:
        """Pay for the cycle's spare, and refurbish or scrap the part that came out."""
        rule, price, fit = self.rule, self.kinds[part.reuses > 0].price, False
        found = ending not in ("failed", "replaced_by_age")
        if found and has_room and isinstance(rule, TimeInDefect):
            in_defect = max(age - part.defect_age, 0)
            if fit := in_defect <= self.limit * TIE:
                price *= float(rule.price_share(in_defect, self.limit))
        elif ending == "found_major" and isinstance(rule, MinorDefect):
            if not ledger.happens(rule.major_accuracy, "judging major", socket):
                ledger.note("misjudged", socket, age, rule.error_cost, "disposal_cost")
        elif found and has_room and isinstance(rule, MinorDefect):
            fit = ledger.happens(rule.minor_accuracy, "judging minor", socket)
            price -= rule.credit * fit
        ledger.note("spare", socket, age, price, "spare_cost")
        fate = "refurbished" if fit else "scrapped"
        ledger.note(fate, socket, age, 0.0 if fit else self.scenario.part.disposal_cost, "disposal_cost")
        ledger.totals[fate] += 1
        return fit


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    streams, log, policy = chunk.streams, chunk.log, chunk.policy
    return play_each(Crew(scenario, policy).story, COLUMNS, streams, log)
