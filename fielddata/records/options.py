"""What the user says about the claims files."""

from dataclasses import dataclass, field

from secondhand.fielddata.records.column_names import Roles
from secondhand.models.units import DAYS_IN
from secondhand.support import limits
from secondhand.support.errors import OptionError, suggestion

NO_COLUMN = "none"
"""In place of a column's name, this says that no column plays the role."""


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    """The options of `fit` that bear on reading records. `chosen` holds the columns that the user named."""

    chosen: Roles = field(default_factory=dict)
    as_of: float | None = None  # in days from 1970
    time_unit: str | None = None
    entry_unit: str | None = None
    since_entry: bool = False
    warranty: float | None = None
    zero_within: float | None = None
    all_failed: bool = False

    def __post_init__(self) -> None:
        _require_positive(self.warranty, "warranty")
        _require_positive(self.zero_within, "zero_within")


def _require_positive(value: float | None, keyword: str) -> None:
    if value is not None and not 0 < value <= limits.MAGNITUDE:
        raise OptionError(f"must be a number above 0, not {value}", keyword)


def known_unit(word: str | None, keyword: str) -> str | None:
    """The unit of time that was given for the option `keyword`, in the singular."""
    if word is None:
        return None
    unit = word.strip().lower().removesuffix("s")
    if unit not in DAYS_IN:
        raise OptionError(f"{word!r:.60} is unknown; {suggestion(word, DAYS_IN)}", keyword)
    return unit
