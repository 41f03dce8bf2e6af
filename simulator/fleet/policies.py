"""A user's own policy for a fleet: at each handover it upgrades the machine, or retires it."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple, Protocol

from secondhand.simulator.policies import Situation


class _HandoverFields(NamedTuple):
    customers: int
    age: float
    ages: Mapping[str, float]
    failures: Mapping[str, int]
    recent_failures: Mapping[str, int]
    reused: Mapping[str, bool]
    on_shelf: Mapping[str, int]


class Handover(_HandoverFields, Situation):
    """What a firm knows of a machine that has just been bought or returned. A `HandoverPolicy` is shown one.

    Attributes
    ----------
    customers : int
        The number of customers that it has served, so 0 when it has just been bought.
    age : float
        Its past age, and the time for which it has run since.
    ages : mapping
        By name, each component's virtual age and the age of each part that is in it.
    failures, recent_failures : mapping
        By name, the failures of each component and part since the purchase, and in the term just ended.
    reused : mapping
        By name, whether each part is a reused one.
    on_shelf : mapping
        By name, the spares at hand of each part that has a `stock`.
    memory : dict
        The policy's own, for as long as this machine stays.
    rng : numpy.random.Generator
        Seeded random numbers for the policy.

    Examples
    --------
    Build one to try a policy by hand.

    >>> import secondhand as sh
    >>> def retire_lemons(handover):
    ...     return sh.Retire() if sum(handover.recent_failures.values()) > 4 else sh.Upgrade()
    >>> failures = {"drive": 5}
    >>> retire_lemons(sh.Handover(1, 5.0, {"drive": 5.0}, failures, failures, reused={}, on_shelf={}))
    Retire()
    """


class Upgrade(NamedTuple):
    """A `HandoverPolicy`'s answer: make these upgrades, and hand the machine to another customer.

    Attributes
    ----------
    degrees : mapping
        By name, a degree from 0 to 1 for a component, or 1 for a part that is to get a spare. What is left
        out is not upgraded. A component that is replaced on failure takes only 0 or 1.

    Examples
    --------
    >>> import secondhand as sh
    >>> sh.Upgrade({"drive": 0.5, "chain": 1})
    Upgrade(degrees={'drive': 0.5, 'chain': 1})
    """

    degrees: Mapping[str, float] = MappingProxyType({})


@dataclass(frozen=True)
class Retire:
    """A `HandoverPolicy`'s answer: sell the machine. It must have served at least one customer.

    Examples
    --------
    >>> import secondhand as sh
    >>> def two_customers(handover):
    ...     return sh.Retire() if handover.customers == 2 else sh.Upgrade()
    """


class HandoverPolicy(Protocol):
    """A function that decides on a machine's upgrades and its retirement, in a fleet scenario.

    It is asked when a machine is bought, and each time that a customer returns it. It takes the place of
    `customers` and of every `upgrade`, while the prices and the visits are still the scenario's.

    Parameters
    ----------
    handover : Handover
        What the firm knows of the machine.

    Returns
    -------
    Upgrade or Retire

    Examples
    --------
    >>> import secondhand as sh
    >>> def by_age(handover):
    ...     if handover.age > 8:
    ...         return sh.Retire()
    ...     return sh.Upgrade({"drive": 0.5, "chain": handover.ages["chain"] > 1})
    >>> fleet = sh.load("forklift-fleet", {"inspection.interval": 0.4})
    >>> round(sh.simulate(fleet, runs=50, seed=1, policy=by_age).metrics["stay_length"].mean)
    6
    """

    def __call__(self, handover: Handover, /) -> Upgrade | Retire:
        """Choose what becomes of this machine."""
        ...
