"""Advice to an owner, as a table and as a map of the plan."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from secondhand.interface import Advice, Wording
from secondhand.models.ownership import ACTIONS, Ownership, Plan
from secondhand.support.arrays import Array
from secondhand.support.files import PathLike, printable
from secondhand.support.formatting import significant
from secondhand.support.illustrations import Illustration
from secondhand.support.plotting import COLOURS

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_ROWS = 30
_MOST_LEVELS = 12
_PANELS_ACROSS = 3
_ACTION_COLOURS = (COLOURS[5], COLOURS[3], COLOURS[6])


class OwnershipWording(Wording[Ownership]):
    """When to keep, overhaul and replace."""

    minor_events = frozenset({"checked"})

    def advice(self, decisions: Mapping[str, Any]) -> Advice:
        plan = decisions.get("plan")
        if plan is None:
            return Advice([])
        if not isinstance(plan, Plan):
            return Advice([f"Your rule: {plan}."], save=self._save_plan)
        rows = plan.interventions()
        if not rows:
            return Advice(["Keep the machine at every check."], save=self._save_plan)
        if len(rows) > _MOST_ROWS:
            rows[_MOST_ROWS:] = [
                ("...", "", f"{len(rows) - _MOST_ROWS} more rows; a saved plan holds them all")
            ]
        lines = ["Keep the machine, except as listed. Periods and levels count from 0; ages are in periods."]
        first_age = self.scenario.ages_in_periods()[self.scenario.first_column]
        if first_age % 1:
            rounded = f"{significant(first_age)} periods, counts as {math.ceil(first_age)}"
            lines.append(f"Ages are rounded up: that of the first machine, {rounded}.")
        return Advice(lines, ("period", "level", "action"), rows, self._save_plan)

    def _save_plan(self, path: PathLike) -> None:
        self.scenario.plan_of(self.scenario.actions()).to_csv(path)

    def policy_type(self, decisions: Mapping[str, Any]) -> str:
        if "plan" not in decisions:
            return ""
        used = [action for action in ("overhaul", "replace") if action in str(decisions["plan"])]
        return " and ".join(used) or "keep"

    def illustrations(self) -> list[Illustration]:
        actions = self.scenario.actions()
        shown = np.where(self.scenario.reachable(actions), actions, np.float32("nan"))
        levels = range(len(self.scenario.levels))
        rows = math.ceil(min(len(levels), _MOST_LEVELS) / _PANELS_ACROSS)
        plan = Illustration(
            "plan",
            {f"level {level}": partial(self._draw_level, shown, level) for level in levels},
            height=0.6 + 2.6 * rows,
            caption="The plan, in every state that can occur.",
            across=_PANELS_ACROSS,
            most_panels=_MOST_LEVELS,
        )
        return [plan]

    def _draw_level(self, actions: Array, level: int, ax: "Axes") -> "list[Artist]":
        from matplotlib.colors import ListedColormap
        from matplotlib.patches import Patch
        from matplotlib.ticker import MaxNLocator

        scenario = self.scenario
        period = printable(f"period (of {significant(scenario.period_length)} {scenario.unit('{time}')})")
        style: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "none"}
        ages = scenario.planned_ages()
        occurring = np.flatnonzero(np.isfinite(actions).any(axis=(0, 1)))
        is_successor = occurring < scenario.first_column
        for columns in filter(len, (occurring[is_successor], occurring[~is_successor])):
            cells = actions[:, level, columns[0] : columns[-1] + 1].T
            extent = (-0.5, scenario.periods - 0.5, ages[columns[0]] - 0.5, ages[columns[-1]] + 0.5)
            ax.imshow(cells, ListedColormap(_ACTION_COLOURS), vmin=-0.5, vmax=2.5, extent=extent, **style)
        ax.set_ylim(ages[occurring].min() - 0.5, ages[occurring].max() + 0.5)
        ax.set(title=f"level {level}", xlabel=period, ylabel="age (periods)")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        entries = [
            Patch(color=colour, label=action) for colour, action in zip(_ACTION_COLOURS, ACTIONS, strict=True)
        ]
        return [*entries, Patch(fc="white", ec="grey", label="cannot occur")]
