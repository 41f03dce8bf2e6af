"""The groups that are fitted apart: kinds of unit, or causes of failure that every unit is at risk of."""

import re

import pandas as pd

from secondhand.fielddata.records.events import FAILED, WORKING, means_working
from secondhand.fielddata.records.identity import fill_within_units, number_units
from secondhand.fielddata.records.records import Records
from secondhand.fielddata.tables.words import word_of
from secondhand.support import limits
from secondhand.support.errors import OptionError

_NAMES_A_CAUSE = re.compile("mode(?!l)|cause")


def label_groups(records: Records, column: str) -> tuple[Records, bool]:
    """The records with their labels from `column` made whole, and whether those say what failed."""
    # "Pump" and "pump " are one group, under the spelling that comes first.
    labels = records.frame["group"]
    records = records.with_columns(group=labels.groupby(labels.str.casefold()).transform("first"))

    failed = records["event"] == FAILED
    if pd.isna(records["group"][failed]).any():
        # The list of sales may hold what the list of claims lacks.
        records = number_units(records, within_groups=False)
        records = fill_within_units(records, "group", role="by")

    by_cause = _labels_are_causes(records, column)
    needs_no_label = by_cause & ~failed
    records.require(pd.notna(records["group"]) | needs_no_label, "by", "has no group; fill it in")
    if by_cause:
        records = records.with_notes(
            f"{column!r} says what failed, so every unit counts as at risk in every group"
        )
    return records, by_cause


def _labels_are_causes(records: Records, column: str) -> bool:
    frame = records.frame
    working_labels = frame["group"][records["event"] == WORKING].fillna("").unique()
    if len(working_labels):
        return all(means_working(word_of(label)) for label in working_labels)
    if "id" in records and records.are_dated:
        most_labels_on_a_unit = frame.groupby("id")["group"].nunique().max()
        if most_labels_on_a_unit > 1:
            return True
    return bool(_NAMES_A_CAUSE.search(column.lower()))


def group_names(records: Records, *, by_cause: bool) -> list[str | None]:
    """The names of the groups in order. Records without labels make one group, None."""
    if "group" not in records:
        return [None]
    labels = records.frame["group"]
    if by_cause:
        labels = labels[records["event"] == FAILED]
    names = sorted(labels.unique())
    if len(names) > limits.COMPONENTS:
        raise OptionError(f"makes {len(names)} groups, more than the limit of {limits.COMPONENTS}", "by")
    return list(names)


def group_frame(records: Records, name: str | None, *, by_cause: bool, repeats: bool) -> pd.DataFrame:
    """The records as the group `name` sees them. To one cause, a failure of another is a working unit."""
    frame = records.frame
    if name is None:
        return frame
    if not by_cause:
        return frame[frame["group"] == name]

    other_cause = (frame["event"] == FAILED) & (frame["group"] != name)
    frame = frame.assign(event=frame["event"].mask(other_cause, WORKING))
    if repeats:
        frame["count"] = frame["count"].mask(other_cause, 1.0)
    elif "last_working" in frame:
        # It is known to have been working only until the interval began.
        in_interval = other_cause & frame["last_working"].notna()
        frame["age"] = frame["age"].mask(in_interval, frame["last_working"])
    return frame
