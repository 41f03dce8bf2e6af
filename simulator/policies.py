"""Users' own policies. Each is a function that is shown only what the real decision maker could see.

A policy is copied to each worker, so it keeps what it must remember in the `memory` that it is shown.
Users build and unpack the named tuples here, so their fields and their length must stay as they are.
Anything further is an attribute beside those fields.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from secondhand.models.ownership import Action
from secondhand.models.resale import Remedy


class PolicyState:
    """What a policy keeps for one lifecycle. The generator is made only if it is asked for."""

    def __init__(self, make_generator: Callable[[], np.random.Generator] = np.random.default_rng) -> None:
        self.memory: dict[Any, Any] = {}
        self.make_generator = make_generator

    @cached_property
    def rng(self) -> np.random.Generator:
        """The lifecycle's random numbers for its policy."""
        return self.make_generator()


class Situation:
    """What every policy is shown beside the fields of its tuple. One that is built by hand has a state of its own."""

    @cached_property
    def _state(self) -> PolicyState:
        return PolicyState()

    def within(self, state: PolicyState) -> Self:
        """This same situation, as part of the lifecycle that has this state."""
        self._state = state
        return self

    @property
    def memory(self) -> dict[Any, Any]:
        """A dictionary for the policy's own use. It is empty at the start of each lifecycle."""
        return self._state.memory

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers for the policy. They follow from the seed, and shift no other draw."""
        return self._state.rng


class _ClaimFields(NamedTuple):
    component: str
    time: float
    warranty_left: float
    age: float
    earlier_claims: int
    usage_rate: float


class Claim(_ClaimFields, Situation):
    """What a dealer knows when a component fails under warranty. A `ClaimPolicy` is shown one.

    Attributes
    ----------
    component : str
        The name of the component, or of the group, that has failed.
    time : float
        The time since the sale.
    warranty_left : float
        The time for which this component is still covered, before any renewal by this claim.
    age : float
        The component's virtual age, which follows from its records. A group's counts from the sale, or from its
        last replacement.
    earlier_claims : int
        The number of claims so far on this component of this unit.
    usage_rate : float
        The buyer's rate of use; 1 if the scenario has no `usage`.
    quoted_cost : float
        What the component's own remedy would cost for this claim, before the warranty's terms share it out.
    memory : dict
        The policy's own, for as long as this unit's warranty lasts.
    rng : numpy.random.Generator
        Seeded random numbers for the policy.

    Examples
    --------
    Build one to try a policy by hand. `quoted_cost`, `memory` and `rng` are no fields of the tuple.

    >>> import secondhand as sh
    >>> def replace_repeat_offenders(claim):
    ...     return "replace" if claim.earlier_claims >= 2 else "repair"
    >>> claim = sh.Claim("pump", time=0.4, warranty_left=0.6, age=3.4, earlier_claims=2, usage_rate=1.0)
    >>> replace_repeat_offenders(claim)
    'replace'
    """

    quoted_cost: float = math.nan


class ClaimPolicy(Protocol):
    """A function that chooses the remedy for each warranty claim of a resale scenario.

    It is not asked about a failure that is out of cover, or one that is beyond repair.

    Parameters
    ----------
    claim : Claim
        What the dealer knows.

    Returns
    -------
    str
        The component's own `on_failure`, or "replace". To replace a component that is otherwise repaired or
        given a used spare, the scenario must give its `replacement_cost`.

    Examples
    --------
    >>> import secondhand as sh
    >>> pump = {
    ...     "name": "pump",
    ...     "life": {"dist": "weibull", "shape": 3, "scale": 1},
    ...     "on_failure": "repair",
    ...     "claim_cost": 100,
    ...     "replacement_cost": 250,
    ... }
    >>> unit = sh.Resale.from_table({"past_age": 2, "warranty": {"length": 1}, "component": [pump]})
    >>> def replace_if_old(claim):
    ...     return "replace" if claim.age > 1.5 else "repair"
    >>> with_policy = sh.simulate(unit, runs=200, seed=1, policy=replace_if_old)
    >>> always_repair = sh.simulate(unit, runs=200, seed=1)
    >>> with_policy.objective.mean < always_repair.objective.mean
    True
    """

    def __call__(self, claim: Claim, /) -> Remedy:
        """Choose the remedy for this claim."""
        ...


class _FindingFields(NamedTuple):
    age: float
    inspections: int
    defect_found: bool
    reused: bool
    on_shelf: int | None


class Finding(_FindingFields, Situation):
    """What is known when a part has just been fitted, or just been inspected. An `InspectionPolicy` is shown one.

    Attributes
    ----------
    age : float
        The time since the part was fitted.
    inspections : int
        The number of inspections that it has had since then.
    defect_found : bool
        What the last inspection reported, which may be a miss or a false alarm. False before the first.
    reused : bool
        Whether the part is a reused one.
    on_shelf : int or None
        The number of spares at hand; None if the scenario has no `stock`.
    memory : dict
        The policy's own, for as long as this part's cycle lasts.
    rng : numpy.random.Generator
        Seeded random numbers for the policy.

    Examples
    --------
    Build one to try a policy by hand.

    >>> import secondhand as sh
    >>> def watch_reused_parts_closely(finding):
    ...     if finding.defect_found:
    ...         return sh.Replace(at=finding.age)
    ...     return sh.Inspect(at=finding.age + (0.5 if finding.reused else 1.0))
    >>> finding = sh.Finding(age=2.0, inspections=4, defect_found=False, reused=True, on_shelf=None)
    >>> watch_reused_parts_closely(finding)
    Inspect(at=2.5)
    """


class Inspect(NamedTuple):
    """An `InspectionPolicy`'s answer: inspect the part at this age, unless it fails first, and ask again.

    Attributes
    ----------
    at : float
        An age of the part, not a wait. It must be above 0, and no less than the part's present age.

    Examples
    --------
    >>> import secondhand as sh
    >>> finding = sh.Finding(age=2.0, inspections=2, defect_found=False, reused=False, on_shelf=None)
    >>> sh.Inspect(at=finding.age + 1)
    Inspect(at=3.0)
    """

    at: float


class Replace(NamedTuple):
    """An `InspectionPolicy`'s answer: inspect no more, and replace the part at this age, unless it fails first.

    Attributes
    ----------
    at : float
        An age of the part, not a wait. It must be above 0, and no less than the part's present age. The present
        age replaces it at once, and infinity leaves it to fail.

    Examples
    --------
    >>> import secondhand as sh
    >>> def run_to_failure(finding):
    ...     return sh.Replace(at=float("inf"))
    >>> result = sh.simulate(sh.load("cone-crusher"), runs=100, seed=1, policy=run_to_failure)
    >>> result.metrics["failed_share"].mean
    1.0
    """

    at: float


class InspectionPolicy(Protocol):
    """A function that decides when a part is next inspected or replaced, in an inspection scenario.

    It is asked when a part is fitted, and after each inspection. It takes the place of the scenario's schedule
    and replacement age, while the cost and the errors of an inspection are still the scenario's.

    Parameters
    ----------
    finding : Finding
        What is known of the part.

    Returns
    -------
    Inspect or Replace
        The next step, and the age of the part at which to take it.

    Examples
    --------
    >>> import secondhand as sh
    >>> def closer_with_age(finding):
    ...     if finding.defect_found:
    ...         return sh.Replace(at=finding.age)
    ...     return sh.Inspect(at=finding.age + max(0.7, 1.6 - 0.3 * finding.age))
    >>> result = sh.simulate(sh.load("cone-crusher"), runs=1000, seed=1, policy=closer_with_age)
    >>> round(result.metrics["cost_rate"].mean, 1)
    0.2
    """

    def __call__(self, finding: Finding, /) -> Inspect | Replace:
        """Choose the next step for this part."""
        ...


class _CheckFields(NamedTuple):
    period: int
    periods_left: int
    level: int
    age: float
    recent_failures: int
    allowed: tuple[Action, ...]


class Check(_CheckFields, Situation):
    """What an owner knows at the start of a period. A `CheckPolicy` is shown one.

    Attributes
    ----------
    period : int
        The number of periods gone by, so 0 at the first check.
    periods_left : int
        The number of periods to come, with the one that is about to start.
    level : int
        The machine's level of wear, where 0 is the best.
    age : int or float
        The machine's age, in periods. It is whole, unless the machine started at a fractional age.
    recent_failures : int
        The number of failures in the period just ended.
    allowed : tuple of str
        Which of "keep", "overhaul" and "replace" are open to the owner. "keep" always is.
    memory : dict
        The policy's own, for as long as this horizon lasts.
    rng : numpy.random.Generator
        Seeded random numbers for the policy.

    Examples
    --------
    Build one to try a policy by hand.

    >>> import secondhand as sh
    >>> def replace_if_worn(check):
    ...     return "replace" if check.level >= 2 and "replace" in check.allowed else "keep"
    >>> check = sh.Check(period=5, periods_left=3, level=2, age=5, recent_failures=1, allowed=("keep", "replace"))
    >>> replace_if_worn(check)
    'replace'
    """


class CheckPolicy(Protocol):
    """A function that decides what an owner does at each check, in place of an ownership scenario's plan.

    Parameters
    ----------
    check : Check
        What the owner knows.

    Returns
    -------
    str
        One of `check.allowed`.

    Examples
    --------
    >>> import secondhand as sh
    >>> def replace_after_a_bad_period(check):
    ...     if check.recent_failures >= 3 and "replace" in check.allowed:
    ...         return "replace"
    ...     return "keep"
    >>> result = sh.simulate(sh.load("haul-truck"), runs=100, seed=1, policy=replace_after_a_bad_period)
    >>> result.metrics["replacements"].mean > 0
    True
    """

    def __call__(self, check: Check, /) -> Action:
        """Choose the action at this check."""
        ...
