"""From records to one sample for each group."""

import re

import numpy as np
import pandas as pd

from secondhand.fielddata import follow_up
from secondhand.fielddata.events import FAILED, OVERHAULED, WORKING, means_working
from secondhand.fielddata.layout import Layout
from secondhand.fielddata.records import Records
from secondhand.fielddata.samples import Histories, Lives, Sample
from secondhand.fielddata.spellings import word_of
from secondhand.support import limits
from secondhand.support.errors import InputError


def _labels_name_causes(records: Records, column: str) -> bool:
    """Whether `by` says what failed, so that every unit was at risk under every label."""
    frame, failed = records.frame, records["kind"] == FAILED
    # "Pump" and "pump " are one group, under the spelling that comes first.
    frame["by"] = frame["by"].groupby(frame["by"].str.casefold()).transform("first")
    if frame["by"][failed].isna().any():  # the list of sales may hold what the list of claims lacks
        follow_up.number_units(records, within_groups=False)
        follow_up.share_within_units(records, "by", "by")
    unfailed = frame["by"][records["kind"] == WORKING].fillna("").unique()
    if len(unfailed):
        causes = all(means_working(word_of(label)) for label in unfailed)
    else:
        several = "id" in records and "sold" in records and frame.groupby("id")["by"].nunique().max() > 1
        causes = several or bool(re.search("mode(?!l)|cause", column.lower()))
    records.require(frame["by"].notna().to_numpy() | (causes & ~failed), "by", "has no group; fill it in")
    if causes:
        records.notes.append(f"{column!r} says what failed, so every unit counts as at risk in every group")
    return causes


def _has_repeats(records: Records, layout: Layout, causes: bool, asked: bool) -> bool:
    frame = records.frame
    if asked and "id" in records and "sold" in records:
        return True
    if not follow_up.has_shared_units(records):
        return False
    if "sold" in records:  # a unit listed once as sold and once as claimed is no repeat
        problem = f"must be 1 in a row that shares its id with another; {follow_up.NOT_IDS}"
        records.require(
            ~frame.duplicated("unit", keep=False).to_numpy() | (records["count"] == 1), "count", problem
        )
        claims = frame[records["kind"] == FAILED]
        repeats = (
            claims.duplicated(["unit", "by"] if causes else ["unit"]).any()
            or (records["kind"] == OVERHAULED).any()
        )
        records.notes.append(
            "ids repeat, so these are repeat claims (--id none if they are not)" if repeats
            else "rows with one id are one unit; none claims twice, so the age at the first claim is fitted"
        )  # fmt: skip
        return bool(repeats)
    if "id" not in layout.columns and not frame.duplicated(["unit", "file"]).any():
        problem = (
            f"is an id in another file too; for the same unit, confirm with --id COLUMN; {follow_up.NOT_IDS}"
        )
        records.require(~frame.duplicated("unit").to_numpy(), "id", problem)
    return True


def _lives(frame: pd.DataFrame) -> Lives:
    age, count = frame["age"].to_numpy(float), frame["count"].to_numpy(float)
    failed = frame["kind"].to_numpy() == FAILED
    low = np.where(failed, np.fmin(frame["after"].to_numpy(), age), age) if "after" in frame else age
    return Lives(frame["entry"].to_numpy(float), low, age, count, count * failed)


def _first_failures(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each unit: its claim, or else the last age at which it was watched."""
    watched = frame.assign(
        age=np.where(frame["kind"] == FAILED, frame["age"], np.fmax(frame["age"], frame["last"]))
    )
    return watched.sort_values(["kind", "age"]).drop_duplicates("unit", keep="last")


def _histories(frame: pd.DataFrame) -> Histories:
    if "last" in frame:
        closing = frame[frame["kind"] != WORKING].drop_duplicates("unit")
        frame = pd.concat([frame, closing.assign(kind=WORKING, age=closing["last"], count=1.0)])
    failed = frame["kind"] == FAILED
    moments = frame.assign(
        failures=frame["count"] * failed,
        count=frame["count"].where(~failed, 1.0).clip(lower=1),
        overhauled=frame["kind"] == OVERHAULED,
    )
    rules = {"failures": "sum", "count": "max", "overhauled": "any", "entry": "first"}
    spells = moments.groupby(["unit", "age"]).agg(rules).reset_index()
    # Only a repair or an overhaul breaks a spell; another component's claim does not.
    spells = spells[(spells["failures"] > 0) | spells["overhauled"] | ~spells.duplicated("unit", keep="last")]
    first = ~spells.duplicated("unit").to_numpy()
    stop, entry = spells["age"].to_numpy(float), spells["entry"].to_numpy(float)
    return Histories(
        start=np.where(first, entry, np.roll(stop, 1)),
        stop=stop,
        count=spells["count"].to_numpy(float),
        failures=spells["failures"].to_numpy(float),
        fresh=first | np.roll(spells["overhauled"].to_numpy(), 1),
        origin=np.where(first, entry, 0.0),
    )


def samples_by_group(
    records: Records, layout: Layout, repeats_asked: bool
) -> dict[str | None, tuple[Sample, int]]:
    """Each group's sample and number of units. Without `by` there is one group, None."""
    causes = "by" in records and _labels_name_causes(records, layout.columns["by"])
    follow_up.number_units(records, within_groups="by" in records and not causes)
    shared = follow_up.has_shared_units(records)
    repeats = _has_repeats(records, layout, causes, repeats_asked)
    labels: list[str | None] = [None]
    if "by" in records:
        labels = sorted(records.frame["by"][(records["kind"] == FAILED) | (not causes)].unique())
        if len(labels) > limits.COMPONENTS:
            raise InputError(
                f"makes {len(labels)} groups, more than the limit of {limits.COMPONENTS}", "--by"
            )
    if "sold" in records:
        follow_up.settle_dates(records, layout, repeats)
    else:
        follow_up.settle_ages(records, layout)
    if records.frame.empty or not labels:
        raise InputError("there is no failure up to the cut-off, so no life can be estimated")
    follow_up.settle_zeros(records, layout, repeats)
    (follow_up.check_histories if repeats else follow_up.check_lives)(records)
    samples: dict[str | None, tuple[Sample, int]] = {}
    for label in labels:
        frame = records.frame
        if causes:
            other = (frame["kind"] == FAILED) & (frame["by"] != label)
            frame = frame.assign(kind=frame["kind"].mask(other, WORKING))
            if repeats:
                frame["count"] = frame["count"].mask(other, 1.0)
            elif "after" in frame:  # it is known to have been working only until the interval began
                frame["age"] = frame["age"].mask(other & frame["after"].notna(), frame["after"])
        elif label is not None:
            frame = frame[frame["by"] == label]
        if repeats:
            blocks = frame[frame["kind"] == WORKING].drop_duplicates("unit")["count"].clip(lower=1) - 1
            samples[label] = _histories(frame), int(frame["unit"].nunique() + blocks.sum())
        else:
            frame = _first_failures(frame) if shared else frame
            samples[label] = (
                _lives(frame if frame["count"].all() else frame[frame["count"] > 0]),
                int(frame["count"].sum()),
            )
    return samples
