"""The array types that all numerical code shares."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = float | Array
"""One number, or an array of them."""

F = TypeVar("F", bound=Callable[..., Any])


def quiet(function: F) -> F:
    """Silence NumPy in `function`: there an infinite hazard or a survival of 0 is an answer."""
    return np.errstate(all="ignore")(function)


def array(values: Values) -> Array:
    """`values` as an array of floats, not copied if it is one already."""
    return np.asarray(values, dtype=float)
