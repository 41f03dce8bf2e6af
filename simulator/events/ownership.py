"""The story of an owned machine: a check at the start of each period, and failures in between."""

import math
from bisect import bisect_left
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

from secondhand.interface.engine import Chunk, Columns, require_bounded
from secondhand.models.ownership import ACTIONS, Action, Ownership
from secondhand.simulator.events.ledger import Ledger, Steps, play_each
from secondhand.simulator.policies import Check, CheckPolicy
from secondhand.support.errors import InputError


class Owner:
    def __init__(self, scenario: Ownership, policy: CheckPolicy | None) -> None:
        self.scenario, self.policy, self.actions, self.allowed = (
            scenario,
            policy,
            scenario.actions(),
            scenario.allowed(),
        )
        self.samplers, self.salvage = [law.sampler() for law in scenario.levels], scenario.salvage_values()
        self.thresholds = np.cumsum(scenario.transition_matrix(), axis=1)[:, :-1].tolist()

    def story(self, ledger: Ledger) -> Steps:
        scenario, level, age, failures = self.scenario, 0, 0, 0
        for period in range(scenario.periods):
            action, years = self.decide(period, level, age, failures), age * scenario.period_length
            ledger.note("checked", f"level {level}", years, action=action)
            if action == "overhaul" and scenario.overhaul:
                self.pay(ledger, "overhauled", level, years, scenario.overhaul.cost, "overhaul_cost")
                ledger.totals["overhauls"] += 1
                level -= 1
            elif action == "replace" and scenario.replacement:
                self.pay(ledger, "sold", level, years, -self.salvage[level, age], "salvage_credit")
                self.pay(ledger, "replaced", level, years, scenario.replacement.cost, "replacement_cost")
                ledger.totals["replacements"] += 1
                level = age = 0
            failures = yield from self.operate(ledger, level, age * scenario.period_length)
            level, age = bisect_left(self.thresholds[level], math.exp(-ledger.variate("wear"))), age + 1
        self.pay(
            ledger, "sold", level, age * scenario.period_length, -self.salvage[level, age], "salvage_credit"
        )

    def operate(self, ledger: Ledger, level: int, age: float) -> Generator[simpy.Event, Any, int]:
        """Run for a period, with minimal repairs. Returns the number of failures."""
        scenario, end, failures = self.scenario, age + self.scenario.period_length, 0
        while age + (life := self.samplers[level](age, ledger.variate("failures"))) <= end:
            yield ledger.env.timeout(life)
            age, failures = age + life, failures + 1
            require_bounded(failures)
            cost = scenario.warranty.repair_cost if age < scenario.warranty.length else scenario.repair_cost
            self.pay(ledger, "failed", level, age, cost, "repair_cost")
        yield ledger.env.timeout(end - age)
        ledger.totals["failures"] += failures
        return failures

    def decide(self, period: int, level: int, age: int, failures: int) -> Action:
        if self.policy is None:
            planned: Action = ACTIONS[self.actions[period, level, age]]
            return planned
        allowed = tuple(
            action for action, may in zip(ACTIONS, self.allowed[:, level, age], strict=True) if may
        )
        action = self.policy(Check(period, self.scenario.periods - period, level, age, failures, allowed))
        if action not in allowed:
            raise InputError(
                f"answered {action!r} at level {level}, age {age}; return one of {allowed}", "policy"
            )
        return action

    def pay(self, ledger: Ledger, event: str, level: int, age: float, cost: float, account: str) -> None:
        worth = math.exp(-self.scenario.discount_rate * ledger.env.now)
        ledger.note(event, f"level {level}", age, cost * worth, account)


def simulate_chunk(scenario: Ownership, chunk: Chunk) -> Columns:
    streams, log, policy = chunk.streams, chunk.log, chunk.policy
    return play_each(Owner(scenario, policy).story, scenario.metrics(), streams, log)
