"""The models of repeat claims: a life, and what a repair does to the unit's virtual age."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from secondhand.fielddata.estimation.life_models import exponential, weibull
from secondhand.fielddata.estimation.likelihood import Likelihood, Surface
from secondhand.fielddata.estimation.parameters import from_free_scale
from secondhand.fielddata.estimation.weibull import WeibullLikelihood
from secondhand.fielddata.records.samples import Histories
from secondhand.support.arrays import Array

_SCANNED_LOGITS = [float(logit) for logit in range(-7, 10)]  # of the effect
_MOST_STARTS = 3


def minimal_repair(histories: Histories) -> Likelihood:
    """A Weibull life, with repairs that leave the age as it was."""
    return weibull(histories.at_virtual_ages())


def renewal(histories: Histories) -> Likelihood:
    """A Weibull life, with repairs that make the unit as new."""
    return weibull(histories.at_virtual_ages(model="kijima2", effect=1.0))


def constant_hazard(histories: Histories) -> Likelihood:
    """An exponential life, on which repairs have no effect."""
    return exponential(histories.at_virtual_ages())


def kijima(histories: Histories, *, model: str) -> Likelihood:
    """A Weibull life, with imperfect repairs whose effect is fitted too."""

    @lru_cache(8)
    def given_effect(logit: float) -> WeibullLikelihood:
        effect = from_free_scale("effect", logit)
        return WeibullLikelihood(histories.at_virtual_ages(model=model, effect=effect))

    def at(free: Array) -> float:
        return given_effect(float(free[2])).at(free)

    # The likelihood may have several peaks in the effect: start from each that a scan finds.
    scan = [[*given_effect(logit).best(), logit] for logit in _SCANNED_LOGITS]
    return Likelihood(("shape", "scale", "effect"), at, _highest_peaks(at, scan))


REPEAT_MODELS: dict[str, Callable[[Histories], Likelihood]] = {
    "minimal": minimal_repair,
    "kijima1": partial(kijima, model="kijima1"),
    "kijima2": partial(kijima, model="kijima2"),
    "renewal": renewal,
    "exponential": constant_hazard,
}


def _highest_peaks(surface: Surface, path: list[list[float]]) -> list[list[float]]:
    """The highest few of the points on `path` that are no lower than their neighbours."""
    heights = np.array([surface(np.array(point)) for point in path])
    heights[np.isnan(heights)] = -np.inf
    before = np.append(-np.inf, heights[:-1])
    after = np.append(heights[1:], -np.inf)
    peaks = np.flatnonzero((heights >= before) & (heights >= after))
    highest_first = sorted(peaks, key=lambda peak: -heights[peak])
    return [path[peak] for peak in highest_first[:_MOST_STARTS]]
