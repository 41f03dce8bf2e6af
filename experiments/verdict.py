"""The test of whether the routes agree.

Each estimate is set against the formula's value or, with no formula, against the other engine's. A gap g is
too large when g² > z²·(se² + g·jump/runs), `jump` being what one event adds to a run. The second term makes
this the score test where events are rare, so a run that saw none does not claim to be exact; it fades as
events grow common. z is such that the chance of any false alarm, over all metrics and engines, is within the
stated rate by Hunter's (1976) bound, which credits metrics for moving together.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from secondhand.simulator.result import Result
from secondhand.simulator.statistics.quantiles import require_probability
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError

FALSE_ALARM_RATE = 0.001
_FORMULA_ERROR = 2e-6  # relative; twice what the quadrature promises


class Gap(NamedTuple):
    metric: str
    engine: str
    expected: float
    found: float
    allowed: float

    @property
    def too_large(self) -> bool:
        return not abs(self.found - self.expected) <= self.allowed


@dataclass(frozen=True)
class Verdict:
    gaps: tuple[Gap, ...]
    false_alarm_rate: float

    @property
    def agree(self) -> bool:
        return not self.disagreements

    @property
    def disagreements(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.too_large]

    def smallest_gap(self, metric: str) -> float:
        """The smallest error in this metric that the test would more likely than not have found."""
        return min(gap.allowed for gap in self.gaps if gap.metric == metric)


def _strongest_links(covariance: Array) -> list[float]:
    """Each estimate's highest correlation with one before it, in the order that makes the bound tightest."""
    errors = np.sqrt(np.diag(covariance))
    correlation = np.minimum(np.abs(covariance / np.outer(errors, errors)), 1 - 1e-12)
    links, reach, taken = [], np.zeros(len(errors)), np.zeros(len(errors), bool)
    for _ in errors:
        chosen = np.argmax(np.where(taken, -1, reach))
        links.append(float(reach[chosen]))
        taken[chosen], reach = True, np.maximum(reach, correlation[chosen])
    return links


@quiet
def _allowed(z: float, errors: Array, jumps: Array) -> Array:
    """The largest gap that chance explains; `jumps` is what one event adds to an estimate."""
    unseen = z**2 * jumps / 2
    # Skew fattens one tail and thins the other. With many events these all but cancel, so the allowance fades.
    skew = z * unseen / errors
    unseen = unseen * np.where(
        np.isfinite(skew) & (skew > 0), (np.logaddexp(skew, -skew) - math.log(2)) / skew, 1
    )
    return np.asarray(unseen + np.hypot(unseen, z * errors))


def _tail_per_test(covariances: Sequence[Array], rate: float) -> float:
    """The one-sided tail to allow each estimate, so that all together raise false alarms at `rate`."""
    closest = [link for covariance in covariances for link in _strongest_links(covariance)]
    slope = np.sqrt((1 - np.array(closest)) / (1 + np.array(closest)))
    low, high = 0.0, 40.0
    for _ in range(50):
        z = (low + high) / 2
        # For each estimate: the chance that it is beyond z while the closest one before it is not.
        alone = 4 * (special.owens_t(z, slope) + special.owens_t(z, 1 / slope)) - 2 * special.ndtr(-z)
        low, high = (z, high) if alone.sum() > rate else (low, z)
    return float(special.ndtr(-max(high, 1.0)))


def judge(
    expected: Mapping[str, float] | None, results: Sequence[Result], rate: float = FALSE_ALARM_RATE
) -> Verdict:
    """Test the results against the `expected` metrics; with None, test the others against the first."""
    require_probability(rate, "false_alarm_rate")
    names, base = list(results[0].metrics), None
    if expected is None:
        base, *results = results
        expected = {name: estimate.mean for name, estimate in base.metrics.items()}
    for name in expected.keys() - set(names):
        raise InputError(f"is no metric of this scenario; use one of: {', '.join(names)}", name)
    covariances = [r.reading.covariance + (base.reading.covariance if base else 0) for r in results]
    judged = np.array([name in expected for name in names])
    moving = [
        judged & (np.diag(c) > (1e-12 * r.reading.means) ** 2)
        for c, r in zip(covariances, results, strict=True)
    ]
    tail = _tail_per_test([c[m][:, m] for c, m in zip(covariances, moving, strict=True)], rate)
    # A profit near 0 is the difference of larger sums, and is only as exact as they are.
    sizes = {
        name: abs(expected.get("cost", 0) if name == "profit" else 0) + abs(value)
        for name, value in expected.items()
    }
    gaps = []
    for result, covariance in zip(results, covariances, strict=True):
        z = -special.stdtrit(min(result.runs, base.runs if base else math.inf) - 1, tail)
        jumps = np.maximum(result.reading.jumps / result.runs, base.reading.jumps / base.runs if base else 0)
        allowed = _allowed(z, np.sqrt(np.maximum(np.diag(covariance), 0)), jumps)
        for name, found, most in zip(names, result.reading.means, allowed, strict=True):
            if name in expected:
                slack = _FORMULA_ERROR * sizes[name] + 1e-12 * abs(found)
                gaps.append(Gap(name, result.engine, expected[name], float(found), float(most + slack)))
    return Verdict(tuple(gaps), rate)
