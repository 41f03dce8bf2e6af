"""Units of time, where a scenario meets a calendar or a file of another unit."""

from secondhand.support.errors import InputError

TIE = 1 + 1e-12
"""An event this close to a deadline counts as on it, so that rounding never splits an intended tie."""

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
TIME_KEYS = {
    "past_age",
    "length",
    "warranty_length",
    "free_length",
    "expected_life",
    "duration",
    "repair_time",
}
TIME_KEYS |= {"first_at", "age_removed", "age", "interval", "period_length", "lead_time", "refurbish_time"}
_SHORT = {"h": "hour", "hr": "hour", "d": "day", "w": "week", "wk": "week", "y": "year", "yr": "year"}
_SHORT |= dict.fromkeys(("mo", "mon", "mth"), "month")
_NAMELESS = ("", "mileage", "distance", "odometer")


def unit_name(word: str) -> str:
    """One spelling for each unit."""
    word = word.strip(" .").lower().removeprefix("in ")
    word = word.removesuffix("s") or word
    return _SHORT.get(word, word)


def conversion(given: str, wanted: str) -> float:
    """What a time in the `given` unit is multiplied by. A time with no unit is taken as in the one wanted."""
    pair = unit_name(given), unit_name(wanted)
    if pair[0] in (pair[1], *_NAMELESS):
        return 1.0
    if not wanted:
        raise InputError(f"counts time in {given!r}, but the scenario names no unit; give it a time_unit")
    # Hours are as often hours of running as of the calendar, so they are never converted unasked.
    if "hour" in pair or not set(pair) <= set(DAYS_IN):
        raise InputError(
            f"counts time in {given!r}, but the scenario's time_unit is {wanted!r}; use one unit in both"
        )
    return DAYS_IN[pair[0]] / DAYS_IN[pair[1]]
