"""An answer as data for JSON."""

from typing import Any, NamedTuple

from secondhand.experiments.comparison import Comparison
from secondhand.experiments.workflow import Answer
from secondhand.models.base import plain
from secondhand.models.inspection import Inspection
from secondhand.models.scenario import Scenario
from secondhand.simulator.statistics.quantiles import require_probability
from secondhand.support.errors import InputError

FORMAT = 1


class Risk(NamedTuple):
    confidence: float
    quantile: float
    expected_shortfall: float
    sales: int | None
    reserve: float | None


def require_risk(scenario: Scenario, confidence: float, sales: int | None) -> None:
    require_probability(confidence, "confidence")
    if sales is not None and scenario.kind != "resale":
        raise InputError("a warranty reserve needs a resale scenario; leave this out", "sales")


def risk_of(answer: Answer, confidence: float, sales: int | None) -> Risk | None:
    """From the longest simulation. A cycle's cost says little by itself, so inspection has none."""
    if not answer.sharpest or isinstance(answer.scenario, Inspection):
        return None
    spreads = answer.sharpest.spreads
    reserve = spreads["liability"].reserve(sales, confidence) if sales else None
    return Risk(
        confidence,
        spreads["cost"].quantile(confidence),
        spreads["cost"].expected_shortfall(confidence),
        sales,
        reserve,
    )


def notes_of(answer: Answer, sales: int | None = None) -> list[str]:
    """All that qualifies the answer."""
    notes, scenario = list(answer.notes), answer.scenario
    notes += [f"{name} engine: {note}" for name, result in answer.simulation.items() for note in result.notes]
    notes += scenario.cautions()
    if sales and 10 * sales > (answer.sharpest.runs if answer.sharpest else 0):
        notes.append("The reserve needs at least ten runs for each sale to be trusted; raise the runs.")
    return notes


def _given(**parts: Any) -> dict[str, Any]:
    return {key: value for key, value in parts.items() if value is not None and value != {} and value != []}


def heading(scenario: Scenario) -> dict[str, Any]:
    return {"format": FORMAT, "kind": scenario.kind, "objective": scenario.objective}


def document(answer: Answer, confidence: float = 0.95, sales: int | None = None) -> dict[str, Any]:
    risk, verdict = risk_of(answer, confidence, sales), answer.verdict
    simulation = {
        name: {
            "runs": r.runs,
            "seed": r.seed,
            "metrics": {key: item._asdict() for key, item in r.metrics.items()},
        }
        for name, r in answer.simulation.items()
    }
    margins = {
        name: _given(analytic=margin.analytic, simulation=margin.simulation and margin.simulation._asdict())
        for name, margin in answer.margins.items()
    }
    tested = verdict and {
        "false_alarm_rate": verdict.false_alarm_rate,
        "smallest_gap": {name: verdict.smallest_gap(name) for name in answer.metrics},
        "disagreements": [gap._asdict() for gap in verdict.disagreements],
    }
    return {
        **heading(answer.scenario),
        "decisions": plain(answer.decisions),
        "converged": answer.converged,
    } | _given(
        analytic=answer.analytic and dict(answer.analytic),
        simulation=simulation,
        agree=answer.agree,
        verdict=tested,
        margins=margins,
        no_formula=answer.no_formula,
        candidates=answer.candidates or None,
        risk=risk and _given(**risk._asdict()),
        uncertainty=answer.uncertainty and _given(**answer.uncertainty._asdict()),
        partial=answer.partial or None,
        notes=notes_of(answer, sales),
    )


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    ranking = [
        rank._asdict()
        | {
            "decisions": plain(rank.decisions),
            "objective": rank.objective._asdict(),
            "behind": rank.behind._asdict(),
        }
        for rank in comparison.ranking
    ]
    played = {"engine": comparison.engine, "runs": comparison.runs, "seed": comparison.seed}
    return heading(comparison.scenario) | played | {"ranking": ranking} | _given(notes=list(comparison.notes))
