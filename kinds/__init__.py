"""The built-in kinds. Each folder's `kind.py` plugs its formulas, engines, estimators and wording in.

A route is imported when it is first asked for, so that solving does not wait for SimPy.
"""

from secondhand.kinds.fleet.kind import FleetKind
from secondhand.kinds.inspection.kind import InspectionKind
from secondhand.kinds.lifecycle.kind import LifecycleKind
from secondhand.kinds.ownership.kind import OwnershipKind
from secondhand.kinds.resale.kind import ResaleKind

__all__ = ["FleetKind", "InspectionKind", "LifecycleKind", "OwnershipKind", "ResaleKind"]
