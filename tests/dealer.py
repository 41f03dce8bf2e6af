"""A dealer's records, simulated from a known life without any of the product's code."""

import numpy as np
import pandas as pd

SHAPE, SCALE, WARRANTY = 2.4, 7.0, 2.0
AS_OF = np.datetime64("2026-06-30")


def failures(rng, age, years):
    """The times from the sale of a minimally repaired unit's failures."""
    start, end = (np.array([age, age + years]) / SCALE) ** SHAPE
    return SCALE * np.sort(rng.uniform(start, end, rng.poisson(end - start))) ** (1 / SHAPE) - age


def claims_table(seed, units):
    """A row for each claim, and one for each unit that has had none."""
    rng, rows = np.random.default_rng(seed), []
    for number, days in enumerate(np.sort(rng.integers(30, 1400, units))[::-1], 1):
        age, sold = round(rng.uniform(1, 9), 1), AS_OF - days
        times = failures(rng, age, min(WARRANTY, days / 365.25) - 1 / 365.25)
        dates = [str(sold + int(np.ceil(time * 365.25))) for time in times] or [""]
        rows += [(f"W{number:04d}", age, str(sold), date) for date in dates]
    return pd.DataFrame(rows, columns=["serial", "past_age", "sale_date", "claim_date"])
