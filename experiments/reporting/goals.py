"""What an answer says of the scenario's goal: its weighted sum, and whether each limit holds."""

from typing import Any

from secondhand.experiments.answer import Answer
from secondhand.models.goal import Limit
from secondhand.simulator.statistics.goals import LimitCheck
from secondhand.support.formatting import significant, with_margin

_SURE = 0.999


def confidence_text(check: LimitCheck) -> str:
    """How sure simulation is of a limit, in words that follow the limit itself."""
    estimate = with_margin(check.estimate.mean, check.estimate.margin)
    sureness = max(check.confidence, 1 - check.confidence)
    how_sure = f"over {_SURE:.1%}" if sureness > _SURE else f"{sureness:.1%}"
    outcome = "holds" if check.confidence >= 0.5 else "is BROKEN"
    return f"{outcome} with {how_sure} confidence: simulation gives {estimate}"


def _checks(answer: Answer) -> dict[Limit, LimitCheck]:
    return {check.limit: check for check in answer.sharpest.limits} if answer.sharpest else {}


def goal_lines(answer: Answer) -> list[str]:
    """A sentence for the weighted sum, unless that is just the objective, and one for each limit."""
    aim = answer.scenario.aim()
    lines = []
    if not aim.is_objective:
        verb = "minimise" if aim.sign > 0 else "maximise"
        value = significant(aim.value(answer.metrics), 6 if answer.is_by_formula else 4)
        lines.append(f"The goal, to {verb} {aim}, comes to {value}.")
    checks = _checks(answer)
    analytic = answer.analytic or {}
    for limit in aim.limits:
        if limit.metric in analytic:
            outcome = "holds" if limit.is_met_by(analytic[limit.metric]) else "is BROKEN"
            lines.append(
                f"The limit of {limit} {outcome}: the formula gives {significant(analytic[limit.metric], 6)}."
            )
        else:
            lines.append(f"The limit of {limit} {confidence_text(checks[limit])}.")
    return lines


def limit_document(check: LimitCheck) -> dict[str, Any]:
    """A limit and what simulation says of it, for JSON."""
    limit = check.limit
    return {
        "metric": limit.metric,
        limit.key: limit.bound,
        "simulation": check.estimate._asdict(),
        "confidence": check.confidence,
    }


def goal_document(answer: Answer) -> dict[str, Any] | None:
    """The same for JSON; None without a goal."""
    if answer.scenario.goal is None:
        return None
    aim = answer.scenario.aim()
    checks = _checks(answer)
    limits = []
    for limit in aim.limits:
        value = answer.metrics[limit.metric]
        entry = {
            "metric": limit.metric,
            limit.key: limit.bound,
            "value": value,
            "holds": limit.is_met_by(value),
        }
        limits.append(entry | limit_document(checks[limit]) if limit in checks else entry)
    document = {
        "minimize" if aim.sign > 0 else "maximize": dict(aim.weights),
        "value": answer.goal,
        "limits": limits,
    }
    if answer.sharpest and answer.sharpest.goal:
        document["simulation"] = answer.sharpest.goal._asdict()
    return document
