"""The course of a part's good time or defect: probabilities, as functions of the time since it began."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from secondhand.analytic.inspection.defects import defect_with
from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.analytic.inspection.onset_integral import Defect, DefectState
from secondhand.analytic.numerics.accuracy import beyond_accuracy
from secondhand.analytic.numerics.gauss_rules import gauss
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

ORDER = 10
"""The nodes of Gauss's rule on one span of time."""

# The rows of a course.
ENDED = 0
"""The probability that it has ended: a good time in a defect, a defect in a failure."""
GOING_ON = 1
"""That a good time goes on, or that a defect is in its first stage."""
LATER_STAGE = 2
WITHIN_LIMIT = 3
"""That a defect goes on, and is no older than the limit for refurbishment."""
LIMIT_USED = 4
"""The same, weighed by the defect's age over that limit."""
ROWS = 5

_NODES, _WEIGHTS = gauss(ORDER)
_SERIES_TO_VALUES = legendre.legvander(2 * _NODES - 1, ORDER - 1)
_NORMS = 2 * np.arange(ORDER) + 1
_VALUES_TO_SERIES = _SERIES_TO_VALUES * _WEIGHTS[:, None] * _NORMS

_SMOOTH = 1e-7  # the size of the two highest coefficients, beside the values, where a polynomial fits
_NEGLIGIBLE = 1e-11
_NARROWEST = 1e-13  # of the whole range
_MOST_CUTS = 20_000


class Course:
    """Functions of the time from 0 to `end`, and the cuts between which they are as smooth as polynomials.

    `functions` maps an array of times to its first few rows. `marks` are times at which they change.
    """

    def __init__(self, functions: Callable[[Array], list[Array]], marks: Iterable[float], end: float) -> None:
        self._functions = functions
        self._cuts = self._find_cuts(np.unique(np.clip([0, end, *marks], 0, end)))

    def at(self, times: Array) -> Array:
        """The values by row. A time before the start counts as the start."""
        values = np.array(self._functions(np.maximum(times, 0)))
        if not np.isfinite(values).all():
            raise beyond_accuracy()
        return values

    def on_spans(self, start: Array, length: Array) -> Array:
        """By row, span and node of Gauss's rule: the values of the polynomial that fits best on each span.

        So Gauss's rule integrates them against polynomials rightly, in spite of any kink or pole.
        """
        values = self.at(start[:, None] + length[:, None] * _NODES)
        first_cut = np.searchsorted(self._cuts, start, side="right")
        cuts_within = np.searchsorted(self._cuts, start + length) - first_cut
        rough = np.flatnonzero(cuts_within > 0)
        if len(rough):
            values[:, rough] = self._fitted(start[rough], length[rough], first_cut[rough], cuts_within[rough])
        return values

    def _fitted(self, start: Array, length: Array, first_cut: Array, cuts_within: Array) -> Array:
        """Integrate from cut to cut for the Legendre series of each span."""
        panels = cuts_within + 1
        first_panel = np.cumsum(panels) - panels
        span = np.repeat(np.arange(len(start)), panels)
        next_cut = first_cut[span] + np.arange(len(span)) - first_panel[span]
        bounds = np.concatenate([[-np.inf], self._cuts, [np.inf]])
        low = np.clip((bounds[next_cut] - start[span]) / length[span], 0, 1)
        high = np.clip((bounds[next_cut + 1] - start[span]) / length[span], 0, 1)

        widths = (high - low)[:, None]
        fractions = low[:, None] + widths * _NODES
        weighted = self.at(start[span, None] + length[span, None] * fractions) * widths * _WEIGHTS
        by_panel = weighted.transpose(1, 0, 2) @ legendre.legvander(2 * fractions - 1, ORDER - 1)
        series = np.add.reduceat(by_panel, first_panel) * _NORMS
        return np.asarray((series @ _SERIES_TO_VALUES.T).transpose(1, 0, 2))

    def _find_cuts(self, edges: Array) -> Array:
        """Halve each panel until a polynomial fits it."""
        cuts = [edges]
        low = edges[:-1]
        high = edges[1:]
        while len(low):
            if len(low) > _MOST_CUTS:
                raise beyond_accuracy()
            values = self.at(low[:, None] + (high - low)[:, None] * _NODES)
            misfit = np.abs(values @ _VALUES_TO_SERIES[:, -2:]).sum(axis=2)
            too_large = misfit > _SMOOTH * np.abs(values).max(axis=2) + _NEGLIGIBLE
            rough = too_large.any(axis=0) & (high - low > _NARROWEST * edges[-1])
            middle = (low[rough] + high[rough]) / 2
            cuts.append(middle)
            low = np.concatenate([low[rough], middle])
            high = np.concatenate([middle, high[rough]])
        return np.unique(np.concatenate(cuts))


class _OneStageDefect:
    """A defect of one stage. Its time at work, which would take an integral, plays no part here."""

    def __init__(self, stage: Distribution) -> None:
        self._stage = stage
        self.cuts = landmarks(stage).cuts

    def state(self, time: Array) -> DefectState:
        """The state at `time` after the defect began."""
        hazard = self._stage.cumulative_hazard(time)
        zeros = np.zeros(time.shape)
        return DefectState(
            failed=-np.expm1(-hazard), defect_time=zeros, in_first_stage=np.exp(-hazard), in_later_stage=zeros
        )


def defect_of(stages: tuple[Distribution, ...]) -> Defect:
    """The defect that passes through these stages."""
    return _OneStageDefect(stages[0]) if len(stages) == 1 else defect_with(stages)


def rounded_up(time: float) -> float:
    """A power of 2 well beyond this time, so that stays of about one length share their courses."""
    return float(2.0 ** math.ceil(math.log2(1.5 * time)))


@lru_cache(maxsize=256)
def good_course(good: Distribution, end: float) -> Course:
    """The course of a spare's good time."""

    def functions(times: Array) -> list[Array]:
        hazard = good.cumulative_hazard(times)
        return [-np.expm1(-hazard), np.exp(-hazard)]

    return Course(functions, landmarks(good).cuts.ages, end)


@lru_cache(maxsize=256)
def defect_course(stages: tuple[Distribution, ...], limit: float, end: float) -> Course:
    """The course of a defect with these stages. With none, it ends at once."""
    if not stages:
        return Course(lambda times: [1.0 * (times > 0)], [], end)
    defect = defect_of(stages)

    def functions(times: Array) -> list[Array]:
        state = defect.state(times)
        rows = [state.failed, state.in_first_stage, state.in_later_stage]
        if limit:
            within = np.where(times <= limit, rows[GOING_ON] + rows[LATER_STAGE], 0.0)
            rows += [within, within * times / limit]
        return rows

    return Course(functions, [*defect.cuts.ages, limit], end)
