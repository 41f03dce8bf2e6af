"""What happened in each row of a claims file: a failure, an overhaul, or nothing yet."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from secondhand.fielddata.records.column_names import ALIASES, Roles
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import is_empty
from secondhand.fielddata.tables.words import NO, WORKING_STATES, YES, f_means_false, flag_words
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

WORKING = 0
FAILED = 1
OVERHAULED = 2

_DESCRIPTIONS = {FAILED: "a failure", WORKING: "still working", OVERHAULED: "an overhaul (as new)"}
_EVENT_WORDS = {
    **dict.fromkeys(["repair", "repaired", "replacement", "replaced", "cm"], FAILED),
    **dict.fromkeys(["end", "endofobservation"], WORKING),
    **dict.fromkeys(["overhaul", "overhauled"], OVERHAULED),
}
_SIGNED_CODES = {"-1": FAILED, "1": OVERHAULED, "0": WORKING}  # the usual code in virtual-age software

# What the name of a file says about its rows.
_NAMES_SURVIVORS = re.compile(r"(?<![a-z])(survivors?|censored|suspensions?|suspended|unfailed)")
_NAMES_SALES = re.compile("sales|sold|ship")
_NAMES_FAILURES = re.compile("claim|fail|return|repair")


class RowEvents(NamedTuple):
    """WORKING, FAILED or OVERHAULED for each row, and a note on how that was read."""

    codes: Array
    note: str


def read_events(table: Table, roles: Roles, other_files: list[Roles], *, all_failed: bool) -> RowEvents:
    """The event of each row. `other_files` holds the roles in the files that are pooled with this one."""
    if "event" in roles or "censored" in roles:
        return _from_event_column(table, roles)
    if roles.keys() & {"upper", "delay", "claim"}:
        return _from_filled_cells(table, roles)

    claim_files = [other for other in other_files if "claim" in other]
    if "time" not in roles:
        if not claim_files:
            raise InputError("has no known column of claim dates; name it with `claim=`")
        if "id" in roles and all("id" in other for other in claim_files):
            return _all_alike(table, WORKING, "read as the units sold; their claims are matched by id")
    elif all_failed:
        return _all_alike(table, FAILED, "every row is taken as a failure")

    has_sale_dates = table.find(ALIASES["sold"]) is not None
    _refuse_unnamed_event_column(table, roles)
    return _from_file_name(
        table, pooled=bool(other_files), lacks_claim_dates=has_sale_dates and bool(claim_files)
    )


def holds_events(table: Table, column: str, *, has_ids: bool) -> bool:
    """Whether every word in a column is an event, and there is more than one kind."""
    vocabulary = table.vocabulary(column) - {""}
    meanings = _meanings(vocabulary, has_ids=has_ids)
    return len(meanings) == len(vocabulary) and len(set(meanings.values())) > 1


def means_working(word: str) -> bool:
    """Whether a label, such as a failure mode, says only that nothing failed."""
    return word in ("", "end", *WORKING_STATES)


def _meanings(vocabulary: set[str], *, has_ids: bool, yes_is_working: bool = False) -> dict[str, int]:
    """The event that each known word of a column stands for."""
    if "-1" in vocabulary and has_ids and not yes_is_working:
        return {word: event for word, event in _SIGNED_CODES.items() if word in vocabulary}
    known = {word: FAILED if flag else WORKING for word, flag in flag_words(vocabulary).items()}
    known |= _EVENT_WORDS
    if yes_is_working:
        known |= dict.fromkeys(YES, WORKING)
        known |= dict.fromkeys(NO, FAILED)
        if f_means_false(vocabulary):
            known["f"] = FAILED
    return {word: known[word] for word in sorted(vocabulary) if word in known}


def _all_alike(table: Table, event: int, note: str) -> RowEvents:
    return RowEvents(np.full(len(table), event), note)


def _from_event_column(table: Table, roles: Roles) -> RowEvents:
    column = roles.get("event") or roles["censored"]
    meanings = _meanings(table.vocabulary(column), has_ids="id" in roles, yes_is_working="censored" in roles)
    problem = "is not an event; write 1, yes or failed for a failure and 0, no or censored for a working unit"
    codes = table.coded(column, meanings, problem)
    legend = ", ".join(f"{word} is {_DESCRIPTIONS[event]}" for word, event in meanings.items())
    return RowEvents(codes, f"in {column!r}, {legend}")


def _from_filled_cells(table: Table, roles: Roles) -> RowEvents:
    """A row is a failure if it says when the unit failed."""
    column = roles.get("upper") or roles.get("delay") or roles["claim"]
    if column == roles.get("claim"):
        filled = np.array([not is_empty(text) for text in table.texts(column)], bool)
    else:
        filled = ~np.isnan(table.numbers(column, endless=True))
    note = f"a row is a failure if {column!r} is filled, and otherwise still working"
    return RowEvents(np.where(filled, FAILED, WORKING), note)


def _refuse_unnamed_event_column(table: Table, roles: Roles) -> None:
    unused = [column for column in table.columns if column not in roles.values()]
    for column in unused:
        mentions_censoring = table.vocabulary(column) & {"censored", "suspended"}
        if mentions_censoring or holds_events(table, column, has_ids=False):
            raise InputError(
                f"has no known event column, but {column!r} looks like one; name it with `event=` (1 is a "
                "failure) or `censored=` (1 is still working), or give `all_failed=True`",
                source=table.source,
            )


def _from_file_name(table: Table, *, pooled: bool, lacks_claim_dates: bool) -> RowEvents:
    """The events of a file that marks none: all failures, unless there is reason to doubt it."""
    name = Path(table.source).stem.lower()
    named_survivors = _NAMES_SURVIVORS.search(name)
    never_failed = "every row is taken as a unit that never failed"
    if pooled and named_survivors:
        return _all_alike(table, WORKING, f"{never_failed}, since its name says so")
    # A list of all sales holds the failed units too, and pooling would count those twice.
    if pooled and lacks_claim_dates and not _NAMES_SALES.search(name):
        return _all_alike(
            table, WORKING, f"{never_failed}, since it lacks the claim dates that another file has"
        )
    if named_survivors or (pooled and not _NAMES_FAILURES.search(name)):
        raise InputError(
            "has no event column, and may not be failures. If these units never failed, give the file "
            "after `survivors=`, beside a file of failures; if they all failed, give `all_failed=True`",
            source=table.source,
        )
    return _all_alike(table, FAILED, "there is no event column, so every row is taken as a failure")
