"""What happened in each row of a claims file: a failure, an overhaul, or nothing yet."""

import re
from pathlib import Path

import numpy as np

from secondhand.fielddata.spellings import FLAGS, STATES, flag_words
from secondhand.fielddata.tables import Table
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

WORKING, FAILED, OVERHAULED = 0, 1, 2

_WORDS = {
    **dict.fromkeys(["repair", "repaired", "replacement", "replaced", "cm"], FAILED),
    **dict.fromkeys(["end", "endofobservation"], WORKING),
    **dict.fromkeys(["overhaul", "overhauled"], OVERHAULED),
}
_SIGNED = {"-1": FAILED, "1": OVERHAULED, "0": WORKING}  # the usual code in virtual-age software
_NAMES = {FAILED: "a failure", WORKING: "still working", OVERHAULED: "an overhaul (as new)"}


def meanings(table: Table, column: str, inverted: bool, has_ids: bool) -> dict[str, int]:
    """What each word of the column stands for. With `inverted`, yes means still working."""
    words = table.vocabulary(column)
    if "-1" in words and has_ids and not inverted:
        return {word: kind for word, kind in _SIGNED.items() if word in words}
    known = {word: int(flag) for word, flag in flag_words(words).items()} | _WORDS
    if inverted:
        known |= {word: 1 - known[word] for word in [*FLAGS, *["f"] * ("t" in words)]}
    return {word: known[word] for word in sorted(words) if word in known}


def holds_events(table: Table, column: str, has_ids: bool) -> bool:
    """Whether a column reads as events of more than one kind."""
    known = meanings(table, column, False, has_ids)
    return len(set(known.values())) > 1 and len(known) == len(table.vocabulary(column) - {""})


def read_events(table: Table, column: str, inverted: bool, has_ids: bool) -> Array:
    known = meanings(table, column, inverted, has_ids)
    problem = "is not an event; write 1, yes or failed for a failure and 0, no or censored for a working unit"
    kinds = table.coded(column, known, problem)
    table.notes.append(
        f"in {column!r}, " + ", ".join(f"{word} is {_NAMES[kind]}" for word, kind in known.items())
    )
    return kinds


def means_working(word: str) -> bool:
    """Whether a label, such as a failure mode, says only that nothing failed."""
    return word in ("", "end") or STATES.get(word) is False


def unmarked_events(table: Table, unused: list[str], pooled: bool, lacks_claim_dates: bool) -> Array:
    """The events of a file that marks none: all failures, unless there is reason to doubt it."""
    name = Path(table.source).stem.lower()
    for column in unused:
        if holds_events(table, column, False) or table.vocabulary(column) & {"censored", "suspended"}:
            raise InputError(
                f"has no known event column, but {column!r} looks like one; name it with --event (1 is a "
                "failure) or --censored (1 is still working), or give --all-failed",
                source=table.source,
            )
    named = re.search(r"(?<![a-z])(survivors?|censored|suspensions?|suspended|unfailed)", name)
    # A list of all sales holds the failed units too, and pooling would count those twice.
    if pooled and (named or (lacks_claim_dates and not re.search("sales|sold|ship", name))):
        reason = "its name says so" if named else "it lacks the claim dates that another file has"
        table.notes.append(f"every row is taken as a unit that never failed, since {reason}")
        return np.full(len(table), WORKING)
    if named or (pooled and not re.search("claim|fail|return|repair", name)):
        raise InputError(
            "has no event column, and may not be failures. If these units never failed, give the file "
            "after --survivors, beside a file of failures; if they all failed, give --all-failed",
            source=table.source,
        )
    table.notes.append("there is no event column, so every row is taken as a failure")
    return np.full(len(table), FAILED)
