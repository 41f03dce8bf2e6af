"""What the formulas answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from secondhand.models.scenario import Scenario


@dataclass(frozen=True)
class Solution:
    scenario: Scenario
    """The scenario with every decision filled in."""
    decisions: Mapping[str, Any]
    metrics: Mapping[str, float]
    converged: bool = True
    notes: tuple[str, ...] = ()
    """Why a search stopped where it did, and anything else that qualifies the answer."""

    @property
    def objective(self) -> float:
        return self.metrics[self.scenario.objective]
