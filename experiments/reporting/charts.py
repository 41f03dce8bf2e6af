"""The report's figures. Each function draws on the page that it is given."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from secondhand.experiments.reporting.advice import decision_unit, figure
from secondhand.experiments.reporting.profiles import Profile
from secondhand.experiments.reporting.sections import money_parts
from secondhand.experiments.sweeps.figure import axis_label
from secondhand.experiments.workflow import Answer
from secondhand.models.ownership import ACTIONS, Ownership
from secondhand.models.scenario import Scenario
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution
from secondhand.support.files import printable
from secondhand.support.plotting import COLOURS

_BOOKKEEPING = {
    "handled",
    "set up",
    "spare",
    "holding",
    "checked",
    "misjudged",
    "refurbished",
    "ordered",
    "down",
}


def _objective_label(scenario: Scenario) -> str:
    metric = scenario.metrics()[scenario.objective]
    return axis_label(metric.label, scenario.unit(metric.unit))


def draw_profiles(page: Figure, scenario: Scenario, profiles: Sequence[Profile]) -> None:
    columns = min(len(profiles), 3)
    for number, (path, values, objectives, chosen, continuous) in enumerate(profiles, 1):
        ax = page.add_subplot(math.ceil(len(profiles) / columns), columns, number)
        x, y = np.array(values, float), np.array(objectives)
        finite = np.isfinite(x)
        # Doing nothing costs nothing, so the curve may jump at 0: that point stands apart.
        joined = (
            finite & (x > 0) if continuous and path.endswith(("upgrade", "duration")) else finite & continuous
        )
        ax.plot(x[joined], y[joined], color=COLOURS[0])
        ax.plot(x[finite & ~joined], y[finite & ~joined], "o", color=COLOURS[0], ms=4)
        if not finite.all():
            word = "unlimited" if path.endswith("count") or path.startswith("stock") else "never"
            ax.axhline(y[-1], ls="--", color=COLOURS[1] if math.isinf(chosen) else "grey", label=word)
            ax.legend(fontsize=8)
        if math.isfinite(chosen) and chosen in values:
            ax.plot(chosen, y[values.index(chosen)], "*", color=COLOURS[1], ms=13)
        ax.set_title(
            f"chosen: {figure(chosen, 3) if math.isfinite(chosen) else 'the dashed line'}", fontsize=9
        )
        if not continuous and (x[finite] % 1 == 0).all():
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_xlabel(axis_label(path.removeprefix("component."), decision_unit(scenario, path)))
    page.supylabel(_objective_label(scenario), fontsize=9)


def draw_money(page: Figure, answer: Answer) -> None:
    parts = sorted(money_parts(answer), key=lambda part: -abs(part[1]))
    if len(parts) > 14:
        parts[13:] = [("all the rest", sum(value for _, value in parts[13:]))]
    ax, values = page.subplots(), [value for _, value in parts]
    bars = ax.barh(range(len(parts)), values, tick_label=[printable(f"{label:.40}") for label, _ in parts])
    ax.bar_label(bars, [figure(value) for value in values], padding=3)
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.set_xlabel(
        axis_label("cost", answer.scenario.unit(answer.scenario.metrics()[answer.scenario.objective].unit))
    )


def draw_spread(
    page: Figure, scenario: Scenario, spread: EmpiricalDistribution, lifecycle: str, confidence: float
) -> None:
    values, shares = spread.points()
    ax, mean, high = page.subplots(), float(values @ shares), spread.quantile(confidence)
    top = max(spread.quantile(0.9995), high)
    ax.hist(np.minimum(values, top), 50, weights=100 * shares)
    ax.axvline(mean, color=COLOURS[6], label=f"mean: {figure(mean)}")
    ax.axvline(high, color=COLOURS[1], ls="--", label=f"{100 * confidence:g}% cost at most {figure(high)}")
    ax.set(
        xlabel=axis_label(f"cost per {lifecycle}", scenario.unit("{money}")),
        ylabel=f"share of {lifecycle}s (%)",
    )
    ax.legend()


def draw_agreement(page: Figure, answer: Answer) -> None:
    assert answer.verdict is not None
    ax, gaps = page.subplots(), [gap for gap in answer.verdict.gaps if gap.expected or gap.found]
    names = list(
        dict.fromkeys(gap.metric for gap in gaps if gap.too_large or gap.allowed > 1e-5 * abs(gap.expected))
    )[:30]
    ax.axvspan(-1, 1, color="#EEEEEE", label="what chance explains")
    ax.axvline(0, color="grey", lw=0.8)
    for engine, marker in zip(answer.simulation, "os", strict=False):
        if mine := [gap for gap in gaps if gap.engine == engine and gap.metric in names]:
            shares = [(gap.found - gap.expected) / gap.allowed for gap in mine]
            ax.plot(
                shares, [names.index(gap.metric) for gap in mine], marker, label=engine, mfc="none", mew=1.5
            )
    ax.set_yticks(range(len(names)), [printable(f"{name:.45}") for name in names])
    ax.invert_yaxis()
    ax.set_xlabel(
        f"estimate less the {'formula' if answer.analytic else 'batch engine'} (in units of the gap allowed)"
    )
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def draw_lifecycles(page: Figure, scenario: Scenario, log: pd.DataFrame, rows: str) -> None:
    """`rows` is the column of the log that tells the time lines apart."""
    ax, log = page.subplots(), log[~log["event"].isin(_BOOKKEEPING)]
    place = {name: index for index, name in enumerate(dict.fromkeys(log[rows]))}
    for name, events in log.groupby(rows):
        ax.plot([events["time"].min(), events["time"].max()], [place[name]] * 2, color="#BBBBBB", zorder=0)
    styles = zip(cycle("osD^vP*Xh<>"), cycle(COLOURS[:7]))
    for (event, events), (marker, colour) in zip(log.groupby("event", sort=False), styles, strict=False):
        size = 4 if len(events) > 8 * len(place) else 7
        ax.plot(
            events["time"],
            events[rows].map(place),
            marker,
            color=colour,
            mfc="none",
            ms=size,
            label=str(event),
        )
    ax.set_yticks(
        range(len(place)), [name if isinstance(name, str) else f"lifecycle {name + 1}" for name in place]
    )
    ax.invert_yaxis()
    ax.set_xlabel(axis_label("time", scenario.unit("{time}")))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def draw_plan(page: Figure, scenario: Ownership) -> None:
    actions, colours = scenario.actions(), (COLOURS[5], COLOURS[3], COLOURS[6])
    shown, levels = (
        np.where(scenario.reachable(actions), actions, np.float32("nan")),
        min(len(scenario.levels), 12),
    )
    oldest = int(np.flatnonzero(np.isfinite(shown).any(axis=(0, 1)))[-1]) + 1
    for level in range(levels):
        ax = page.add_subplot(math.ceil(levels / 3), min(levels, 3), level + 1)
        cells = shown[:, level, :oldest].T
        ax.imshow(
            cells,
            ListedColormap(colours),
            vmin=-0.5,
            vmax=2.5,
            origin="lower",
            aspect="auto",
            interpolation="none",
        )
        unit = printable(f"of {figure(scenario.period_length)} {scenario.unit('{time}')}")
        ax.set(title=f"level {level}", xlabel=f"period ({unit})", ylabel="age (periods)")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
    handles = [Patch(color=colour, label=action) for colour, action in zip(colours, ACTIONS, strict=True)]
    page.legend(
        handles=[*handles, Patch(fc="white", ec="grey", label="cannot occur")],
        loc="outside lower center",
        ncols=4,
    )
