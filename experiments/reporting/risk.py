"""What an answer says about bad outcomes: a high quantile of the cost, and the reserve for many sales."""

from typing import NamedTuple

from secondhand.experiments.answer import Answer
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError, require_probability

_RUNS_PER_SALE = 10


class Risk(NamedTuple):
    """The cost of a bad lifecycle and, if `sales` are given, the `reserve` that covers their claims."""

    confidence: float
    quantile: float
    expected_shortfall: float
    sales: int | None
    reserve: float | None


def require_risk(scenario: Scenario, confidence: float, sales: int | None) -> None:
    """Refuse, before any long work, a reserve that the scenario cannot give."""
    require_probability(confidence, "confidence")
    if sales is not None and "liability" not in kind_of(scenario).risks():
        raise InputError(
            "a warranty reserve needs a scenario with claims on units sold; leave this out", "sales"
        )


def risk_of(answer: Answer, confidence: float, sales: int | None) -> Risk | None:
    """From the longest simulation. If the objective is a rate, one run's cost says little, and there is none."""
    result = answer.sharpest
    if result is None or "cost" not in result.spreads:
        return None
    if result.estimators[answer.scenario.objective].per and not sales:
        return None
    cost = result.spreads["cost"]
    reserve = result.spreads["liability"].reserve(sales, confidence) if sales else None
    return Risk(confidence, cost.quantile(confidence), cost.expected_shortfall(confidence), sales, reserve)


def reserve_notes(answer: Answer, sales: int | None) -> list[str]:
    """A note if the runs are too few for the reserve."""
    runs = answer.sharpest.runs if answer.sharpest else 0
    if sales and runs < _RUNS_PER_SALE * sales:
        return ["The reserve needs at least ten runs for each sale to be trusted; raise the runs."]
    return []
