"""The roles that `fit` reads, beyond those that all commands share."""

from dataclasses import replace

from secondhand.fielddata.records.choices import NO_COLUMN
from secondhand.fielddata.records.column_names import ALIASES
from secondhand.fielddata.records.contents import Contents
from secondhand.fielddata.records.headers import ideas_in, unit_in
from secondhand.fielddata.records.lengths import CALENDAR_UNITS
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.roles import ROLES, Role, find_roles
from secondhand.fielddata.records.understanding import UnderstoodTable


def _numbers_or_empty(cells: Contents) -> bool:
    return cells.numbers or not cells.sample


def _ages(cells: Contents) -> bool:
    """ "Hours at sale" is no age at failure, but "Days since sale" is."""
    ideas = ideas_in(cells.name)
    is_of_the_sale = ideas & {"sale", "purchase", "start"} and not ideas & {"since", "end"}
    is_no_length = ideas & {"id", "count", "kind"} and not ideas & {"length", "time", "age"}
    return _numbers_or_empty(cells) and not is_of_the_sale and not is_no_length


def _codes(cells: Contents) -> bool:
    return not cells.dates and not cells.day_numbers


def _calendar_warranty(cells: Contents) -> bool:
    return ROLES["warranty"].suit(cells) and unit_in(cells.name) in (None, *CALENDAR_UNITS)


_NO_AGE = "money date warranty party"

ROW_ROLES = {
    **{name: ROLES[name] for name in ("sold", "reported", "claim", "end")},
    "warranty": replace(ROLES["warranty"], suit=_calendar_warranty),
    "lower": Role(
        "ages last seen working", _numbers_or_empty, ["lower"], _NO_AGE, ALIASES["lower"], vital=False
    ),
    "upper": Role(
        "ages found failed", _numbers_or_empty, ["upper"], f"{_NO_AGE} count", ALIASES["upper"], vital=False
    ),
    "entry": replace(ROLES["entry"], unless=f"{ROLES['entry'].unless} since"),
    "time": Role(
        "ages",
        _ages,
        [
            "time failure | age failure | length failure | time gap | length gap",
            "age | time",
            "length | meter",
            "end",
        ],
        unless=f"{_NO_AGE} past repair report made",
        names=ALIASES["time"],
        vital=False,
    ),
    "event": Role("events", _codes, names=ALIASES["event"]),
    "censored": Role("flags of working units", _codes, names=ALIASES["censored"]),
    "count": replace(ROLES["count"], names=[*ALIASES["count"], "shipped", "sold"], vital=False),
    **{name: ROLES[name] for name in ("claim_id", "id")},
}

CHART_ROLES = {
    "shipped": Role(
        "units shipped",
        lambda cells: cells.numbers,
        ["ship count | sale count | service count", "count"],
        unless="money failure claim repair",
        names=ALIASES["shipped"],
    ),
    "entry": ROW_ROLES["entry"],
}

ROLE_NAMES = [*ROW_ROLES, "shipped", "mode", "status", "failures", "suspensions", "by"]
"""What `columns=` accepts. The last few are found by their contents, or only ever named by the user."""

_EXPLAINED = (
    "money kind party part date mode remark measure warranty made report settled meter length time age"
)
HARMLESS = frozenset(_EXPLAINED.split())
"""The ideas in a header that explain a column well enough for it to be left unused."""


def with_roles_from(file: UnderstoodTable, roles: dict[str, Role], options: RecordOptions) -> UnderstoodTable:
    """The file with those of `roles` that its headers give, unless the user has declined them."""
    sought = {name: role for name, role in roles.items() if options.chosen.get(name) != NO_COLUMN}
    return replace(file, roles=find_roles(file.table, sought, file.contents, file.roles))


def was_named(file: UnderstoodTable, role: str, options: RecordOptions) -> bool:
    """Whether the user named the column that plays `role` in this file, and not only one in another file."""
    return role in options.chosen and file.table.find([options.chosen[role]]) == file.roles.get(role, "")


def has_ages(file: UnderstoodTable) -> bool:
    """Whether the file is read by a column of ages."""
    return "time" in file.roles or "upper" in file.roles


def is_chart(file: UnderstoodTable) -> bool:
    """Whether the file is read as shipments by returns."""
    return "shipped" in file.roles
