"""Which of three shapes a claims file has: ages, sale and claim dates, or shipments by returns."""

import numpy as np

from secondhand.fielddata.records.column_names import ALIASES, UNDATED_AGES, Roles
from secondhand.fielddata.records.events import holds_events
from secondhand.fielddata.records.old_roles import find_roles
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.periods import period_columns
from secondhand.fielddata.tables import Table
from secondhand.support.errors import InputError

_ROW_ROLES = [role for role in ALIASES if role != "shipped"]
_CHART_ROLES = ["shipped", "entry", "by"]
_VAGUE_EVENT_NAMES = ("type", "event_type", "outcome", "result")


def choose_columns(table: Table, options: RecordOptions, *, pooled: bool) -> Roles:
    """The columns of one shape: with "shipped" a chart, with "time" ages, and otherwise dates.

    For intervals, "time" is the lower age. Beside dates, "delay" is the time from the sale to the claim.
    """
    chosen = options.chosen
    roles = find_roles(table, _ROW_ROLES, chosen, pooled=pooled)
    has_ages = "time" in roles or "upper" in roles
    if "shipped" in chosen or (not has_ages and len(period_columns(table)) > 1):
        return _chart_columns(table, chosen, pooled=pooled)

    roles = _with_one_event_column(table, roles, chosen)
    roles = _with_interval(roles, chosen)
    if "time" in roles and not _dates_prevail(table, roles, options):
        return _without(roles, "sold", "end", "warranty")
    if _is_bare_list_of_ages(table, roles):
        return {"time": table.columns[0]}
    return _date_columns(table, roles, pooled=pooled)


def _without(roles: Roles, *dropped: str) -> Roles:
    return {role: column for role, column in roles.items() if role not in dropped}


def _chart_columns(table: Table, chosen: Roles, *, pooled: bool) -> Roles:
    roles = find_roles(table, _CHART_ROLES, chosen, pooled=pooled)
    if "shipped" not in roles:
        raise InputError("looks like shipments by returns; name the column of units with `shipped=`")
    return roles


def _with_one_event_column(table: Table, roles: Roles, chosen: Roles) -> Roles:
    """Of two columns that mark failures keep one, and for none try the names that may mean anything."""
    if "event" in roles and "censored" in roles:
        return _without(roles, "event" if "censored" in chosen else "censored")
    if "event" in roles or "censored" in roles or "event" in chosen:
        return roles
    candidates = [table.find([name]) for name in _VAGUE_EVENT_NAMES]
    for column in candidates:
        if column and column not in roles.values() and holds_events(table, column, has_ids="id" in roles):
            return roles | {"event": column}
    return roles


def _with_interval(roles: Roles, chosen: Roles) -> Roles:
    """Make the lower end of an interval the "time", and drop an end that stands alone."""
    if "lower" in roles and "upper" in roles:
        return _without(roles, "lower") | {"time": roles["lower"]}
    if "upper" in chosen and "lower" not in chosen:
        return _without(roles, "lower")
    return _without(roles, "lower", "upper")  # on its own, "high" or "right" may mean anything


def _ages_are_delays(table: Table, roles: Roles) -> bool:
    """Whether only the failures have an age, and the survivors have nothing but their sale date."""
    if "time" not in roles or "claim" in roles:
        return False
    return bool(np.isnan(table.numbers(roles["time"])).any())


def _dates_prevail(table: Table, roles: Roles, options: RecordOptions) -> bool:
    """Whether a file that has both ages and sale dates is to be read by its dates."""
    if "sold" not in roles or "upper" in roles:
        return False
    if _ages_are_delays(table, roles):
        return True
    if "time" in options.chosen:
        return False
    has_cut_off = options.as_of is not None
    if "claim" not in roles:
        marks_events = "event" in roles or "censored" in roles
        return has_cut_off and not marks_events
    # Beside two dates, a plain "age" may as well be the age at the sale.
    return has_cut_off or "sold" in options.chosen or roles["time"] == table.find(UNDATED_AGES)


def _is_bare_list_of_ages(table: Table, roles: Roles) -> bool:
    if len(table.columns) != 1 or "sold" in roles or "claim" in roles:
        return False
    return not table.holds_dates(table.columns[0])


def _date_columns(table: Table, roles: Roles, *, pooled: bool) -> Roles:
    sales_are_elsewhere = pooled and "id" in roles and "claim" in roles
    if "sold" not in roles and not sales_are_elsewhere:
        raise InputError(
            f"has no known column of ages or of sale dates among {', '.join(table.columns):.300}; "
            "name one with `time=` or `sold=`"
        )
    if "claim" not in roles:
        plain_date = table.find(["date"])
        if plain_date and plain_date not in roles.values():
            roles = roles | {"claim": plain_date}
    if _ages_are_delays(table, roles):
        roles = roles | {"delay": roles["time"]}
    return _without(roles, "time", "upper")
