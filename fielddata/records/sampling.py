"""From records to one sample for each group."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from secondhand.fielddata.records.event_codes import FAILED, OVERHAULED, WORKING
from secondhand.fielddata.records.grouping import group_frame, groups_of, label_groups
from secondhand.fielddata.records.identity import has_shared_units, number_units
from secondhand.fielddata.records.observation import ages_from_dates, ages_since_new, resolve_zero_ages
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.records import Records
from secondhand.fielddata.records.repeats import (
    detect_repeats,
    history_notes,
    require_histories,
    require_single_lives,
)
from secondhand.fielddata.records.samples import Histories, Lifetimes, Sample
from secondhand.fielddata.records.summary import Understood
from secondhand.support.errors import InputError


class GroupSample(NamedTuple):
    """The sample of one group, and the number of units in it. Without groups the name is None."""

    name: str | None
    sample: Sample
    units: int


def samples_by_group(
    records: Records, options: RecordOptions, *, repeats_asked: bool
) -> tuple[list[GroupSample], Understood, list[str]]:
    """Each group's sample, what was understood of the files, and all the notes on how they were read."""
    records = label_groups(records, options)
    records = number_units(records, within_groups="kind" in records)
    shares_units = has_shared_units(records)
    ids_chosen = "id" in options.chosen or bool(options.gaps)
    repeats, notes = detect_repeats(
        records, asked=repeats_asked, by_cause="cause" in records, ids_chosen=ids_chosen
    )
    records = records.with_notes(*notes)
    groups = groups_of(records)

    if records.are_dated:
        records = ages_from_dates(records, options, repeats=repeats)
    else:
        records = ages_since_new(records, options)
    if not len(records) or not groups:
        raise InputError("there is no failure up to the cut-off, so no life can be estimated")
    records = resolve_zero_ages(records, options.zero_within, repeats=repeats)
    if repeats:
        require_histories(records)
        records = records.with_notes(*history_notes(records))
    else:
        require_single_lives(records)

    samples = []
    units_of_kind = {}
    for group in groups:
        frame = group_frame(records, group, repeats=repeats)
        if repeats:
            samples.append(GroupSample(group.name, _histories(frame), _units_in_histories(frame)))
        else:
            frame = _first_failures(frame) if shares_units else frame
            samples.append(GroupSample(group.name, _lifetimes(frame), int(frame["count"].sum())))
        units_of_kind[group.kind] = samples[-1].units
    units = sum(units_of_kind.values())
    if "kind" in records and "cause" in records:
        units += _units_in_histories(records.frame[~records.frame["kind"].isin(units_of_kind)])
    return samples, _understood(records, samples, units, options), list(records.notes)


def _understood(
    records: Records, samples: list[GroupSample], units: int, options: RecordOptions
) -> Understood:
    period = None
    if records.are_dated:
        last = options.as_of or np.nanmax(records.frame[["sold", "claim", "end"]])
        first_day, last_day = np.array([records["sold"].min(), last]).astype("datetime64[D]")
        period = (str(first_day), str(last_day))
    lives = [group.sample.at_true_ages() for group in samples]
    return Understood(
        units=units,
        failures=int(sum(each.failures.sum() for each in lives)),
        period=period,
        ages=(float(records["entry"].min()), max(float(each.high.max(initial=0)) for each in lives)),
        time_unit=records.time_unit,
        tables=[file.summary() for file in records.files],
    )


def _first_failures(frame: pd.DataFrame) -> pd.DataFrame:
    """One record for each unit: its claim, or else the last age at which it was observed."""
    last_observed = np.fmax(frame["age"], frame["observed_until"])
    frame = frame.assign(age=np.where(frame["event"] == FAILED, frame["age"], last_observed))
    claims_last = frame.sort_values(["event", "age"])
    return claims_last.drop_duplicates("unit", keep="last")


def _lifetimes(frame: pd.DataFrame) -> Lifetimes:
    if not frame["count"].all():
        frame = frame[frame["count"] > 0]
    age = frame["age"].to_numpy(float)
    count = frame["count"].to_numpy(float)
    failed = frame["event"].to_numpy() == FAILED
    low = age
    if "last_working" in frame:
        low = np.where(failed, np.fmin(frame["last_working"].to_numpy(), age), age)
    entry = frame["entry"].to_numpy(float)
    spread = frame["spread"].fillna(0).to_numpy(float) if "spread" in frame else None
    return Lifetimes(entry=entry, low=low, high=age, count=count, failures=count * failed, spread=spread)


def _units_in_histories(frame: pd.DataFrame) -> int:
    """A working record may stand for several units that never claimed."""
    working = frame[frame["event"] == WORKING].drop_duplicates("unit")
    further_units = working["count"].clip(lower=1) - 1
    return int(frame["unit"].nunique() + further_units.sum())


def _histories(frame: pd.DataFrame) -> Histories:
    ends = _spell_ends(frame)
    is_first = ~ends.duplicated("unit").to_numpy()
    stop = ends["age"].to_numpy(float)
    entry = ends["entry"].to_numpy(float)
    previous_stop = np.roll(stop, 1)
    follows_overhaul = np.roll(ends["overhauled"].to_numpy(), 1)
    return Histories(
        start=np.where(is_first, entry, previous_stop),
        stop=stop,
        count=ends["count"].to_numpy(float),
        failures=ends["failures"].to_numpy(float),
        fresh=is_first | follows_overhaul,
        origin=np.where(is_first, entry, 0.0),
    )


def _spell_ends(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each age at which a unit's spell of running ends, in order of unit and age."""
    if "observed_until" in frame:
        # With dates, a unit is observed beyond its last event without a record that says so.
        with_events = frame[frame["event"] != WORKING].drop_duplicates("unit")
        closing = with_events.assign(event=WORKING, age=with_events["observed_until"], count=1.0)
        frame = pd.concat([frame, closing])

    # The count of a claim is a number of claims on one unit; that of any other record, a number of units.
    failed = frame["event"] == FAILED
    events = frame.assign(
        failures=frame["count"].where(failed, 0.0),
        count=frame["count"].mask(failed, 1.0).clip(lower=1),
        overhauled=frame["event"] == OVERHAULED,
    )
    merging = {"failures": "sum", "count": "max", "overhauled": "any", "entry": "first"}
    moments = events.groupby(["unit", "age"]).agg(merging).reset_index()

    # Only a repair or an overhaul breaks a spell; another component's claim does not.
    is_last = ~moments.duplicated("unit", keep="last")
    return moments[(moments["failures"] > 0) | moments["overhauled"] | is_last]
