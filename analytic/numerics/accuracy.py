"""How accurate the numerical methods must be, and what is said when they cannot be."""

from secondhand.support.errors import NoFormula

TOLERANCE = 1e-7
"""The relative error allowed in an integral or an average."""

_HALVINGS_FOR_RARE_EVENTS = 5


def negligible_probability(halvings: int) -> float:
    """The absolute error allowed in a probability. A rare one gets some tries at relative accuracy first."""
    if halvings < _HALVINGS_FOR_RARE_EVENTS:
        return 1e-30
    return 1e-15


def beyond_accuracy() -> NoFormula:
    """The refusal to give a number that failed its error control."""
    return NoFormula("these distributions and times to the accuracy required")
