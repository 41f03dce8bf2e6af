"""What comes between a part's age and the clock: downtime, and the discounting of what happens later."""

from typing import NamedTuple

import numpy as np

from secondhand.support.arrays import Values


class Downtimes(NamedTuple):
    """How long the machine stands still for each thing. The part does not age meanwhile."""

    inspection: float
    replacement: float
    """Any planned one: by age, or on a finding."""
    failure: float
    """In place of that of a planned replacement."""


def discounted_duration(duration: Values, rate: float) -> Values:
    """What 1 for each time unit of `duration` is worth at its start: (1 − exp(−rate·duration)) / rate."""
    if not rate:
        return duration
    return -np.expm1(-rate * duration) / rate
