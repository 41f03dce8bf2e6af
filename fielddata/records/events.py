"""What happened in each row of a claims file: a failure, an overhaul, or nothing yet."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from secondhand.fielddata.records.event_codes import (
    FAILED,
    FAILED_BEFORE,
    FAILED_WITHIN,
    OVERHAULED,
    STARTED,
    WORKING,
    meanings_in,
)
from secondhand.fielddata.records.event_column import question_unnamed_event_column
from secondhand.fielddata.records.fit_roles import has_ages
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.records.understanding import UnderstoodTable
from secondhand.support.arrays import Array

_DESCRIPTIONS = {
    FAILED: "a failure",
    WORKING: "still working",
    OVERHAULED: "an overhaul (as new)",
    STARTED: "the start of observation",
    FAILED_BEFORE: "a failure up to that age",
    FAILED_WITHIN: "a failure between the two ages",
}
_MOST_IN_LEGEND = 12

# What the name of a file says about its rows.
NAMES_SURVIVORS = re.compile(r"(?<![a-z])(survivors?|censored|suspensions?|suspended|unfailed)")
NAMES_SALES = re.compile("sales|sold|ship|verk[aä]uf|vente|venta")
_NAMES_FAILURES = re.compile("claim|fail|return|repair")


class RowEvents(NamedTuple):
    """An event for each row, and a note on how that was read."""

    codes: Array
    note: str


def name_of(file: UnderstoodTable) -> str:
    """The name of the file, or of its sheet, in lower case."""
    sheet = re.search(r" \[(.*)\]$", file.table.source)
    return (sheet[1] if sheet else Path(file.table.source).stem).lower()


def event_role(file: UnderstoodTable) -> str | None:
    """The role of the column that marks the failures, if there is one."""
    return next((role for role in ("event", "censored", "mode") if role in file.roles), None)


def read_events(file: UnderstoodTable, others: list[UnderstoodTable], options: RecordOptions) -> RowEvents:
    """The event of each row. `others` holds the files that are pooled with this one."""
    role = event_role(file)
    if role and not (role == "mode" and "claim" in file.roles):
        return _from_event_column(file, role, options)
    if file.roles.keys() & {"upper", "delay", "claim"}:
        return _from_filled_cells(file)

    beside_claims = any("claim" in other.roles for other in others)
    if not has_ages(file):
        if not beside_claims:
            doubt = "has no known column of claim dates"
            raise ask(file.table.source, None, doubt, {as_role("claim", "NAME"): "or add the file of claims"})
        return _all_alike(file, WORKING, "read as units without their claims, which are in another file")
    if options.all_failed:
        return _all_alike(file, FAILED, "every row is taken as a failure")
    if not (others and NAMES_SURVIVORS.search(name_of(file))):
        question_unnamed_event_column(file, options)
    has_dates = any(cells.dates for cells in file.contents.values())
    return _from_file_name(file, pooled=bool(others), lacks_claim_dates=has_dates and beside_claims)


def _all_alike(file: UnderstoodTable, event: int, note: str) -> RowEvents:
    return RowEvents(np.full(len(file.table), event), note)


def _from_event_column(file: UnderstoodTable, role: str, options: RecordOptions) -> RowEvents:
    column = file.roles[role]
    meanings = meanings_in(file, role, options)
    problem = "is not an event; write 1, yes or failed for a failure and 0, no or censored for a working unit"
    codes = file.table.coded(column, meanings, problem)
    shown = sorted(meanings.items())[:_MOST_IN_LEGEND]
    legend = ", ".join(f"{word or 'an empty cell'} is {_DESCRIPTIONS[event]}" for word, event in shown)
    return RowEvents(codes, f"in {column!r}, {legend}")


def _from_filled_cells(file: UnderstoodTable) -> RowEvents:
    """A row is a failure if it says when the unit failed."""
    role = next(role for role in ("upper", "delay", "claim") if role in file.roles)
    column = file.roles[role]
    if role == "claim":
        filled = file.filled(column)
        # A row in a list of claims is a claim, even if its date is missing.
        is_claim = np.full(len(filled), not has_ages(file) and "sold" not in file.roles)
        for evidence in file.roles.keys() & {"claim_id", "reported"}:
            is_claim |= file.filled(file.roles[evidence]) & (not file.filled(file.roles[evidence]).all())
        file.table.require(filled | ~is_claim, column, "is a claim without its date; add the date")
    else:
        filled = ~np.isnan(file.lengths(role, endless=True).values)
    note = f"a row is a failure if {column!r} is filled, and otherwise still working"
    return RowEvents(np.where(filled, FAILED, WORKING), note)


def _from_file_name(file: UnderstoodTable, *, pooled: bool, lacks_claim_dates: bool) -> RowEvents:
    """The events of a file of ages that marks none: all failures, unless there is reason to doubt it."""
    name = name_of(file)
    named_survivors = NAMES_SURVIVORS.search(name)
    never_failed = "every row is taken as a unit that never failed"
    if pooled and named_survivors:
        return _all_alike(file, WORKING, f"{never_failed}, since its name says so")
    # A list of all sales holds the failed units too, and pooling would count those twice.
    if pooled and lacks_claim_dates and not NAMES_SALES.search(name) and not _NAMES_FAILURES.search(name):
        return _all_alike(
            file, WORKING, f"{never_failed}, since it lacks the claim dates that another file has"
        )
    if named_survivors or (pooled and not _NAMES_FAILURES.search(name)):
        answers = {
            "the file after `survivors=`,": "beside a file of failures, if these units never failed",
            "`all_failed=True`": "if they all failed",
        }
        raise ask(file.table.source, None, "has no event column, and may not be failures", answers)
    return _all_alike(file, FAILED, "there is no event column, so every row is taken as a failure")
