"""What the formulas answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from secondhand.models.scenario import Scenario


@dataclass(frozen=True)
class Solution:
    """The best decisions by formula, and their expected results.

    Attributes
    ----------
    scenario : Scenario
        The scenario with every decision filled in.
    decisions : mapping
        The decisions by path.
    metrics : mapping
        The expected value of each metric, by name.
    objective : float
        The expected value of the objective.
    converged : bool
        False if a better policy may exist.
    notes : tuple of str
        Why a search stopped where it did, and anything else that qualifies the answer.

    Examples
    --------
    >>> import secondhand as sh
    >>> best = sh.solve(sh.load("appliance"))
    >>> best.decisions["maintenance.count"], round(best.metrics["profit"])
    (3, 2557)
    """

    scenario: Scenario
    decisions: Mapping[str, Any]
    metrics: Mapping[str, float]
    converged: bool = True
    notes: tuple[str, ...] = ()

    @property
    def objective(self) -> float:
        """The expected value of the objective."""
        return self.metrics[self.scenario.objective]
