"""The roles that a column can play, and the search for the column that plays each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from secondhand.fielddata.records.column_names import ALIASES, Roles
from secondhand.fielddata.records.contents import Contents
from secondhand.fielddata.records.headers import ideas_in, unbracketed
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import key


@dataclass(frozen=True)
class Role:
    """What a column is for, and how it is recognised.

    A column must have cells that `suit`. Then one of the whole `names` settles it. Failing that, its header must
    express the ideas of one of the `cues`, and none of those in `unless`. Earlier cues are stronger, and within
    one, "a b | c" is a and b, or else c. Columns that tie are a question if the role is `vital`, and are
    otherwise left unused.
    """

    holds: str
    suit: Callable[[Contents], bool]
    cues: Sequence[str] = ()
    unless: str = ""
    names: Sequence[str] = ()
    vital: bool = True

    def strength(self, column: str) -> int:
        """How well a header's ideas fit: 0 for not at all, and the most for the first cue."""
        ideas = ideas_in(column)
        if ideas.intersection(self.unless.split()):
            return 0
        for place, cue in enumerate(self.cues):
            if any(ideas.issuperset(needed.split()) for needed in cue.split("|")):
                return len(self.cues) - place
        return 0


def _dates(cells: Contents) -> bool:
    ideas = ideas_in(cells.name)
    if cells.dates or "date" in ideas:
        return True
    is_quantity = (
        bool(ideas & {"count", "money", "length", "id", "age", "mode"}) or key(cells.name) == "sales"
    )
    return not is_quantity and cells.day_numbers


def _numbers(cells: Contents) -> bool:
    return cells.numbers


def _no_dates(cells: Contents) -> bool:
    return not cells.dates


def _labels(cells: Contents) -> bool:
    return not cells.dates and not cells.units


def _warranty_lengths(cells: Contents) -> bool:
    """A column about the warranty may as well say yes or no, or name a plan."""
    is_flag = "length" not in ideas_in(cells.name) and cells.words <= {"0", "1"}
    return cells.numbers and not (is_flag and key(cells.name) not in ("warrantylength", "warrantyperiod"))


_NO_LENGTH = "money id count date"

ROLES = {
    "sold": Role(
        "sale dates",
        _dates,
        ["sale | warranty start", "invoice | purchase | service", "start", "ship"],
        unless="failure claim repair report settled end",
    ),
    "reported": Role("dates on which claims were reported", _dates, ["report"], vital=False),
    "claim": Role("failure dates", _dates, ["failure", "claim", "repair", "status"], unless="settled end"),
    "end": Role(
        "last dates observed", _dates, ["end", "censored"], "repair claim failure settled", ALIASES["end"]
    ),
    "warranty": Role(
        "warranty lengths",
        _warranty_lengths,
        ["warranty length | warranty time", "warranty"],
        unless=f"{_NO_LENGTH} claim failure status",
        names=ALIASES["warranty"],
    ),
    "entry": Role(
        "ages at the sale, or when first seen",
        _no_dates,
        [
            "age past | age sale | age purchase | age service | age start",
            "time past | time start | length start",
        ],
        unless=f"{_NO_LENGTH} warranty failure end gap",
        names=ALIASES["entry"],
    ),
    "age": Role("ages", _numbers, ["age"], unless=f"{_NO_LENGTH} warranty"),
    "usage": Role("meter readings", _numbers, ["meter"], unless=f"{_NO_LENGTH} warranty", vital=False),
    "count": Role(
        "numbers of units",
        lambda cells: cells.numbers or not cells.sample,
        ["count"],
        unless="money length part party time age date serial",
        names=ALIASES["count"],
    ),
    "claim_id": Role("claim numbers", _labels, ["claim id"], unless="count serial", vital=False),
    "id": Role(
        "unit ids",
        _labels,
        ["serial", "thing id"],
        unless="part party count kind money",
        names=ALIASES["id"],
        vital=False,
    ),
    "cost": Role("costs", _numbers, ["money total", "money"], unless="sale purchase date", vital=False),
}
"""The roles that several commands share. A command lists those it reads, the more specific first."""


def find_roles(
    table: Table, roles: Mapping[str, Role], contents: Mapping[str, Contents], named: Roles
) -> Roles:
    """The column of each of `roles` that the table has, beside those that are `named` already."""
    found = dict(named)
    for search in (_by_name, _by_ideas):
        for name, role in roles.items():
            if name in found:
                continue
            free = {column: cells for column, cells in contents.items() if column not in found.values()}
            candidates = search(role, free)
            if column := _only_candidate(table, name, role, candidates):
                found[name] = column
    return found


def _by_name(role: Role, free: Mapping[str, Contents]) -> list[str]:
    keys = {column: (key(column), key(unbracketed(column))) for column in free}
    known = {spelling for spellings in keys.values() for spelling in spellings}
    for name in filter(known.__contains__, map(key, role.names)):
        for form in (0, 1):  # the whole name before one without its brackets
            if columns := [
                column for column in free if keys[column][form] == name and role.suit(free[column])
            ]:
                return columns
    return []


def _by_ideas(role: Role, free: Mapping[str, Contents]) -> list[str]:
    strengths = {column: role.strength(column) for column in free}
    suited = {
        column: strength for column, strength in strengths.items() if strength and role.suit(free[column])
    }
    filled = {column: strength for column, strength in suited.items() if free[column].sample} or suited
    return [column for column, strength in filled.items() if strength == max(filled.values())]


def _only_candidate(table: Table, name: str, role: Role, candidates: list[str]) -> str | None:
    if not candidates:
        return None
    first, *others = candidates
    rivals = [other for other in others if not np.array_equal(table.texts(first), table.texts(other))]
    if not rivals:
        return first
    if not role.vital:
        return None
    doubt = f"it and {' and '.join(map(repr, rivals))} could each hold the {role.holds}, and they differ"
    raise ask(table.source, first, doubt, {as_role(name, column): "" for column in [first, *rivals]})
