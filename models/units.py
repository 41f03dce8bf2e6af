"""Units of time, where a scenario meets a calendar or a file of another unit."""

from secondhand.support.errors import InputError

TIE = 1 + 1e-12
"""An event this close to a deadline counts as on it, so that rounding never splits an intended tie."""

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}

_ABBREVIATIONS = {
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "w": "week",
    "wk": "week",
    "mo": "month",
    "mon": "month",
    "mth": "month",
    "y": "year",
    "yr": "year",
}
_NAMELESS = ("", "mileage", "distance", "odometer")


def unit_name(word: str) -> str:
    """One spelling for each unit."""
    word = word.strip(" .").lower().removeprefix("in ")
    singular = word.removesuffix("s") or word
    return _ABBREVIATIONS.get(singular, singular)


def conversion(given: str, wanted: str) -> float:
    """What a time in the `given` unit is multiplied by. A time with no unit is taken as in the one wanted."""
    source = unit_name(given)
    target = unit_name(wanted)
    if source == target or source in _NAMELESS:
        return 1.0
    if not wanted:
        raise InputError(f"counts time in {given!r}, but the scenario names no unit; give it a time_unit")
    # Hours are as often hours of running as of the calendar, so they are never converted unasked.
    if "hour" in (source, target) or source not in DAYS_IN or target not in DAYS_IN:
        problem = f"counts time in {given!r}, but the scenario's time_unit is {wanted!r}"
        raise InputError(f"{problem}; use one unit in both")
    return DAYS_IN[source] / DAYS_IN[target]
