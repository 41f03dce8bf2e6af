"""A goal by simulation: its weighted sum with an error, and how sure it is that each limit holds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from secondhand.models.goal import Aim, Limit
from secondhand.simulator.statistics.estimators import Estimate, JointEstimate
from secondhand.support.arrays import Array


class LimitCheck(NamedTuple):
    """A limit, the estimate of its metric, and the confidence with which it holds."""

    limit: Limit
    estimate: Estimate
    confidence: float


def weights_over(aim: Aim, names: Sequence[str]) -> Array:
    """The weight of each of these metrics in the sum."""
    return np.array([aim.weights.get(name, 0.0) for name in names])


def weighted_sum(joint: JointEstimate, weights: Array, runs: int) -> Estimate:
    """The estimate of a weighted sum of the metrics."""
    variance = float(weights @ joint.covariance @ weights)
    return Estimate.of(float(weights @ joint.means) + 0.0, math.sqrt(max(variance, 0)), runs)


def check(limit: Limit, joint: JointEstimate, position: int, runs: int) -> LimitCheck:
    """Test a limit on the metric at this position. The confidence is one-sided."""
    estimate = Estimate.of(float(joint.means[position]), float(joint.errors[position]), runs)
    room = limit.sign * (limit.bound - estimate.mean)
    # As in the verdict, the second term keeps a run that saw few events from claiming to be sure.
    error = math.sqrt(estimate.se**2 + abs(room) * joint.jumps[position] / runs)
    if not error:
        return LimitCheck(limit, estimate, float(room >= 0))
    return LimitCheck(limit, estimate, float(special.stdtr(max(runs - 1, 1), room / error)))


def least_confidence(checks: Sequence[LimitCheck]) -> float:
    """The confidence in the limit that is least sure to hold; 1 if there is none."""
    return min((check.confidence for check in checks), default=1.0)
