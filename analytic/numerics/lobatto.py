"""The polynomial through a function's values at the Chebyshev-Lobatto nodes of a panel.

Both ends of the panel are nodes, so a kink shows however near to an end it lies.
"""

import numpy as np
from numpy.polynomial import chebyshev

from secondhand.support.arrays import Array

DEGREE = 12
FRACTIONS = (1 + chebyshev.chebpts2(DEGREE + 1)) / 2
"""The nodes, on [0, 1]."""
VALUES_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * FRACTIONS - 1, DEGREE)).T


def terms_at(fractions: Array) -> Array:
    """Each Chebyshev polynomial at these fractions of a panel, along a new last axis."""
    return np.asarray(chebyshev.chebvander(2 * fractions - 1, DEGREE))


def misfit(values: Array) -> Array:
    """About how far the polynomial strays from the function, whose `values` lie along the last axis."""
    return np.asarray(np.abs(values @ VALUES_TO_SERIES[:, -3:]).sum(axis=-1))
