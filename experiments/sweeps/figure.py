"""A sweep's figure: lines for one varied path, and for two a map with the zones of like decisions."""

import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from secondhand.experiments.reporting.advice import decision_unit, figure
from secondhand.models.scenario import Scenario
from secondhand.support.arrays import Array
from secondhand.support.files import PathLike, printable
from secondhand.support.plotting import COLOURS, drawing, save_figure

_ZONES = (*COLOURS[:6], COLOURS[7], "#332288", "#882255", "#44AA99", "#999933")


def axis_label(name: str, unit: str) -> str:
    return textwrap.fill(printable(f"{name:.80} ({unit})" if unit else f"{name:.80}"), 48)


def _numbers(column: "pd.Series[Any]") -> Array:
    return pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)


def _tick(value: Any) -> str:
    return figure(value) if isinstance(value, float) else printable(f"{value!s:.24}")


def _objective(scenario: Scenario, frame: pd.DataFrame) -> tuple[str, Array, str]:
    name = "profit" if {"profit", "simulated.profit"} & set(frame) else scenario.objective
    values = np.full(len(frame), np.nan)
    for column in (f"simulated.{name}", name):
        if column in frame:
            values = np.where(np.isnan(_numbers(frame[column])), values, _numbers(frame[column]))
    return name, values, axis_label(name, scenario.unit(scenario.metrics()[scenario.objective].unit))


def _lines(
    page: Figure, scenario: Scenario, frame: pd.DataFrame, path: str, panels: dict[str, list[str]]
) -> None:
    axes = page.subplots(1 + len(panels), sharex=True, squeeze=False)[:, 0]
    if np.isnan(x := _numbers(frame[path])).any():
        x = np.arange(len(frame))
        axes[0].set_xticks(x, [_tick(value) for value in frame[path]])
    order = np.argsort(x, kind="stable")
    x, frame = x[order], frame.iloc[order]
    name, values, label = _objective(scenario, frame)
    axes[0].plot(x, values, marker="." if len(x) <= 60 else "", label="formula" if name in frame else None)
    if (simulated := f"simulated.{name}") in frame:
        mean = _numbers(frame[simulated])
        margin = _numbers(frame[f"{simulated}.high"]) - mean
        axes[0].errorbar(x, mean, margin, fmt="o", mfc="none", capsize=3, label="simulation, 95%")
        axes[0].legend()
    axes[0].set_ylabel(textwrap.fill(label, 28))
    for ax, (title, columns) in zip(axes[1:], panels.items(), strict=True):
        for column, marker in zip(columns, cycle("os^vDP*X")):
            short = printable(f"{column.removeprefix('component.').removesuffix('.upgrade'):.24}")
            ax.plot(
                x,
                _numbers(frame[column]),
                marker=marker if len(x) <= 60 else "",
                ms=6,
                mfc="none",
                label=f" {short}",
            )
            for word in sorted({value for value in frame[column] if isinstance(value, str)}):
                where = x[(frame[column] == word).to_numpy()]
                ax.plot(where, np.full(len(where), 0.96), "^", transform=ax.get_xaxis_transform(), label=word)
        ax.set_ylabel(textwrap.fill(title, 28))
        if title.endswith("count"):
            ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if 1 < len(ax.lines) <= 12:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    axes[-1].set_xlabel(axis_label(path, decision_unit(scenario, path)))


def _zone(row: "pd.Series[Any]") -> str:
    """What sort of policy this is, leaving aside how much."""
    upgraded, others = [], []
    for path, value in row.items():
        name, _, key = str(path).removeprefix("component.").rpartition(".")
        if key == "upgrade":
            upgraded += [name + " (in part)" * bool(value < 1)] if value else []
        elif key == "plan":
            others.append(" and ".join(word for word in ("overhaul", "replace") if word in value) or "keep")
        elif key == "count" or name == "stock" or isinstance(value, str) or value == 0:
            others.append(f"{name} {key} {_tick(value)}")
        elif key in ("duration", "share"):
            others.append(f"{name} {key} above 0")
    return ", ".join([f"upgrade {', '.join(upgraded)}"] * bool(upgraded) + others) or (
        "no upgrade" if any(str(path).endswith("upgrade") for path in row.index) else "one sort of policy"
    )


def _cells(
    ax: Axes, scenario: Scenario, frame: pd.DataFrame, sizes: Mapping[str, int], values: Array, **style: Any
) -> Any:
    (across, columns), (up, rows) = sizes.items()
    image = ax.imshow(
        values.reshape(columns, rows).T, origin="lower", aspect="auto", interpolation="none", **style
    )
    for axis, path, ticks in (
        (ax.xaxis, across, frame[across].iloc[::rows]),
        (ax.yaxis, up, frame[up].iloc[:rows]),
    ):
        shown = np.arange(0, len(ticks), -(-len(ticks) // 7))
        axis.set_ticks(shown, [_tick(value) for value in ticks.iloc[shown]])
        axis.set_label_text(axis_label(path, decision_unit(scenario, path)))
    return image


def _maps(
    page: Figure, scenario: Scenario, frame: pd.DataFrame, sizes: Mapping[str, int], decisions: list[str]
) -> None:
    left, right = page.subplots(1, 2)
    _, values, label = _objective(scenario, frame)
    page.colorbar(_cells(left, scenario, frame, sizes, values, cmap="cividis"), label=label)
    left.set_title("Under the best decisions")
    solved = frame[decisions][~np.isnan(values)]
    zones = pd.Series([_zone(row.dropna()) for _, row in solved.iterrows()], solved.index, object)
    names = sorted(zones.value_counts().index[: len(_ZONES)], key=lambda name: (len(name), name))
    codes = zones.map(lambda name: names.index(name) if name in names else len(names)).reindex(frame.index)
    colours = [*_ZONES[: len(names)], "#BBBBBB"]
    _cells(
        right,
        scenario,
        frame,
        sizes,
        _numbers(codes),
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(names) + 0.5,
    )
    right.set_title("Zones of like decisions")
    legend = names + ["others"] * (zones.nunique() > len(names))
    handles = [
        Patch(color=c, label=" " + textwrap.fill(printable(f"{n:.150}"), 70))
        for c, n in zip(colours, legend, strict=False)
    ]
    page.legend(handles=handles, loc="outside lower center", ncols=2)


def draw_sweep(scenario: Scenario, frame: pd.DataFrame, sizes: Mapping[str, int], path: PathLike) -> None:
    """`sizes` gives the number of values of each varied path. Paths beyond two stay at their first value."""
    moving = dict([(name, size) for name, size in sizes.items() if size > 1][:2] or [*sizes.items()][:1])
    frame = frame.iloc[
        np.arange(len(frame))
        .reshape(*sizes.values())[tuple(slice(None) if name in moving else 0 for name in sizes)]
        .ravel()
    ]
    decisions = [name for name in scenario.open_decisions() if name in frame and name not in sizes]
    panels: dict[str, list[str]] = {}
    for name in decisions:
        if name != "plan":
            title = "upgrade" if name.endswith(".upgrade") else name
            panels.setdefault(axis_label(title, decision_unit(scenario, name)), []).append(name)
    with drawing(*((7.5, 3 + 2 * len(panels)) if len(moving) == 1 else (11, 5.4))) as page:
        if len(moving) == 1:
            _lines(page, scenario, frame, next(iter(moving)), panels)
        else:
            _maps(page, scenario, frame, moving, decisions)
        if held := [f"{name} = {_tick(frame[name].iloc[0])}" for name in sizes if name not in moving]:
            page.suptitle(printable(f"At {', '.join(held)}"))
        save_figure(page, path)
