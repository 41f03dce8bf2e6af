"""Finding the column that says which rows are failures, from its words and its header."""

import re

from secondhand.fielddata.records.choices import NO_COLUMN
from secondhand.fielddata.records.event_codes import (
    WORKING,
    is_censoring,
    is_no_failure,
    states_in,
    yes_or_no,
)
from secondhand.fielddata.records.fit_roles import HARMLESS
from secondhand.fielddata.records.headers import ideas_in, unexplained_words, words_of
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import as_code, as_role, ask
from secondhand.fielddata.records.understanding import UnderstoodTable
from secondhand.fielddata.tables.cells import key

_MOST_CODES = 60
_NEGATIONS = {"not", "no", "non", "never", "without", "nicht", "kein", "ohne", "sans", "sin", "free"}
_BARE_CENSOR = re.compile(r"cens|censor|censors|censoring|censure|censura|zensierung")
_TAKEN_OFF_TEST = re.compile(r"susp|cens|zensi|withdr|remov")


def with_life_table(file: UnderstoodTable) -> UnderstoodTable:
    """Find a column of numbers failed beside one of numbers taken off test."""
    if "failures" in file.roles or "suspensions" in file.roles:
        return file.without_roles("event", "censored", "count")
    free = file.without_roles("event", "censored", "count")
    counts = [column for column in free.unused if free.contents[column].counts]
    failures = [
        column for column in counts if "failure" in ideas_in(column) and "length" not in ideas_in(column)
    ]
    suspensions = [column for column in counts if _TAKEN_OFF_TEST.search(column.lower())]
    if len(failures) != 1 or len(suspensions) != 1 or failures == suspensions:
        return file
    if free.contents[failures[0]].words | free.contents[suspensions[0]].words <= {"0", "1"}:
        return file
    return free.with_roles(failures=failures[0], suspensions=suspensions[0])


def with_event_column(file: UnderstoodTable, options: RecordOptions) -> UnderstoodTable:
    """The file with at most one of the roles "event", "censored" and "mode" to mark its failures."""
    chosen = options.chosen
    if "event" in file.roles and "censored" in file.roles:
        return file.without_roles("event" if "censored" in chosen else "censored")
    if file.roles.keys() & {"event", "censored", "mode", "failures"} or chosen.get("event") == NO_COLUMN:
        return file
    grouping = [file.roles[role] for role in options.by_roles if role in file.roles]
    candidates = [column for column in [*file.unused, *grouping] if _holds_codes(file, column)]
    for column in candidates:
        if file.table.vocabulary(column) & options.codes.keys() and not ideas_in(column) & HARMLESS - {
            "mode"
        }:
            return file.with_roles(event=column)
    if options.all_failed:
        return file
    for role_of in (_role_by_states, _role_by_header, _role_by_modes):
        for column in candidates:
            if role := role_of(file, column):
                return file.with_roles(**{role: column})
    return file


def _holds_codes(file: UnderstoodTable, column: str) -> bool:
    cells = file.contents[column]
    return bool(cells.sample) and cells.variety <= _MOST_CODES and not cells.dates


def _role_by_states(file: UnderstoodTable, column: str) -> str | None:
    """Words such as "failed" and "suspended" need no header."""
    words = file.table.vocabulary(column)
    states = states_in(words)
    is_signed = {"-1"} < words <= {"-1", "0", "1"} and "id" in file.roles
    if is_signed and key(column) in ("type", "eventtype", "outcome", "result"):
        return "event"
    if len(states) < len(words - {""}):
        return None
    has_both_kinds = len(set(states.values())) > 1 or ("" in words and max(map(len, words)) > 1)
    return "event" if has_both_kinds or ideas_in(column) & {"censored", "failure"} else None


def _role_by_header(file: UnderstoodTable, column: str) -> str | None:
    """Yes and no mean what the header says, if all of it is understood."""
    ideas = ideas_in(column)
    header = words_of(column)
    if not yes_or_no(file.table.vocabulary(column)) or unexplained_words(column) or _NEGATIONS & set(header):
        return None
    if ideas & {"failure", "claim"} and not ideas & {"censored", "settled", "past", "warranty", "money"}:
        return "event"
    # Under "Censor", some tools write 1 for a working unit and others 0.
    is_a_code = any(map(_BARE_CENSOR.fullmatch, header)) and file.contents[column].numbers
    if "censored" in ideas and "failure" not in ideas and not is_a_code:
        return "censored"
    return "event" if key(column) in ("eventtype", "outcome", "result", "delta", "eventflag") else None


def _role_by_modes(file: UnderstoodTable, column: str) -> str | None:
    """A column of failure modes marks the working units by a word, or by leaving them out."""
    if "claim" in file.roles or "upper" in file.roles:
        return None
    words = file.table.vocabulary(column)
    if len(words) > 1 and any(map(is_censoring, words)):
        return "event"
    marks_working = words & {"", "0"} or WORKING in states_in(words).values()
    ideas = ideas_in(column)
    says_what_failed = (
        "failure" in ideas and ideas <= {"failure", "kind", "part"} and not file.contents[column].numbers
    )
    return (
        "mode" if marks_working and ("mode" in ideas or says_what_failed) and not yes_or_no(words) else None
    )


def question_unnamed_event_column(file: UnderstoodTable, options: RecordOptions) -> None:
    """Before every row is taken as a failure, ask about any column that may say otherwise."""
    if options.chosen.get("event") == NO_COLUMN:
        return
    for column in sorted(
        file.unused, key=lambda name: not ideas_in(name) & {"status", "censored", "failure"}
    ):
        if not _holds_codes(file, column) or not _may_mark_events(file, column):
            continue
        words = file.table.vocabulary(column)
        if options.gaps and "id" not in file.roles and not yes_or_no(words) and not states_in(words):
            continue  # it may be the ids
        if yes_or_no(words):
            answers = {
                as_role("event", column): "if yes or 1 is a failure",
                as_role("censored", column): "if it is a unit still working",
            }
        else:
            code = as_code(file.contents[column].sample[0], "failed")
            answers = {f"{as_role('event', column)} with {code}": "or whichever code is a failure"}
            if "id" not in file.roles and "" not in words:
                answers[as_role("id", column)] = "if it names units that fail repeatedly"
        doubt = f"there is no known event column, but {column!r} looks like one"
        raise ask(
            file.table.source, column, doubt, answers | {"`all_failed=True`": "if every row is a failure"}
        )


def _may_mark_events(file: UnderstoodTable, column: str) -> bool:
    words = file.table.vocabulary(column)
    ideas = ideas_in(column)
    if len(words) < 2:
        return False
    if yes_or_no(words) or any(len(word) > 2 or not ideas & HARMLESS for word in states_in(words)):
        return True
    if ideas & {"mode", "kind"} and any(map(is_no_failure, words)):
        return True
    if "" in words and ideas & {"failure", "claim", "repair"}:
        return True
    if ideas & {"status", "censored"} or key(column) in ("type", "code"):
        return True
    if ideas & (HARMLESS | {"id", "serial", "thing"}) or len(words) == len(file.table):
        return False
    return len(words) <= 4 or "" in words or "0" in words
