"""The whole names that settle a role outright. Users' files rely on them; new wordings belong in headers.py."""

from secondhand.models.units import DAYS_IN

Roles = dict[str, str]
"""The column that plays each role, such as "time" or "sold". The roles are keywords of `fit`."""

TIME_UNITS = [f"{unit}s" for unit in DAYS_IN]
USAGE_UNITS = ["cycles", "km", "miles", "mileage", "distance", "odometer"]


def _durations(*names: str) -> list[str]:
    """The names, and then each with a unit, as in age_days and age_in_days."""
    aliases = list(names)
    for name in names:
        aliases += [f"{name}_{unit}" for unit in TIME_UNITS]
        aliases += [f"{name}_in_{unit}" for unit in TIME_UNITS]
    return aliases


def _dates(*names: str) -> list[str]:
    """The ways of naming the date of each of these."""
    forms = ("{}_date", "date_{}", "date_of_{}", "{}_on", "{}_at", "{}")
    return [form.format(name) for name in names for form in forms]


def _ids(*names: str) -> list[str]:
    """The ways of naming the number of each of these."""
    return [name + ending for name in names for ending in ("id", "number", "no", "")]


# Within a role, the earlier name wins. The roles that are told by their values come first.
ALIASES = {
    "shipped": [
        *("shipped", "units_shipped", "shipments"),
        *("units_sold", "sold", "sales", "quantity", "qty", "units"),
    ],
    "sold": [
        *_dates("sale", "sold", "sales", "purchase", "purchased", "delivery", "delivered"),
        *_dates("installation", "install", "installed", "in_service", "registration"),
        *_dates("start", "ship", "shipped"),
    ],
    "claim": [
        *_dates("failure", "fail", "failed", "claim", "claimed", "first_claim"),
        *_dates("repair", "return", "returned", "event"),
    ],
    "end": [*_dates("end", "warranty_end", "last_seen", "scrapped", "retired"), "observed_until"],
    "warranty": _durations("warranty_length", "warranty", "warranty_period"),
    "time": [
        *_durations(
            "time", "age_at_failure", "failure_age", "age_at_claim", "failure_time", "time_to_failure"
        ),
        *_durations("time_to_claim", "time_in_service", "life", "lifetime", "duration"),
        *(f"{unit}_in_service" for unit in TIME_UNITS),
        *(f"{unit}_to_failure" for unit in TIME_UNITS),
        *(f"{unit}_to_claim" for unit in TIME_UNITS),
        *("dis", "mis", "ttf"),
        *_durations("age"),
        *("operating_hours", *TIME_UNITS, *USAGE_UNITS),
        *("stop", "t"),
    ],
    "lower": _durations(
        "lower", "last_ok", "last_working", "age_from", "time_from", "interval_start", "left", "low"
    ),
    "upper": _durations("upper", "found_failed", "age_to", "time_to", "interval_end", "right", "high"),
    "entry": [
        *_durations("entry", "entry_age", "entry_time", "age_at_entry", "past_age", "age_at_sale"),
        *_durations("start_age", "start"),
    ],
    "event": [
        *("failed", "event", "failure", "is_failed", "has_failed", "fail"),
        *("claimed", "claim", "status", "state"),
    ],
    "censored": [
        *("censored", "is_censored", "right_censored", "suspended"),
        *("working", "still_working", "survived"),
    ],
    "count": ["count", "quantity", "qty", "units", "number_of_units", "n", "frequency", "freq"],
    "id": [*_ids("unit", "serial", "vin", "engine", "machine", "vehicle", "truck", "system", "asset"), "id"],
    "by": [],
}

UNDATED_AGES = [*_durations("age"), "hours", *USAGE_UNITS]
"""Names of ages that do not say when the age was read."""
