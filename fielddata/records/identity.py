"""Which records belong to the same unit."""

import numpy as np
import pandas as pd

from secondhand.fielddata.records.records import Records

NOT_IDS = 'if the column does not name single units, give `id="none"`'


def number_units(records: Records, *, within_groups: bool) -> Records:
    """Add the column `unit`, a number for each unit. A record without an id is a unit of its own."""
    places = np.arange(len(records))
    if "id" not in records:
        return records.with_columns(unit=places)
    caseless = records.frame.assign(id=records.frame["id"].str.casefold())
    codes = caseless.groupby(["id", "kind"] if within_groups else ["id"]).ngroup()
    own_codes = -1 - places  # below 0, so that they meet no other
    units, _ = pd.factorize(np.where(codes.notna(), codes, own_codes))
    return records.with_columns(unit=units)


def has_shared_units(records: Records) -> bool:
    """Whether some unit has several records."""
    units = records["unit"].max() + 1
    return bool(units < len(records))


def fill_within_units(records: Records, name: str, *, role: str) -> Records:
    """Give every record of a unit the value that some of them have in the column `name`."""
    if not has_shared_units(records):
        return records
    own = records.frame[name]
    first = own.groupby(records["unit"]).transform("first")
    agrees = own.isna() | (own == first)
    records.require(agrees.to_numpy(), role, f"differs between rows of one unit; {NOT_IDS}")
    return records.with_columns(**{name: first})
