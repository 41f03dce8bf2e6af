"""Fitted models drawn against the non-parametric estimate."""

import math
from typing import TYPE_CHECKING

import numpy as np

from secondhand.fielddata.likelihoods import LIFE_MODELS, REPEAT_MODELS
from secondhand.fielddata.nonparametric import mean_cumulative_count, share_failed
from secondhand.fielddata.results import Fit, FitResult, Group
from secondhand.fielddata.samples import Histories, Lives, on_the_clock
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, printable
from secondhand.support.plotting import COLOURS, drawing, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS = 36
_COLOUR_OF = dict(zip(REPEAT_MODELS, (COLOURS[i] for i in (0, 1, 2, 4, 3)), strict=True))
_COLOUR_OF |= dict(zip(LIFE_MODELS, COLOURS, strict=False))


def expected_claims(fit: Fit, histories: Histories, ages: Array) -> Array:
    """The mean cumulative count that the fit expects of the units watched, given their own repairs."""
    repair = fit.repair or {"model": "kijima1", "effect": 0.0}
    virtual, law = histories.lives(repair["model"], repair["effect"]).entry, fit.distribution
    totals = []
    for age in ages:
        run = np.clip(age, histories.start, histories.stop) - histories.start
        totals.append([histories.count @ law.hazard_gained(virtual, run), histories.count @ run])
    claims, exposure = np.diff(totals, axis=0).T
    rates = np.divide(claims, exposure, out=np.zeros_like(claims), where=exposure > 0)
    return np.append(0, np.cumsum(rates * np.diff(ages)))


def _draw_share(axes: "Axes", lives: Lives) -> None:
    ages, share = share_failed(lives)
    if len(lives.between):  # within an interval the estimate is undefined, so no steps are drawn
        axes.plot(
            ages, 100 * share, "k.", markersize=6 if len(ages) < 60 else 2, label="data (Turnbull)", zorder=3
        )
    else:
        axes.step(ages, 100 * share, "k", where="post", linewidth=1, label="data (Kaplan-Meier)", zorder=3)
    axes.set_ylabel(
        "failed, %" + (f" of units that reach age {ages[0]:.3g}" if lives.entry.min() > 0 else "")
    )


def _draw_group(axes: "Axes", group: Group, unit: str) -> None:
    sample, clock = group.sample, on_the_clock(group.sample)
    first, last = clock.entry.min(), clock.high.max()
    ages = first + (last - first) * np.linspace(0, 1, 200) ** 2  # closer where a falling hazard bends most
    if isinstance(sample, Histories):
        at, counts = mean_cumulative_count(sample)
        steps = [first, *at, last], [0, *counts, counts[-1]]
        axes.step(*steps, "k", where="post", linewidth=1, label="data (mean cumulative count)", zorder=3)
        axes.set_ylabel("claims per unit" + (f" since age {first:.3g}" if first else ""))
    else:
        _draw_share(axes, sample)
    for rank, fit in enumerate(group.fits):
        curve = (
            expected_claims(fit, sample, ages)
            if isinstance(sample, Histories)
            else 100 * fit.distribution.cdf(ages - first, first)
        )
        label = f"{fit.model} (AIC {fit.aic:.1f})"
        axes.plot(
            ages,
            curve,
            "--" if rank else "-",
            linewidth=1 if rank else 2,
            label=label,
            color=_COLOUR_OF[fit.model],
        )
    title = f"{group.units:,} units, {group.failures:,} failures"
    axes.set_title(title if group.name is None else f"{printable(group.name):.40}: {title}")
    axes.set_xlabel("age" + (f" ({unit}{'s' * (unit in DAYS_IN)})" if unit else ""))
    axes.set_ylim(bottom=0)
    axes.legend()


def draw_fits(result: FitResult, path: PathLike) -> None:
    groups = [group for group in result.groups if group.fits]
    if len(groups) > _PANELS:
        raise InputError(f"a figure holds {_PANELS} groups at most, not {len(groups)}", "--plot")
    across = math.ceil(math.sqrt(len(groups)))
    down = math.ceil(len(groups) / across)
    with drawing(max(7, 4.8 * across), max(4.2, 3.4 * down)) as figure:
        for place, group in enumerate(groups, 1):
            _draw_group(figure.add_subplot(down, across, place), group, result.time_unit)
        save_figure(figure, path)
