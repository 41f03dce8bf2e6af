"""From records to ages: who each unit is, and from when to when it was watched."""

import numpy as np
import pandas as pd

from secondhand.fielddata.events import FAILED, OVERHAULED, WORKING
from secondhand.fielddata.layout import Layout
from secondhand.fielddata.records import Records
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array

NOT_IDS = "if the column does not name single units, give --id none"


def number_units(records: Records, within_groups: bool) -> None:
    """Add the column `unit`, a number for each unit. A row without an id is a unit of its own."""
    units = np.arange(len(records.frame))
    if "id" in records:
        names = records.frame["id"].str.casefold()
        codes = records.frame.assign(id=names).groupby(["id", "by"] if within_groups else ["id"]).ngroup()
        units = pd.factorize(np.where(codes.notna(), codes, -1 - units))[0]
    records.frame["unit"] = units


def has_shared_units(records: Records) -> bool:
    return bool(records["unit"].max() + 1 < len(records.frame))


def share_within_units(records: Records, name: str, part: str) -> None:
    """Give every row of a unit the value that some of its rows have."""
    if has_shared_units(records):
        own = records.frame[name]
        first = own.groupby(records["unit"]).transform("first")
        records.require(
            (own.isna() | (own == first)).to_numpy(), part, f"differs between rows of one unit; {NOT_IDS}"
        )
        records.frame[name] = first


def _settle_entries(records: Records) -> Array:
    share_within_units(records, "entry", "entry")
    records.require(~np.isnan(records["entry"]), "entry", "has no entry age; write 0 for a unit that was new")
    return records["entry"]


def _note_rows(records: Records, rows: Array, what: str) -> None:
    if rows.any():
        table = records.tables[records["file"][rows.argmax()]]
        records.notes.append(
            f"{what}: {rows.sum()}, the first on line {table.lines[records['row'][rows.argmax()]]}"
        )


def settle_dates(records: Records, layout: Layout, repeats: bool) -> None:
    """Turn dates into ages. A claim after the watch on its unit ended is not yet known."""
    frame, days = records.frame, DAYS_IN[records.time_unit]
    working = records["kind"] == WORKING
    records.require(
        working | ~np.isnan(records["when"]), "claim", "is a failure without a date; add the date"
    )
    frame["end"] = np.where(working, np.fmin(records["end"], records["when"]), records["end"])
    share_within_units(records, "sold", "sold")
    share_within_units(records, "end", "end")
    sold, when, entry = records["sold"], records["when"], _settle_entries(records)
    records.require(~np.isnan(sold), "sold", "has no sale date; add it, or name a column of ages with --time")
    records.require(
        ~(when < sold), "claim", "is before the sale; mend the date, or remove a claim made before delivery"
    )
    records.require(~(records["end"] < sold), "end", "is before the sale; mend the date")
    end = np.fmin(records["end"], np.nan if layout.as_of is None else layout.as_of)
    records.require(
        ~np.isnan(end) | ~(working | repeats),
        "",
        "has no age without the date up to which claims are complete; give --as-of DATE",
    )
    if layout.warranty is not None:
        end = np.fmin(end, sold + layout.warranty * days)
        records.notes.append(f"each unit is watched for {layout.warranty:g} {records.time_unit}s at most")
    elif np.isnan(records["end"]).all() and layout.as_of is not None:
        records.notes.append(
            "every failure up to --as-of is taken as recorded; if claims stop with the warranty, give --warranty"
        )
    unsold, late = end < sold, ~working & (when > end)
    _note_rows(records, unsold, "rows left out as sold after the cut-off")
    _note_rows(records, late & ~unsold, "claims after the cut-off, whose units count as working until then")
    frame["kind"] = np.where(late, WORKING, records["kind"])
    frame["age"] = entry + (np.where(working | late, end, when) - sold) / days
    frame["last"] = entry + (end - sold) / days
    records.frame = frame[~unsold].reset_index(drop=True)


