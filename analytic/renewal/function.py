"""The renewal function, for direct use."""

import numpy as np

from secondhand.analytic.numerics.integrals import TOLERANCE
from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.analytic.renewal.horizon import Horizon
from secondhand.analytic.renewal.replacement import renewals
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Values, array
from secondhand.support.errors import InputError, NoFormula


def renewal_function(
    life: Distribution, time: Values, age: Values = 0.0, tolerance: float = TOLERANCE
) -> Values:
    """The expected failures by `time` of a part that starts at `age` and is replaced by new ones.

    With F the distribution function of a new part's life, and F_a that of the life left at age a::

        M(t)   = F(t)   + ∫ M(t − s) dF(s)      from new
        M_a(t) = F_a(t) + ∫ M(t − s) dF_a(s)    from age a

    The integrals run from 0 to t. They are solved on ever finer grids, until the answer settles.

    Parameters
    ----------
    life : Distribution
        The life of a new part. It may have no point masses.
    time : float or array
        How long to count for, in the unit of `life`.
    age : float or array, default 0
        The age of the first part, which is working at the start. It is broadcast against `time`.
    tolerance : float, default 1e-7
        The relative error allowed.

    Returns
    -------
    float or ndarray
        The expected number of failures: a float if `time` and `age` are plain numbers, and otherwise an
        array of their common shape.

    Raises
    ------
    InputError
        If a time or an age is negative or not finite, or the tolerance is not above 0.
    NoFormula
        If `life` has point masses, or the tolerance cannot be reached.

    Examples
    --------
    >>> import secondhand as sh
    >>> tool = sh.Weibull(shape=3.1, scale=2000)
    >>> round(sh.renewal_function(tool, 2000), 4)
    0.668

    A used tool is replaced about twice as often over the same time.

    >>> sh.renewal_function(tool, 2000, age=[0, 2000]).round(4).tolist()
    [0.668, 1.3983]
    """
    times, ages = np.broadcast_arrays(array(time), array(age))
    in_range = np.isfinite(times + ages) & (times >= 0) & (ages >= 0)
    if not (in_range.all() and tolerance > 0):
        raise InputError("times and ages must be finite and 0 or more, and the tolerance above 0")
    if life.has_atoms:
        raise NoFormula("a life with point masses")
    if times.size == 0:
        return np.zeros(times.shape)

    first = RemainingLives((life,), ages.reshape(-1, 1))
    horizon = Horizon(
        end=times.ravel(), slope=0.0, decay=np.zeros(times.size), tolerance=np.full(times.size, tolerance)
    )
    found = renewals(first, first.as_new(), horizon)
    if not (found.error <= tolerance * found.number).all():
        raise NoFormula(f"this many renewals to a relative error of {tolerance:g}")
    if times.ndim == 0:
        return float(found.number[0])
    return found.number.reshape(times.shape)
