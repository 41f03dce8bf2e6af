"""The story of an owned machine: a check at the start of each period, and failures in between."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import simpy

from secondhand.interface.engine import Chunk, Columns, require_bounded
from secondhand.models.ownership import ACTIONS, Action, Ownership
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.processes import Steps, simulate_each
from secondhand.simulator.policies import Check, CheckPolicy, PolicyState
from secondhand.support.errors import InputError


@dataclass
class OwnedMachine:
    """What a check finds."""

    level: int = 0
    column: int = 0
    """Stands for its age in the scenario's tables."""
    recent_failures: int = 0
    """In the period just ended."""


class Owner:
    """Keeps a machine running over the horizon, by the scenario's plan or by a user's policy."""

    def __init__(self, scenario: Ownership, policy: CheckPolicy | None) -> None:
        self.scenario = scenario
        self.policy = policy
        self.planned_actions = scenario.actions()
        self.allowed_actions = scenario.allowed()
        self.salvage_values = scenario.salvage_values()
        self.ages_in_periods = [
            int(age) if age % 1 == 0 else age for age in scenario.ages_in_periods().tolist()
        ]
        self.samplers = [life.sampler() for life in scenario.levels]
        # From each level, the probability of moving to level 0, to level 1 or lower, and so on.
        cumulative = np.cumsum(scenario.transition_matrix(), axis=1)
        self.wear_thresholds = cumulative[:, :-1].tolist()

    def story(self, env: simpy.Environment, ledger: Ledger, draws: Draws) -> Steps[None]:
        """Check the machine and run it period by period, and sell it at the end."""
        machine = OwnedMachine(self.scenario.start.level, self.scenario.first_column)
        state = draws.policy_state()
        for period in range(self.scenario.periods):
            action = self.decide(period, machine, state)
            ledger.record("checked", f"level {machine.level}", action=action, age=self.age_of(machine))
            if action == "overhaul":
                self.overhaul(ledger, machine)
            elif action == "replace":
                self.sell(ledger, machine)
                self.buy_replacement(ledger, machine)
                machine = OwnedMachine()
            machine.recent_failures = yield from self.operate(env, ledger, draws, machine)
            self.wear(draws, machine)
        self.sell(ledger, machine)

    def decide(self, period: int, machine: OwnedMachine, state: PolicyState) -> Action:
        """What to do at a check."""
        level = machine.level
        if self.policy is None:
            planned: Action = ACTIONS[self.planned_actions[period, level, machine.column]]
            return planned

        age = self.ages_in_periods[machine.column]
        is_allowed = self.allowed_actions[:, level, machine.column]
        allowed = tuple(action for index, action in enumerate(ACTIONS) if is_allowed[index])
        periods_left = self.scenario.periods - period
        check = Check(period, periods_left, level, age, machine.recent_failures, allowed)
        action = self.policy(check.within(state))
        if action not in allowed:
            problem = f"answered {action!r} at level {level}, age {age}; return one of {allowed}"
            raise InputError(problem, "policy")
        return action

    def operate(
        self, env: simpy.Environment, ledger: Ledger, draws: Draws, machine: OwnedMachine
    ) -> Steps[int]:
        """Run for a period, with minimal repairs. Returns the number of failures."""
        further_life = self.samplers[machine.level]
        age = self.age_of(machine)
        age_at_end = age + self.scenario.period_length
        failures = 0
        while True:
            life = further_life(age, draws.exponential("failures"))
            if not age + life <= age_at_end:
                break
            yield env.timeout(life)
            age += life
            failures += 1
            require_bounded(failures)
            self.repair(ledger, machine, age)
        yield env.timeout(age_at_end - age)
        return failures

    def wear(self, draws: Draws, machine: OwnedMachine) -> None:
        """End a period: the machine is a period older, and moves to a random level."""
        machine.level = bisect_left(self.wear_thresholds[machine.level], draws.uniform("wear"))
        machine.column += 1

    def repair(self, ledger: Ledger, machine: OwnedMachine, age: float) -> None:
        """Pay for a failure at this age, at the maker's price while the warranty lasts."""
        warranty = self.scenario.warranty
        cost = warranty.repair_cost if age < warranty.length else self.scenario.repair_cost
        self.pay(ledger, "failed", machine, cost=cost, account="repair_cost", age=age)
        ledger.add("failures")

    def overhaul(self, ledger: Ledger, machine: OwnedMachine) -> None:
        """Make the machine better by one level. Its age stays."""
        assert self.scenario.overhaul is not None
        self.pay(ledger, "overhauled", machine, cost=self.scenario.overhaul.cost, account="overhaul_cost")
        ledger.add("overhauls")
        machine.level -= 1

    def sell(self, ledger: Ledger, machine: OwnedMachine) -> None:
        """Take the salvage value, as a negative cost."""
        value = self.salvage_values[machine.level, machine.column]
        self.pay(ledger, "sold", machine, cost=-value, account="salvage_credit")

    def buy_replacement(self, ledger: Ledger, old_machine: OwnedMachine) -> None:
        """Pay for a new machine."""
        assert self.scenario.replacement is not None
        price = self.scenario.replacement.cost
        self.pay(ledger, "replaced", old_machine, cost=price, account="replacement_cost")
        ledger.add("replacements")

    def pay(
        self,
        ledger: Ledger,
        event: str,
        machine: OwnedMachine,
        *,
        cost: float,
        account: str,
        age: float | None = None,
    ) -> None:
        """Record a cost at its present value. `age` is for an event between checks."""
        if age is None:
            age = self.age_of(machine)
        discount_factor = math.exp(-self.scenario.discount_rate * ledger.env.now)
        ledger.record(event, f"level {machine.level}", age=age, cost=cost * discount_factor, account=account)

    def age_of(self, machine: OwnedMachine) -> float:
        """The machine's age at its last check, in units of time."""
        return float(self.ages_in_periods[machine.column] * self.scenario.period_length)


def simulate_chunk(scenario: Ownership, chunk: Chunk) -> Columns:
    """Simulate one horizon of ownership for each lifecycle of the chunk."""
    owner = Owner(scenario, chunk.policy)
    return simulate_each(owner.story, scenario.metrics(), chunk)
