"""What the formulas answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from secondhand.models.scenario import Scenario
from secondhand.support.errors import NoFormula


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
    goal : float or None
        The weighted sum of the scenario's goal, if it has one.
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
        self.require_metrics([self.scenario.objective])
        return self.metrics[self.scenario.objective]

    @property
    def goal(self) -> float | None:
        """The goal's weighted sum, if the scenario has a goal."""
        return self.aim_value if self.scenario.goal else None

    @property
    def aim_value(self) -> float:
        """What the decisions are judged by: the goal's weighted sum, or else the objective."""
        aim = self.scenario.aim()
        self.require_metrics(aim.weights)
        return aim.value(self.metrics)

    def require_metrics(self, names: Iterable[str]) -> None:
        """Raise `NoFormula` unless the formula gives all of these."""
        if missing := [name for name in names if name not in self.metrics]:
            raise NoFormula(f"{missing[0]} (the formula gives {', '.join(self.metrics)})")
