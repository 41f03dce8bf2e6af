"""What an answer says about bad outcomes: a high quantile of the cost, and the reserve for many sales."""

from typing import NamedTuple

from secondhand.experiments.answer import Answer
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.simulator.statistics.tail_intervals import Interval, reserve_note
from secondhand.support.errors import InputError, require_probability


class Risk(NamedTuple):
    """The cost of a bad lifecycle and, if `sales` are given, the `reserve` that covers their claims."""

    confidence: float
    quantile: Interval
    expected_shortfall: Interval
    sales: int | None
    reserve: Interval | None

    def document(self) -> dict[str, float | None]:
        """For JSON, where an end that the runs cannot set is null."""
        found: dict[str, float | None] = {"confidence": self.confidence}
        found |= self.quantile.document("quantile")
        found |= self.expected_shortfall.document("expected_shortfall")
        if self.reserve:
            found |= {"sales": self.sales, **self.reserve.document("reserve")}
        return found


def require_risk(scenario: Scenario, confidence: float, sales: int | None) -> None:
    """Refuse, before any long work, a reserve that the scenario cannot give."""
    require_probability(confidence, "confidence")
    if sales is not None and "liability" not in kind_of(scenario).risks():
        raise InputError(
            "a warranty reserve needs a scenario with claims on units sold; leave this out", "sales"
        )


def risk_of(answer: Answer, confidence: float, sales: int | None) -> Risk | None:
    """From the longest simulation. If the objective is a rate, one run's cost says little, and there is none."""
    result = answer.longest
    if result is None or "cost" not in result.spreads:
        return None
    if result.estimators[answer.scenario.objective].per and not sales:
        return None
    cost = result.spreads["cost"]
    quantile = cost.quantile_interval(confidence)
    shortfall = cost.expected_shortfall_interval(confidence)
    reserve = result.spreads["liability"].reserve_interval(sales, confidence) if sales else None
    return Risk(confidence, quantile, shortfall, sales, reserve)


def risk_notes(answer: Answer, confidence: float, sales: int | None) -> list[str]:
    """Where the runs cannot support those figures."""
    risk = risk_of(answer, confidence, None)  # the reserve's note needs no convolution
    notes = [risk.expected_shortfall.note] if risk else []
    if answer.longest and sales and sales > 1:
        notes.append(reserve_note(answer.longest.runs, sales, confidence))
    return [note for note in notes if note]
