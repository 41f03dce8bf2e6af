"""Users' own policies. Each is a function that is shown only what the real decision maker could see.

A policy is copied to each worker, so it should decide from what it is shown and keep no memory of its own.
"""

from typing import NamedTuple, Protocol

from secondhand.models.ownership import Action
from secondhand.models.resale import Remedy


class Claim(NamedTuple):
    component: str
    time: float
    """Since the sale."""
    warranty_left: float
    age: float
    """The component's virtual age, which follows from its records."""
    earlier_claims: int
    """On this component of this unit."""
    usage_rate: float


class ClaimPolicy(Protocol):
    def __call__(self, claim: Claim, /) -> Remedy: ...


class Finding(NamedTuple):
    """What is known when a part has just been fitted, or just been inspected."""

    age: float
    inspections: int
    defect_found: bool
    """What the last inspection reported, which may be a miss or a false alarm."""
    reused: bool
    on_shelf: int | None
    """Spares at hand, if there is a stock."""


class Inspect(NamedTuple):
    at: float
    """An age of the part."""


class Replace(NamedTuple):
    at: float
    """An age of the part; infinity leaves it to fail."""


class InspectionPolicy(Protocol):
    def __call__(self, finding: Finding, /) -> Inspect | Replace: ...


class Check(NamedTuple):
    period: int
    periods_left: int
    level: int
    age: int
    """In periods."""
    recent_failures: int
    """In the period just ended."""
    allowed: tuple[Action, ...]


class CheckPolicy(Protocol):
    def __call__(self, check: Check, /) -> Action: ...


Policy = ClaimPolicy | InspectionPolicy | CheckPolicy
