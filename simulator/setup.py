"""All that is simulated: a scenario, and the user's own policy if there is one."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from secondhand.interface.grid import Grid, grid_of
from secondhand.interface.kind import kind_of
from secondhand.models.base import is_built_in, plain
from secondhand.models.decisions import Domain, Setting, is_open
from secondhand.models.io.scenario_files import python_objects
from secondhand.models.scenario import Scenario
from secondhand.simulator.tunable import PREFIX, Tunable
from secondhand.support.errors import InputError

Policy = Callable[..., Any]
"""A function of the user's that makes decisions within a lifecycle. Each kind says what it is shown."""


class Setup(NamedTuple):
    """A scenario and a policy, whose decisions are addressed as one: the policy's at `policy.NAME`."""

    scenario: Scenario
    policy: Policy | None = None

    def _is_policys(self, path: str) -> bool:
        return self.policy is not None and path.startswith(PREFIX)

    def taken_over(self) -> Mapping[str, Any]:
        """The scenario's decisions that the policy takes over, with values to stand in for them."""
        if self.policy is None:
            return {}
        if not callable(self.policy):
            raise InputError(f"must be a function or a Tunable, not {self.policy!r:.60}", "policy")
        return kind_of(self.scenario).under_policy()

    def policy_decisions(self) -> dict[str, Any]:
        """The parameters of a tunable policy, by path."""
        return self.policy.decisions() if isinstance(self.policy, Tunable) else {}

    def decisions(self) -> dict[str, Any]:
        """The decisions that are made beforehand, by path."""
        taken = self.taken_over()
        own = {path: value for path, value in self.scenario.decisions().items() if path not in taken}
        return own | self.policy_decisions()

    def open_decisions(self) -> dict[str, Any]:
        """Those of them that are left for an optimiser."""
        return {path: value for path, value in self.decisions().items() if is_open(value)}

    def with_values(self, values: Mapping[str, Any]) -> "Setup":
        """A copy with new values at these paths, in which nothing that the policy takes over is open."""
        changes = {path: value for path, value in values.items() if not self._is_policys(path)}
        scenario = self.scenario.with_values(changes) if changes else self.scenario
        if self.policy is None:
            return Setup(scenario)
        still_open = scenario.open_decisions()
        if stand_ins := {path: value for path, value in self.taken_over().items() if path in still_open}:
            scenario = scenario.with_values(stand_ins)
        return Setup(scenario, with_parameters(self.policy, values))

    def users_objects(self) -> list[Any]:
        """All in it that no file can hold: the user's functions, distributions, model and policy."""
        own = list(python_objects(self.scenario).values())
        if not is_built_in(type(self.scenario)):
            own.append(self.scenario)
        return own if self.policy is None else [*own, self.policy]

    def value(self, path: str) -> Any:
        """What stands at a path, as a file would give it."""
        return plain(self.policy_decisions()[path]) if self._is_policys(path) else self.scenario.value(path)

    def domain_at(self, path: str) -> Domain | None:
        """The values that the decision at `path` may take."""
        if self._is_policys(path) and isinstance(self.policy, Tunable):
            return self.policy.domain(path.removeprefix(PREFIX))
        return self.scenario.domain_at(path)

    def grid(self, path: str, decision: Setting) -> Grid:
        """The values that a search tries for an open decision."""
        domain = self.domain_at(path)
        if self._is_policys(path) and domain:
            return grid_of(decision, domain, path)
        return kind_of(self.scenario).grid(path, decision)


def with_parameters(policy: Policy, values: Mapping[str, Any]) -> Policy:
    """The policy with those of the `values` set that are its parameters. A plain function then becomes tunable."""
    parameters = {
        path.removeprefix(PREFIX): value for path, value in values.items() if path.startswith(PREFIX)
    }
    if not parameters:
        return policy
    return policy.with_values(parameters) if isinstance(policy, Tunable) else Tunable(policy, **parameters)
