"""What an answer says about bad outcomes: a high quantile of the cost, and the reserve for many sales."""

from typing import NamedTuple

from secondhand.experiments.answer import Answer
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.simulator import Result
from secondhand.simulator.statistics.estimators import Estimate
from secondhand.simulator.statistics.tail_intervals import Interval, reserve_note
from secondhand.support.errors import InputError, require_probability

_ROUNDING = 1e-5  # relative; above the formulas' own error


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


def _known_mean(answer: Answer) -> Estimate | None:
    """The mean cost by a route that needs no run to meet a rare event."""
    if answer.analytic and "cost" in answer.analytic:
        return Estimate.of(answer.analytic["cost"], 0.0, 2) if answer.agree is not False else None
    result = answer.sharpest
    return result.metrics.get("cost") if result and result.variance_reduction else None


def _expected_shortfall(answer: Answer, result: Result, level: float) -> Interval:
    """What the runs met seldom or never falls into the tail, and so must be in its mean or in the interval."""
    cost = result.spreads["cost"]
    found = cost.expected_shortfall_interval(level)
    if "cost" not in result.metrics or result.estimators["cost"].per:
        return found
    mean, _, low, high = result.metrics["cost"]
    unseen = max((high - mean) - (mean - low), 0)
    found = found._replace(high=found.high + unseen / (1 - level))
    known = _known_mean(answer)
    if known is None:
        return found
    plain = cost.mean_estimate()
    is_missed = known.mean - plain.mean > 2 * (plain.margin + known.margin) + _ROUNDING * abs(known.mean)
    given_mean = cost.expected_shortfall_given(level, known)
    is_sharper = given_mean.high - given_mean.low < (found.high - found.low) / 2
    return given_mean if is_missed or is_sharper else found


def risk_of(answer: Answer, confidence: float, sales: int | None) -> Risk | None:
    """From the longest simulation. If the objective is a rate, one run's cost says little, and there is none."""
    result = answer.longest
    if result is None or "cost" not in result.spreads:
        return None
    if result.estimators[answer.scenario.objective].per and not sales:
        return None
    cost = result.spreads["cost"]
    quantile = cost.quantile_interval(confidence)
    shortfall = _expected_shortfall(answer, result, confidence)
    reserve = result.spreads["liability"].reserve_interval(sales, confidence) if sales else None
    return Risk(confidence, quantile, shortfall, sales, reserve)


def risk_notes(answer: Answer, confidence: float, sales: int | None) -> list[str]:
    """Where the runs cannot support those figures."""
    risk = risk_of(answer, confidence, None)  # the reserve's note needs no convolution
    notes = [risk.expected_shortfall.note] if risk else []
    if answer.longest and sales and sales > 1:
        notes.append(reserve_note(answer.longest.runs, sales, confidence))
    return [note for note in notes if note]
