"""Whether a number is the sum or the mean of others."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from secondhand.fielddata.records.contents import Contents, is_quantity
from secondhand.fielddata.tables import Table
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError


def columns_of_numbers(table: Table, contents: Mapping[str, Contents]) -> list[Array]:
    """The columns of numbers, with NaN for any cell that is none."""
    columns = []
    for column, cells in contents.items():
        if not cells.numbers:
            continue
        stored = table.stored(column)
        if stored.dtype.kind != "O":
            columns.append(stored)
            continue
        places, texts = pd.factorize(table.texts(column))
        is_number = np.array([text[-1:].isdigit() and is_quantity(text) for text in texts], bool)[places]
        try:
            columns.append(table.derived({column: np.where(is_number, stored, "")}).numbers(column))
        except InputError:
            continue  # whoever reads the column will say what is wrong with it
    return columns


def summarises(value: float, others: Array, *, means: bool) -> bool:
    """Whether `value` is the sum of `others`, or with `means` their mean to the digits that it shows."""
    others = others[~np.isnan(others)]
    if len(others) < 2 or np.count_nonzero(others) < 2:
        return False
    if abs(value - others.sum()) <= 1e-6 * abs(value):
        return True
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    rounding = min(0.5 * 10.0**-decimals, 0.005 * abs(value))
    return bool(means and np.ptp(others) > 0 and abs(value - others.mean()) <= rounding)
