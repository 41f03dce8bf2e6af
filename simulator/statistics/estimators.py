"""From the moments of columns to estimates of metrics, with their errors."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from secondhand.interface import Estimator
from secondhand.simulator.statistics.moments import Moments
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError


class Estimate(NamedTuple):
    """A simulated value: its `mean`, its standard error `se`, and its 95% interval from `low` to `high`."""

    mean: float
    se: float
    low: float
    high: float

    @classmethod
    def of(cls, mean: float, se: float, runs: int) -> Self:
        """With Student's interval for this many runs."""
        margin = float(special.stdtrit(max(runs - 1, 1), 0.975)) * se
        return cls(mean, se, mean - margin, mean + margin)

    @property
    def margin(self) -> float:
        """How far the interval reaches from the mean, on its longer side."""
        return max(self.high - self.mean, self.mean - self.low)


class JointEstimate(NamedTuple):
    """Several metrics, with the covariance of their estimates by the delta method."""

    means: Array
    covariance: Array
    jumps: Array
    """What one event adds to one run's value of each metric."""
    extremes: Array
    """The share of each metric's variance that its most extreme run accounts for."""

    @property
    def errors(self) -> Array:
        """The standard errors."""
        return np.asarray(np.sqrt(np.maximum(np.diag(self.covariance), 0)))


@quiet
def estimate(moments: Moments, estimators: Sequence[Estimator]) -> JointEstimate:
    """Read each metric from the moments."""
    means, jumps, extremes = np.zeros((3, len(estimators)))
    gradients = np.zeros((len(estimators), len(moments.names)))
    for row, estimator in enumerate(estimators):
        top = moments.position(estimator.column)
        denominator = moments.mean[moments.position(estimator.per)] if estimator.per else 1.0
        means[row] = estimator.factor * moments.mean[top] / denominator
        gradients[row, top] = estimator.factor / denominator
        if estimator.per:
            gradients[row, moments.position(estimator.per)] -= means[row] / denominator

        reach = max(moments.most[top] - moments.mean[top], moments.mean[top] - moments.least[top])
        if moments.scatter[top, top]:
            extremes[row] = reach**2 / moments.scatter[top, top]
        # A run far out shows that events can be larger than the scenario let on.
        jumps[row] = max(estimator.jump, reach * extremes[row]) * estimator.factor / denominator
        if estimator.jump_is_a_guess:
            # k events all lie in the smallest 0.01^(1/k) of sizes once in 100 times. `extremes` is about 1/k.
            jumps[row] *= 100 ** min(extremes[row], 1)
    of_sums, freedom = moments.sum_error
    # Intervals are Student's for the number of runs. Where fewer blocks tell the error, it is raised to make up.
    widening = special.stdtrit(freedom, 0.975) / special.stdtrit(max(moments.count - 1, 1), 0.975)
    covariance = gradients @ of_sums @ gradients.T * (widening / moments.count) ** 2
    if not np.isfinite(means + np.diag(covariance)).all():
        raise InputError(
            "the results are too large to compute, or no cycle was seen; check sizes and horizons"
        )
    return JointEstimate(means, covariance, jumps, extremes)
