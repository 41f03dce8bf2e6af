"""Units of time, where a scenario meets a calendar or a file of another unit."""

from secondhand.models.errors import InputError

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_SHORT = {
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "wk": "week",
    "mo": "month",
    "y": "year",
    "yr": "year",
    "a": "year",
}
_NAMELESS = ("", "mileage", "distance", "odometer")


def unit_name(word: str) -> str:
    """One spelling for each unit."""
    word = word.strip().lower().removesuffix("s")
    return _SHORT.get(word, word)


def conversion(given: str, wanted: str) -> float:
    """What a time in the `given` unit is multiplied by. If either unit is not stated, they are taken as one."""
    pair = unit_name(given), unit_name(wanted)
    if pair[0] == pair[1] or set(pair) & set(_NAMELESS):
        return 1.0
    # Hours are as often hours of running as of the calendar, so they are never converted unasked.
    if "hour" in pair or not set(pair) <= set(DAYS_IN):
        raise InputError(
            f"counts time in {given!r}, but the scenario's time_unit is {wanted!r}; use one unit in both"
        )
    return DAYS_IN[pair[0]] / DAYS_IN[pair[1]]
