"""The adaptive tanh-sinh rule and its panels, against closed forms."""

import numpy as np
from pytest import approx
from scipy import special

from secondhand.analytic.numerics.panels import cut_into_panels
from secondhand.analytic.numerics.tanh_sinh import integrate_panels, tanh_sinh_rule


def uncut(widths):
    no_cuts = np.empty((len(widths), 0))
    return cut_into_panels(np.array(widths, dtype=float), no_cuts, no_cuts)


def integrals(integrand, panels, owner, functions=1, reach=3):
    return integrate_panels(
        integrand,
        panels,
        owner=np.array(owner),
        rule=tanh_sinh_rule(0.1, reach),
        tolerance=1e-8,
        negligible=lambda halvings: np.zeros((functions, max(owner) + 1)),
    )


def test_cuts_outside_a_range_or_repeated_are_ignored():
    widths = np.array([4.0, 2.0])
    cuts = np.array([[3, 1, 1], [np.nan, 5, -1]])
    with np.errstate(divide="ignore"):
        panels = cut_into_panels(widths, cuts, widths[:, None] - cuts)
    assert panels.row.tolist() == [0, 0, 0, 1]
    assert panels.before.tolist() == [0, 1, 3, 0]
    assert panels.length.tolist() == [1, 2, 1, 2]
    assert panels.after.tolist() == [3, 1, 0, 0]


def test_a_cut_next_to_the_end_keeps_its_digits():
    with np.errstate(divide="ignore"):
        panels = cut_into_panels(np.ones(1), before=np.array([[1.0]]), after=np.array([[1e-100]]))
    assert panels.length.tolist() == [1, 1e-100]


def test_poles_at_both_ends():
    def beta_density(rows, before, after):
        return np.array([before**-0.9 * after**-0.8])

    assert integrals(beta_density, uncut([1]), owner=[0], reach=6).item() == approx(
        special.beta(0.1, 0.2), rel=1e-10
    )


def test_panels_are_halved_around_a_kink():
    def kinked(rows, before, after):
        return np.array([np.abs(before - 0.3)])

    assert integrals(kinked, uncut([1]), owner=[0]).item() == approx((0.3**2 + 0.7**2) / 2, rel=1e-8)


def test_rows_add_up_by_owner_for_each_function():
    def time_and_negative_square(rows, before, after):
        return np.array([before, -(before**2)])

    found = integrals(time_and_negative_square, uncut([1, 2, 3]), owner=[1, 0, 1], functions=2)
    assert found == approx(np.array([[2, 1 / 2 + 9 / 2], [-8 / 3, -1 / 3 - 9]]), rel=1e-12)


def test_a_divergent_integral_is_nan_and_spoils_no_other():
    def powers(rows, before, after):
        exponents = np.array([-1.0, 2.0])
        return np.array([before ** exponents[rows, None]])

    ((divergent, sound),) = integrals(powers, uncut([1, 1]), owner=[0, 1])
    assert np.isnan(divergent)
    assert sound == approx(1 / 3, rel=1e-12)
