"""Fleet: a firm buys used machines, and leases each to several customers in turn with full service."""

from secondhand.models.fleet.parts import Part, PartStock
from secondhand.models.fleet.scenario import Fleet
from secondhand.models.fleet.visits import Visits

__all__ = ["Fleet", "Part", "PartStock", "Visits"]
