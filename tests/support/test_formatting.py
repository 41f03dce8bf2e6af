"""Estimates are rounded by their errors."""

from math import inf, nan

import pytest

from secondhand.support.formatting import with_interval, with_margin


@pytest.mark.parametrize(
    ("mean", "margin", "text"),
    [
        (13.9372, 0.196, "13.94 ± 0.20"),
        (-13.9372, 0.196, "-13.94 ± 0.20"),
        (123_456, 12_345, "123,000 ± 12,000"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.001, 0.12, "0.00 ± 0.12"),
        (0, 0.00037, "0.00000 ± 0.00037"),
        (3e-10, 2e-10, "(3.0 ± 2.0)e-10"),
        (-1.2344e15, 1.2e13, "(-1.234 ± 0.012)e+15"),
        (0, 0, "0"),
        (900, 1e-13, "900.000"),
        (inf, 1, "inf"),
        (nan, nan, "nan"),
        (2.5, inf, "2.5 ± inf"),
        (2.5, nan, "2.5 ± nan"),
    ],
)
def test_a_mean_is_rounded_to_the_second_figure_of_its_margin(mean, margin, text):
    assert with_margin(mean, margin) == text


def test_an_interval_is_rounded_by_its_nearer_end():
    assert with_interval(1.7234, 1.2345, 3.5012) == ["1.72", "1.23", "3.50"]
    assert with_interval(12345.6, 9000, inf) == ["12,300", "9,000", "inf"]
    assert with_interval(5.0, 0.004, 90) == ["5.0", "0.004", "90.0"]
