"""The two precisions at which a cycle is computed: one to search by, and one to report."""

from typing import NamedTuple

from secondhand.analytic.numerics.accuracy import TOLERANCE


class Precision(NamedTuple):
    """How finely the integrals and sums of a cycle are taken."""

    step: float
    """Between the nodes of the tanh-sinh rule."""
    tolerance: float
    """For the gap to the rule of twice the step, which has about half the digits."""
    rarest_misses: float
    """The probability of a run of misses at which their sum stops."""
    terms_per_block: int
    """How many terms stand for one block of a long sum."""


SEARCH = Precision(step=1 / 5, tolerance=3e-4, rarest_misses=1e-10, terms_per_block=5)
EXACT = Precision(step=1 / 10, tolerance=TOLERANCE, rarest_misses=1e-18, terms_per_block=12)
