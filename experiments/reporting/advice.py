"""Decisions and amounts in plain words."""

import math
from collections.abc import Mapping
from typing import Any

from secondhand.models.inspection import Inspection
from secondhand.models.ownership import Plan
from secondhand.models.resale import Resale
from secondhand.models.scenario import Scenario
from secondhand.models.units import TIME_KEYS


def figure(value: float, digits: int = 4) -> str:
    """At least `digits` significant figures, with no exponent unless the number is extreme."""
    if value == 0 or not 1e-6 <= abs(value) < 1e12:
        return f"{value + 0:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text and digits <= 4 else text


def with_margin(mean: float, margin: float) -> str:
    """The mean, rounded to suit its margin."""
    if margin <= 1e-9 * abs(mean) or margin < 1e-9:
        return figure(mean, 6)
    places = max(1 - math.floor(math.log10(margin)), 0)
    return f"{mean:,.{places}f} ± {margin:,.{places}f}"


def duration(scenario: Scenario, value: float) -> str:
    unit = scenario.time_unit or "time unit"
    plural = (
        unit in ("time unit", "year", "month", "week", "day", "hour", "cycle", "mile")
        and figure(value) != "1"
    )
    return f"{figure(value)} {unit}{'s' * plural}"


def amount(scenario: Scenario, value: float, digits: int = 4) -> str:
    """A value of the objective, or a difference of two, with its unit."""
    unit = scenario.metrics()[scenario.objective].unit.removeprefix("{money} ")
    money, text = scenario.currency, figure(abs(value), digits)
    if money and 1 <= abs(value) < 1e5 and digits > 2:
        text = f"{abs(value):,.2f}"
    priced = f"{money}{text}" if money in ("$", "£", "€", "¥") else f"{text} {money}".strip()
    return f"{'-' * (value < 0)}{priced} {scenario.unit(unit)}"


def decision_unit(scenario: Scenario, path: str) -> str:
    """The unit of what stands at `path`, as far as its last key tells."""
    key = path.rpartition(".")[2]
    if key == "upgrade":
        return "degree, 0 to 1"
    if key in TIME_KEYS or (key == "scale" and "cost" not in path):
        return scenario.unit("{time}")
    return scenario.unit("{money}") if key.endswith(("cost", "price", "penalty")) else ""


def _resale(scenario: Resale, decisions: Mapping[str, Any]) -> list[str]:
    lines = []
    if scenario.screening:
        time = scenario.screening_time
        lines.append(f"Screen each unit for {duration(scenario, time)}." if time else "Do not screen.")
    left = []
    for part in scenario.component:
        degree = decisions[f"component.{part.name}.upgrade"]
        if degree == 1:
            lines.append(
                f"Upgrade {part.name} to as new." if part.repairable else f"Replace {part.name} by a new one."
            )
        elif degree:
            nines = max(
                0, -math.floor(math.log10(1 - degree)) - 2
            )  # a part of the way must not read as all of it
            taking = f"taking {degree:.{nines}%} off its age"
            lines.append(f"Upgrade {part.name} to degree {degree:.{3 + nines}g}, {taking}.")
        else:
            left.append(part.name)
    if left:
        everything = len(left) == len(scenario.component)
        lines.append("Upgrade nothing." if everything else f"Do not upgrade {', '.join(left)}.")
    if "warranty.length" in decisions:
        lines.append(f"Give a warranty of {duration(scenario, decisions['warranty.length'])}.")
    times, step = scenario.visits()
    if times:
        when = f"after {duration(scenario, times[0])}"
        when = (
            f"1 maintenance visit, {when}"
            if len(times) == 1
            else f"{len(times)} maintenance visits, the first {when}"
        )
        lines.append(
            f"Make {when}" + (f", then every {duration(scenario, step)}." if len(times) > 1 else ".")
        )
    elif scenario.maintenance:
        lines.append("Make no maintenance visits.")
    return lines


def _inspection(scenario: Inspection, decisions: Mapping[str, Any]) -> list[str]:
    lines, most, plan = [], scenario.most_inspections, scenario.inspection
    if "replacement.age" in decisions:
        if not most or plan is None:
            lines.append("Never inspect.")
        elif plan.times is not None:
            lines.append(f"Inspect at the ages {', '.join(map(figure, plan.times[: int(most)]))}.")
        elif most == 1:
            lines.append(
                f"Inspect once, at the age of {duration(scenario, decisions['inspection.interval'])}."
            )
        else:
            limit = f", at most {most:.0f} times" if math.isfinite(most) else ""
            lines.append(f"Inspect every {duration(scenario, decisions['inspection.interval'])}{limit}.")
        if math.isfinite(age := scenario.replacement_age):
            lines.append(f"Replace the part at the age of {duration(scenario, age)}, whatever its state.")
        else:
            lines.append(f"Never replace by age: only on {'finding a defect or on ' if most else ''}failure.")
    if "reused.share" in decisions:
        lines.append(f"Fit reused parts {decisions['reused.share']:.0%} of the time.")
    stock = {
        path.removeprefix("stock."): value for path, value in decisions.items() if path.startswith("stock.")
    }
    return lines + [f"Set the stock's {key.replace('_', ' ')} to {value}." for key, value in stock.items()]


def in_words(scenario: Scenario, decisions: Mapping[str, Any]) -> list[str]:
    if isinstance(scenario, Resale):
        return _resale(scenario, decisions)
    if isinstance(scenario, Inspection):
        return _inspection(scenario, decisions)
    if not isinstance(plan := decisions.get("plan"), Plan):
        return [f"Your rule: {plan}."] if plan else []
    if not any(plan.interventions()):
        return ["Keep the machine at every check."]
    return ["Keep the machine, except as listed. Periods and levels count from 0; ages are in periods."]
