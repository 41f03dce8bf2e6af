"""Fitted models drawn against the non-parametric estimate."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secondhand.fielddata.estimation.fits import Fit, GroupFits
from secondhand.fielddata.estimation.nonparametric import failure_probability, mean_cumulative_count
from secondhand.fielddata.records.samples import Histories, Lifetimes, Sample
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array
from secondhand.support.errors import OptionError
from secondhand.support.files import printable
from secondhand.support.illustrations import Illustration
from secondhand.support.plotting import COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 36
_CURVE_POINTS = 200
_MANY_MARKERS = 60
_ON_TOP = 3  # the data are drawn over the curves

# Each model has one colour in every figure, and no two that can share a panel have the same.
_COLOUR_OF = {
    "weibull": COLOURS[0],
    "minimal": COLOURS[0],
    "lognormal": COLOURS[1],
    "kijima1": COLOURS[1],
    "gamma": COLOURS[2],
    "kijima2": COLOURS[2],
    "exponential": COLOURS[3],
    "weak": COLOURS[4],
    "renewal": COLOURS[4],
}


def fits_figure(groups: list[GroupFits], time_unit: str, *, whole: bool) -> Illustration:
    """A panel for each group that has a fit. There is a limit to them if it is to be drawn `whole` on one page."""
    fitted = [group for group in groups if group.fits]
    if whole and len(fitted) > _MOST_PANELS:
        raise OptionError(f"a figure holds {_MOST_PANELS} groups at most, not {len(fitted)}", "plot")
    across = math.ceil(math.sqrt(len(fitted)))
    down = math.ceil(len(fitted) / across)
    panels = {
        "all" if group.name is None else group.name: partial(_draw_group, group=group, time_unit=time_unit)
        for group in fitted
    }
    return Illustration(
        "fits", panels, height=max(4.2, 3.4 * down), width=max(7, 4.8 * across), across=across
    )


def expected_claims(fit: Fit, histories: Histories, ages: Array) -> Array:
    """The mean cumulative count that the fit expects of the units observed, given their own repairs."""
    virtual_starts = histories.at_virtual_ages(**(fit.repair or {})).entry
    life = fit.distribution
    claims_by_age = []
    exposure_by_age = []
    for age in ages:
        time_run = np.clip(age, histories.start, histories.stop) - histories.start
        claims_by_age.append(histories.count @ life.hazard_gained(virtual_starts, time_run))
        exposure_by_age.append(histories.count @ time_run)
    claims = np.diff(claims_by_age)
    exposure = np.diff(exposure_by_age)
    rates = np.divide(claims, exposure, out=np.zeros_like(claims), where=exposure > 0)
    return np.append(0, np.cumsum(rates * np.diff(ages)))


def _draw_group(axes: "Axes", group: GroupFits, time_unit: str) -> None:
    lives = group.sample.at_true_ages()
    youngest = lives.entry.min()
    oldest = lives.high.max()
    if isinstance(group.sample, Histories):
        _draw_claims(axes, group.sample, youngest, oldest)
    else:
        _draw_failures(axes, group.sample)

    # The points lie closer at the start, where a falling hazard bends most.
    ages = youngest + (oldest - youngest) * np.linspace(0, 1, _CURVE_POINTS) ** 2
    for fit in group.fits:
        is_best = fit is group.fits[0]
        axes.plot(
            ages,
            _fitted_curve(fit, group.sample, ages),
            "-" if is_best else "--",
            linewidth=2 if is_best else 1,
            label=f"{fit.model} (AIC {fit.aic:.1f})",
            color=_COLOUR_OF[fit.model],
        )

    title = f"{group.units:,} units, {group.failures:,} failures"
    if group.name is not None:
        title = f"{printable(group.name):.40}: {title}"
    axes.set_title(title)
    axes.set_xlabel(_age_label(time_unit))
    axes.set_ylim(bottom=0)
    axes.legend()


def _fitted_curve(fit: Fit, sample: Sample, ages: Array) -> Array:
    """Claims per unit, or the percentage failed, since the first of the `ages`."""
    if isinstance(sample, Histories):
        return expected_claims(fit, sample, ages)
    youngest = ages[0]
    return 100 * fit.distribution.cdf(ages - youngest, youngest)


def _draw_claims(axes: "Axes", histories: Histories, youngest: float, oldest: float) -> None:
    ages, counts = mean_cumulative_count(histories)
    axes.step(
        [youngest, *ages, oldest],
        [0, *counts, counts.max(initial=0)],
        "k",
        where="post",
        linewidth=1,
        label="data (mean cumulative count)",
        zorder=_ON_TOP,
    )
    axes.set_ylabel(f"claims per unit since age {youngest:.3g}" if youngest else "claims per unit")


def _draw_failures(axes: "Axes", lives: Lifetimes) -> None:
    ages, probabilities = failure_probability(lives)
    percentages = 100 * probabilities
    if len(lives.in_interval):
        # Within an interval the estimate is undefined, so no steps are drawn.
        size = 6 if len(ages) < _MANY_MARKERS else 2
        axes.plot(ages, percentages, "k.", markersize=size, label="data (Turnbull)", zorder=_ON_TOP)
    else:
        axes.step(
            ages, percentages, "k", where="post", linewidth=1, label="data (Kaplan-Meier)", zorder=_ON_TOP
        )
    youngest = ages[0]
    axes.set_ylabel(f"failed, % of units that reach age {youngest:.3g}" if youngest > 0 else "failed, %")


def _age_label(time_unit: str) -> str:
    if not time_unit:
        return "age"
    if time_unit in DAYS_IN:
        return f"age ({time_unit}s)"
    return f"age ({time_unit})"
