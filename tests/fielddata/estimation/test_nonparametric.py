"""The estimates without a model, on samples small enough to work by hand."""

import numpy as np
import pytest

from secondhand.fielddata.estimation.nonparametric import failure_probability
from secondhand.fielddata.records.samples import Lifetimes


def lives(*, entry, low, high, failures):
    count = np.ones(len(low))
    return Lifetimes(*np.array([entry, low, high, count, failures], float))


def test_kaplan_meier_counts_a_unit_only_after_its_entry():
    sample = lives(entry=[0, 0, 0, 3], low=[2, 4, 6, 5], high=[2, 4, 6, 5], failures=[1, 1, 0, 0])
    ages, probabilities = failure_probability(sample)
    assert probabilities[np.searchsorted(ages, [2, 4])] == pytest.approx([1 / 3, 1 - 4 / 9])


def test_turnbull_on_single_inspections_is_the_isotonic_regression():
    # Failed at inspection: 2 of 4 at age 1, 1 of 4 at age 2, 3 of 4 at age 3.
    inspected = np.repeat([1, 2, 3], 4)
    failed = np.array([1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 1, 0])
    sample = lives(entry=np.zeros(12), low=np.where(failed, 0, inspected), high=inspected, failures=failed)
    _, probabilities = failure_probability(sample)
    assert probabilities == pytest.approx([0, 3 / 8, 3 / 8, 3 / 4], abs=1e-4)
