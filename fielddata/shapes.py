"""Which of the three shapes a claims file has, and how it marks its failures."""

import numpy as np

from secondhand.fielddata import events, nevada
from secondhand.fielddata.events import FAILED, WORKING
from secondhand.fielddata.layout import ALIASES, PLAIN_AGE, Layout, find_columns
from secondhand.fielddata.spellings import is_empty
from secondhand.fielddata.tables import Table
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_PARTS = tuple(part for part in ALIASES if part != "shipped")


def choose_columns(table: Table, layout: Layout, pooled: bool) -> dict[str, str]:
    """The columns of one shape: with "shipped" a chart, with "time" or "upper" ages, and otherwise dates."""
    found = find_columns(table, layout, _PARTS, pooled)
    timed = found.keys() & {"time", "upper"}
    if "shipped" in layout.columns or (not timed and len(nevada.return_columns(table)) > 1):
        chart = find_columns(table, layout, ("shipped", "entry", "by"), pooled)
        if "shipped" not in chart:
            raise InputError("looks like shipments by returns; name the column of units with --shipped")
        return chart
    if not found.keys() & {"event", "censored"}:
        vague = (table.find([name]) for name in ("type", "event_type", "outcome", "result"))
        spare = [
            name for name in vague if name and name not in found.values() and "event" not in layout.columns
        ]
        if marked := [name for name in spare if events.holds_events(table, name, "id" in found)]:
            found["event"] = marked[0]
    elif found.keys() >= {"event", "censored"}:
        del found["event" if "censored" in layout.columns else "censored"]
    if "upper" in found and "lower" in found:
        found["time"] = found["lower"]
    elif "lower" in layout.columns or "upper" not in layout.columns:
        found.pop("upper", None)  # on its own, "high" or "right" may mean anything
    found.pop("lower", None)
    if "time" in found and not _dates_prevail(table, found, layout):
        return {part: name for part, name in found.items() if part not in ("sold", "end", "warranty")}
    if (
        not found.keys() & {"sold", "claim"}
        and len(table.columns) == 1
        and not table.holds_dates(table.columns[0])
    ):
        return {"time": table.columns[0]}
    if "sold" not in found and not (pooled and found.keys() >= {"id", "claim"}):
        raise InputError(
            f"has no known column of ages or of sale dates among {', '.join(table.columns):.300}; "
            "name one with --time or --sold"
        )
    if "claim" not in found and (day := table.find(["date"])) and day not in found.values():
        found["claim"] = day
    if "time" in found and "claim" not in found and np.isnan(table.numbers(found["time"])).any():
        found["delay"] = found["time"]  # failures have an age; survivors have only their sale date
    return {part: name for part, name in found.items() if part not in ("time", "upper")}


def _dates_prevail(table: Table, found: dict[str, str], layout: Layout) -> bool:
    """Whether a file that has both ages and sale dates is to be read by its dates."""
    if "sold" not in found or "upper" in found:
        return False
    if "claim" not in found and np.isnan(table.numbers(found["time"])).any():
        return True
    if "time" in layout.columns:
        return False
    marked = found.keys() & {"event", "censored"}
    if "claim" not in found:
        return layout.as_of is not None and not marked
    # Beside two dates, a plain "age" may as well be the age at the sale.
    return layout.as_of is not None or "sold" in layout.columns or found["time"] == table.find(PLAIN_AGE)


def read_kinds(table: Table, found: dict[str, str], layout: Layout, others: list[dict[str, str]]) -> Array:
    if column := found.get("event") or found.get("censored"):
        return events.read_events(table, column, "censored" in found, "id" in found)
    if column := found.get("upper") or found.get("delay") or found.get("claim"):
        table.notes.append(f"a row is a failure if {column!r} is filled, and otherwise still working")
        if column == found.get("claim"):
            return np.array([not is_empty(text) for text in table.texts(column)], int)
        return (~np.isnan(table.numbers(column, endless=True))).astype(int)
    claims_elsewhere = [other for other in others if "claim" in other]
    if "time" not in found:
        if not claims_elsewhere:
            raise InputError("has no known column of claim dates; name it with --claim")
        if "id" in found and all("id" in other for other in claims_elsewhere):
            table.notes.append("read as the units sold; their claims are matched by id")
            return np.full(len(table), WORKING)
    if layout.all_failed and "time" in found:
        table.notes.append("every row is taken as a failure")
        return np.full(len(table), FAILED)
    unused = [name for name in table.columns if name not in found.values()]
    has_sales = table.find(ALIASES["sold"]) is not None
    return events.unmarked_events(table, unused, bool(others), bool(claims_elsewhere) and has_sales)
