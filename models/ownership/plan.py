"""What an owner does at each check: a plan that lists it state by state, or a simple rule."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import ValidationError, model_validator

from secondhand.models.base import Model
from secondhand.models.fields import Count, Time
from secondhand.models.spellings import respelt
from secondhand.models.validation_errors import explain
from secondhand.support import limits
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, naming
from secondhand.support.files import PathLike, decode, read_bytes
from secondhand.support.markdown import within_fences
from secondhand.support.outputs import write_csv

Action = Literal["keep", "overhaul", "replace"]
ACTIONS: tuple[Action, ...] = ("keep", "overhaul", "replace")
KEEP, OVERHAUL, REPLACE = range(len(ACTIONS))
UNPLANNED = -1

_BRACKETS = re.compile(r"[(\[](?:in )?periods?[)\]]")
"""The only unit that a plan's ages can be in."""


class Step(NamedTuple):
    """The action for a range of ages, both ends included, at one period and level."""

    period: Count
    level: Count
    from_age: Count
    to_age: Count
    action: Action


class _Stretch(NamedTuple):
    """Periods in a row at which the same is done at one level."""

    first: int
    last: int
    level: int
    what: str


def _check_of(step: Step) -> tuple[int, int]:
    return step.period, step.level


def _range(low: int, high: int) -> str:
    return str(low) if low == high else f"{low}-{high}"


def _in_words(steps: Sequence[Step]) -> str:
    """What the steps of one period and level do, other than keeping."""
    oldest = steps[-1].to_age
    words = []
    for step in steps:
        if step.action == "keep":
            continue
        if step.to_age == oldest:
            words.append(f"{step.action} from age {step.from_age}")
        else:
            words.append(f"{step.action} at age {_range(step.from_age, step.to_age)}")
    return ", ".join(words)


class Plan(Model):
    """An owner's action for each state that can occur. Printing it lists where the owner acts.

    Periods, levels and ages (in periods) count from 0. A used machine's age is rounded up to whole periods.

    Parameters
    ----------
    steps : list
        Rows of (period, level, from_age, to_age, action).

    Examples
    --------
    >>> import secondhand as sh
    >>> plan = sh.solve(sh.load("haul-truck")).decisions["plan"]
    >>> plan.action(period=0, level=0, age=0)
    'keep'
    >>> plan.to_csv("plan.csv")
    >>> sh.Plan.from_csv("plan.csv") == plan
    True
    """

    steps: tuple[Step, ...]

    if TYPE_CHECKING:

        def __init__(self, *, steps: Sequence[Any]) -> None: ...

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        faulty = [step for step in self.steps if step.to_age < step.from_age]
        for earlier, later in pairwise(sorted(self.steps)):
            if _check_of(earlier) == _check_of(later) and later.from_age <= earlier.to_age:
                faulty.append(later)
        if faulty:
            step = min(faulty)
            problem = f"the ages for period {step.period}, level {step.level} overlap or run backwards"
            raise InputError(f"{problem}; give each age one action", "steps")
        return self

    def action(self, period: int, level: int, age: float) -> Action:
        """What to do after `period` periods, with a machine at `level` that is `age` periods old."""
        for step in self.steps:
            if _check_of(step) == (period, level) and step.from_age <= math.ceil(age) <= step.to_age:
                return step.action
        raise InputError(f"period {period}, level {level}, age {age} cannot occur under this plan")

    def interventions(self) -> list[tuple[str, str, str]]:
        """(periods, level, what to do) wherever that is not to keep; like periods in a row are joined."""
        stretches: list[_Stretch] = []
        latest: dict[int, int] = {}  # by level, the position of its latest stretch
        for (period, level), steps in groupby(sorted(self.steps), _check_of):
            what = _in_words(list(steps))
            if not what:
                continue
            before = stretches[latest[level]] if level in latest else None
            if before and before.what == what and before.last == period - 1:
                stretches[latest[level]] = before._replace(last=period)
            else:
                latest[level] = len(stretches)
                stretches.append(_Stretch(period, period, level, what))
        return [(_range(first, last), str(level), what) for first, last, level, what in sorted(stretches)]

    def __str__(self) -> str:
        lines = [f"period {periods}, level {level}: {what}" for periods, level, what in self.interventions()]
        return "\n".join([*lines, "otherwise: keep"]) if lines else "always keep"

    @classmethod
    def from_actions(cls, actions: Array, reachable: Array, *, last_ages: Array | None = None) -> Self:
        """From arrays by period, level and age: the index of each action, and which states can occur.

        `last_ages` gives the age that the last column stands for in each period, if that is not its index.
        """
        age_in_column = np.arange(actions.shape[2])
        steps = []
        for period, level in np.argwhere(reachable.any(axis=2)).tolist():
            if last_ages is not None:
                age_in_column[-1] = last_ages[period]
            by_age = actions[period, level]
            ages = np.flatnonzero(reachable[period, level])
            changes_so_far = np.cumsum(np.diff(by_age, prepend=by_age[0]) != 0)
            starts = np.flatnonzero(np.diff(changes_so_far[ages])) + 1
            for alike in np.split(ages, starts):
                youngest = int(age_in_column[alike[0]])
                oldest = int(age_in_column[alike[-1]])
                steps.append(Step(period, level, youngest, oldest, ACTIONS[by_age[alike[0]]]))
        return cls(steps=tuple(steps))

    def to_csv(self, path: PathLike) -> None:
        """Write the steps to a CSV file, which a scenario can name as its `plan`."""
        write_csv(path, Step._fields, self.steps)

    @classmethod
    def from_csv(cls, path: PathLike) -> Self:
        """Read a file that `to_csv` wrote, also after a spreadsheet has saved it again."""
        with naming(str(path)):
            text = within_fences(decode(read_bytes(path, limits.SCENARIO_BYTES)))
            lines = unicodedata.normalize("NFKC", text).lower().split("\n")
            for delimiter in ",;\t":
                try:
                    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
                except csv.Error:
                    continue
                for line, row in enumerate(rows):
                    names = [respelt(_BRACKETS.sub("", cell), Step._fields) for cell in row]
                    if set(Step._fields) <= set(names):
                        rows[line] = names
                        return cls._from_rows(rows, line)
            raise InputError(f"is not a saved plan; it needs the columns {', '.join(Step._fields)}")

    @classmethod
    def _from_rows(cls, rows: list[list[str]], header: int) -> Self:
        lines = [line for line in range(header + 1, len(rows)) if set(rows[line]) - {"", "-"}]
        named = [dict(zip(rows[header], rows[line], strict=False)) for line in lines]
        table = {"steps": [{key: row.get(key, "") for key in Step._fields} for row in named]}
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            match error.errors()[0]["loc"]:
                case (_, int(step), column, *_):
                    where = f"line {lines[step] + 1}, column {column}"
                case _:
                    where = ""
            raise InputError(explain(error, table).problem, where) from None


class Rule(Model):
    """Act once the age (in time units) or the level reaches a threshold, as soon as that is allowed."""

    replace_at_age: Time | None = None
    replace_at_level: Count | None = None
    overhaul_at_age: Time | None = None
    overhaul_at_level: Count | None = None

    def __str__(self) -> str:
        parts = [f"{key.replace('_', ' ')} {value:g}" for key, value in self if value is not None]
        return ", ".join(parts) or "always keep"
