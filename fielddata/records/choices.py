"""What the user says about a table's columns and rows, for any command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from secondhand.fielddata.tables.cells import text_of
from secondhand.support.errors import OptionError, suggestion

NO_COLUMN = "none"
"""In place of a column's name, this says that no column plays the role."""

Where = Mapping[str, object]
"""For each column, the value to keep or a list of them. A text that starts with "!" is one to leave out."""


@dataclass(frozen=True, kw_only=True)
class TableChoices:
    """The `roles` that a command reads, the `columns` that the user named for some, and the rows to keep.

    With `all_rows`, no row is suspected of being a total, a remark or a copy.
    """

    roles: Sequence[str] = ()
    columns: dict[str, str] = field(default_factory=dict)
    where: dict[str, list[str]] = field(default_factory=dict)
    all_rows: bool = False

    @classmethod
    def of(
        cls,
        columns: Mapping[str, str] | None,
        where: Where | None,
        *,
        roles: Sequence[str],
        flags: Mapping[str, str | None] | None = None,
        all_rows: bool = False,
    ) -> Self:
        """Check the options. `flags` holds the keywords that each name the column of one role, such as `sold=`."""
        named = {role: column for role, column in (flags or {}).items() if column is not None}
        for role, column in (columns or {}).items():
            if role not in roles:
                raise OptionError(f"there is no role {role!r:.60}; {suggestion(role, roles)}", "columns")
            if named.setdefault(role, column) != column:
                raise OptionError(f"names {column!r} for {role}, but `{role}=` names another", "columns")
        kept = {column: _texts(values) for column, values in (where or {}).items()}
        return cls(roles=roles, columns=named, where=kept, all_rows=all_rows)


def _texts(values: object) -> list[str]:
    if isinstance(values, list | tuple | set):
        return [text_of(value) for value in values]
    return [text_of(values)]