def settle_ages(records: Records, layout: Layout) -> None:
    frame, entry = records.frame, _settle_entries(records)
    blank, working = np.isnan(records["age"]), records["kind"] == WORKING
    records.require(
        ~(blank & working),
        "time",
        "is a working unit with no age; add its sale date in a column `sold` and give --as-of, or give its age",
    )
    records.require(~blank, "time", "is a failure with no age; give its age")
    records.require(
        records["age"] >= 0, "time", "is below 0; mend it, or remove a claim made before the sale"
    )
    charts = np.array(["shipped" in found for found in records.columns])[records["file"]]
    for name in ("age", "after") if "after" in records else ("age",):
        frame[name] += entry * (charts | layout.since_entry)
    records.require(
        records["age"] >= entry,
        "time",
        "is below the entry age; if it counts from the entry and not from new, give --since-entry",
    )
    if "after" in records:
        records.require(
            ~(records["after"] < 0) & ~(records["after"] > records["age"]),
            "time",
            "must lie from 0 to the upper age",
        )
        frame["after"] = np.maximum(records["after"], entry)
    if layout.warranty is not None:
        end = entry + layout.warranty
        late = records["age"] > end
        if "after" in records:
            records.require(~(late & (records["after"] < end)), "upper", "spans the end of --warranty")
        _note_rows(records, late, "rows beyond --warranty, whose units count as working until its end")
        frame["kind"], frame["age"] = (
            np.where(late, WORKING, records["kind"]),
            np.minimum(records["age"], end),
        )
    if layout.as_of is not None and not charts.any():
        records.notes.append("--as-of is not used, as the ages are read from the file")


def settle_zeros(records: Records, layout: Layout, repeats: bool) -> None:
    """A failure at age 0 has no density, and the fit depends on whatever small age replaces it."""
    zero = (records["kind"] == FAILED) & (records["age"] == 0) & (records["count"] > 0)
    if repeats or layout.zero_within is None:
        remedy = (
            ""
            if repeats
            else ", or say that it failed before some age, such as one day, with --zero-within AGE"
        )
        problem = f"is a failure at age 0; give its true age, or remove it if it was dead on arrival{remedy}"
        records.require(~zero, "claim" if "sold" in records else "time", problem)
    elif zero.any():
        _note_rows(records, zero, f"failures at age 0, taken as some time before age {layout.zero_within:g}")
        records.frame["after"] = np.where(zero, 0.0, records.frame.get("after", np.nan))
        records.frame["age"] = np.where(zero, layout.zero_within, records["age"])


def check_histories(records: Records) -> None:
    frame, kinds = records.frame, records["kind"]
    if "after" in records:
        records.require(
            ~(records["after"] < records["age"]), "upper", f"repeat claims need exact ages; {NOT_IDS}"
        )
    alone = np.bincount(records["unit"])[records["unit"]] == 1
    records.require(
        (kinds == WORKING) | frame["id"].notna().to_numpy(), "id", "is a claim without an id; add it"
    )
    records.require(
        (kinds == FAILED) | alone | (records["count"] <= 1), "count", "must be 1 for a unit with a history"
    )
    last = frame.groupby("unit")["age"].transform("max").to_numpy()
    records.require(
        (kinds != WORKING) | (records["age"] == last), "time",
        f"ends the watch on a unit that has later rows; give ages since new, not gaps between claims, or {NOT_IDS}",
    )  # fmt: skip
    if "sold" not in records:
        open_ended = len(np.setdiff1d(records["unit"], records["unit"][kinds == WORKING]))
        records.notes.append(
            "ids repeat, so these are repeat claims, at ages since new (--id none if they are not)"
        )
        if open_ended:
            records.notes.append(
                f"{open_ended} units have no closing row and count as watched until their last event only; "
                "if they ran on without a claim, the fit overstates the claims"
            )
    if np.isin(records["unit"], records["unit"][kinds == FAILED]).all():
        records.notes.append(
            "every unit has a claim; if units without one were left out, the fit overstates the claims"
        )
    if frame[kinds == FAILED].duplicated(["unit", "age"]).any():
        records.notes.append("several claims on a unit at one age all count, and are mended by one repair")
    if (records["entry"] > 0).any():
        records.notes.append("a unit's virtual age on entry is taken to be its entry age")


def check_lives(records: Records) -> None:
    records.require(
        records["kind"] != OVERHAULED,
        "event",
        "is an overhaul, which needs each unit's history; name the ids with --id",
    )
