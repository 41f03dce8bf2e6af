"""Each fixed rule is exact for the powers that it claims."""

import numpy as np
import pytest
from pytest import approx

from secondhand.analytic.numerics.gauss_rules import crowded_gauss, gauss, gauss_for_sum


def test_gauss_is_exact_below_twice_its_order():
    nodes, weights = gauss(4)
    assert nodes**7 @ weights == approx(1 / 8, rel=1e-13)
    assert nodes**8 @ weights != approx(1 / 9, rel=1e-6)


def test_crowded_nodes_are_exact_for_a_root():
    nodes, weights = crowded_gauss(10, 2)
    assert nodes**-0.5 @ weights == approx(2, rel=1e-13)


@pytest.mark.parametrize("length", [3, 6, 1000])
def test_a_few_terms_stand_for_a_long_sum(length):
    nodes, weights = gauss_for_sum(length, 5)
    assert len(nodes) <= 5
    assert nodes**9 @ weights == approx(np.sum(np.arange(float(length)) ** 9), rel=1e-12)
