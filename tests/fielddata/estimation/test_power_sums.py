"""Sums of powers over grouped ages."""

import math

import numpy as np
import pytest

from secondhand.fielddata.estimation.power_sums import PowerSum


@pytest.mark.parametrize("shape", [0.001, 0.5, 2.2, 8, 8.1, 300])
@pytest.mark.parametrize("whole", [False, True])
def test_grouping_changes_no_sum(shape, whole):
    rng = np.random.default_rng(1)
    ages = rng.integers(0, 30, 40_000) * 1.0 if whole else rng.uniform(0.01, 7, 40_000)
    counts = rng.integers(0, 5, len(ages)) * 1.0
    plain = math.fsum(counts * (ages / ages.max()) ** shape)
    assert PowerSum(ages, counts, unit=ages.max()).at(shape) == pytest.approx(plain, rel=1e-12)
