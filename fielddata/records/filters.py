"""Keeping `where=` from throwing out the units that did not fail."""

from dataclasses import replace

import numpy as np

from secondhand.fielddata.records.claim_lines import without_claims
from secondhand.fielddata.records.event_codes import WORKING, state_of
from secondhand.fielddata.records.fit_roles import has_ages, is_chart
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import ask
from secondhand.fielddata.records.records import Records
from secondhand.fielddata.records.understanding import UnderstoodTable, filtered


def with_units_kept(file: UnderstoodTable, options: RecordOptions) -> UnderstoodTable:
    """Where one file has both sales and claims, a filter on what only claims have leaves the sales in."""
    where = options.choices.where
    if not where or has_ages(file) or not file.roles.keys() >= {"sold", "claim"}:
        return file
    screened_out = tuple(rows for rows in file.left_out if rows.lines[0] not in file.whole.lines)
    whole = replace(file.with_table(file.whole), left_out=screened_out)
    unclaimed = ~whole.filled(file.roles["claim"])
    columns = {name: column for name in where if (column := file.table.find([name]))}
    on_claims = [name for name, column in columns.items() if not whole.filled(column)[unclaimed].any()]
    if not unclaimed.any() or not on_claims:
        return file
    file = filtered(whole, {name: values for name, values in where.items() if name not in on_claims})
    for rows in filtered(replace(file, left_out=()), {name: where[name] for name in on_claims}).left_out:
        claims = np.isin(file.table.lines, rows.lines) & file.filled(file.roles["claim"])
        file = without_claims(file, claims, rows.reason)
    return file


def question_filters(records: Records, options: RecordOptions) -> None:
    """Ask if a filter on what only failures have, such as their mode, has removed the working units."""
    if not options.choices.where or options.all_failed or (records["event"] == WORKING).any():
        return
    for file in records.files:
        for name in options.choices.where:
            column = file.table.find([name])
            if column is None or is_chart(file):
                continue
            removed = file.whole.vocabulary(column) - file.table.vocabulary(column)
            if any(word in ("", "0") or state_of(word) == WORKING for word in removed):
                answers = {
                    f'`by="{column}"`': "to fit each of its values with all the units at risk",
                    "`all_failed=True`": "if only failures are wanted",
                }
                raise ask(
                    file.table.source, column, "`where=` leaves out every unit that has not failed", answers
                )
