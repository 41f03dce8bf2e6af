"""The rules that give each number its status: reproduced, explained by a finding, or unexplained."""

import math
from typing import NamedTuple

from secondhand.analytic import Solution
from secondhand.experiments.studies.printed import PaperFinding, Pin, Place, Printed, Value, parsed

REPRODUCED = "reproduced"
UNEXPLAINED = "unexplained"
STATUSES = (REPRODUCED, "misprint", "improved on", "not reproducible")
"""The statuses that are no fault. All but the first come from findings."""

# A value exactly halfway may have been rounded either way, and floats must not decide which.
_RELATIVE_SLACK = 1e-12


class ScoredNumber(NamedTuple):
    """One number, ours beside the paper's. One that only we give has no `printed`, `tolerance` or `status`."""

    place: Place
    ours: Value | None
    solution: Solution | None
    """The solution whose objective `ours` is, if it is one."""
    printed: str | None
    tolerance: float | None
    status: str | None
    finding: PaperFinding | None


def _last_digit(text: str) -> float:
    """One unit of the last digit written. Whole numbers and words are exact."""
    _, point, decimals = text.partition(".")
    if not point:
        return 0.0
    return 10.0 ** -len(decimals)


def _tolerance(printed: str) -> float:
    """The most that rounding can have moved a printed number."""
    return _last_digit(printed) / 2


def _is_within(ours: Value, text: str, tolerance: float) -> bool:
    written = parsed(text)
    if isinstance(ours, str) or isinstance(written, str):
        return ours == written
    if not math.isfinite(ours):
        return False
    return abs(ours - written) <= tolerance + _RELATIVE_SLACK * abs(written)


def _pin_holds(pin: Pin, ours: Value, printed: str) -> bool:
    return pin.printed == printed and _is_within(ours, pin.ours, _last_digit(pin.ours))


def _status(ours: Value | None, printed: str | None, pin: Pin | None) -> str | None:
    if ours is None:
        return UNEXPLAINED
    if printed is None:
        # A further result of ours is not scored, but a finding must be about a printed number.
        return None if pin is None else UNEXPLAINED

    agrees = _is_within(ours, printed, _tolerance(printed))
    if pin is None:
        return REPRODUCED if agrees else UNEXPLAINED
    if agrees:
        return UNEXPLAINED  # the finding explains a difference that is not there
    if _pin_holds(pin, ours, printed):
        return pin.finding.status
    return UNEXPLAINED


def score_number(place: Place, recorded: Value | Solution | None, paper: Printed) -> ScoredNumber:
    """Set what a script recorded at one place, if anything, beside what the paper has there."""
    printed = paper.numbers.get(place)
    pin = paper.pins.get(place)

    ours: Value | None
    if isinstance(recorded, Solution):
        solution = recorded
        ours = recorded.objective
    else:
        solution = None
        ours = recorded

    search_failed = solution is not None and not solution.converged
    status = UNEXPLAINED if search_failed else _status(ours, printed, pin)

    finding = None
    if pin is not None and status != UNEXPLAINED:
        finding = pin.finding
    tolerance = None if printed is None else _tolerance(printed)
    return ScoredNumber(place, ours, solution, printed, tolerance, status, finding)
