"""Where a density bends or jumps without saying so, as a triangular one does at its peak."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from secondhand.support.arrays import Array

_DEGREE = 12
_SMOOTH = 1e-11  # the size of the two highest coefficients, beside the density, where a polynomial fits
_HALVINGS_IF_SMOOTH = 16
_MOST_HALVINGS = 44
_MOST_KINKS = 100  # any more are taken for noise


def find_kinks(density: Callable[[Array], Array], edges: Array) -> list[float]:
    """The kinks between the `edges`, which are positive. One that lies on an edge goes unseen.

    Panels are halved while no polynomial fits. Only a kink keeps that going for long.
    """
    nodes = chebyshev.chebpts2(_DEGREE + 1)
    values_to_series = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)).T
    low = edges[:-1]
    high = edges[1:]
    kinks: list[float] = []
    for halvings in range(_MOST_HALVINGS + 1):
        values = density(low[:, None] + (high - low)[:, None] * (1 + nodes) / 2)
        misfit = np.abs(values @ values_to_series[:, -2:]).sum(axis=1)
        rough = misfit > _SMOOTH * values.max(axis=1)
        if halvings > _HALVINGS_IF_SMOOTH:
            # A kink has been pinned down when both halves of a rough panel are smooth.
            pairs = len(low) // 2
            middles = high[:pairs]
            pinned = ~(rough[:pairs] | rough[pairs:]) | (halvings == _MOST_HALVINGS)
            kinks += middles[pinned].tolist()
        low = low[rough]
        high = high[rough]
        if not 0 < len(low) < 10 * _MOST_KINKS:
            break
        middle = np.sqrt(low) * np.sqrt(high)
        low = np.concatenate([low, middle])
        high = np.concatenate([middle, high])
    if len(kinks) > _MOST_KINKS:
        return []
    return kinks
