"""What an owner does at each check: a plan that lists it state by state, or a simple rule."""

import csv
from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import ValidationError, model_validator

from secondhand.models.base import Count, Model, NonNegative
from secondhand.models.validation_errors import explain
from secondhand.support import limits
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, naming
from secondhand.support.files import PathLike, decode, read_bytes, write_csv

Action = Literal["keep", "overhaul", "replace"]
ACTIONS: tuple[Action, ...] = ("keep", "overhaul", "replace")
KEEP, OVERHAUL, REPLACE, UNPLANNED = 0, 1, 2, -1


class Step(NamedTuple):
    period: Count
    level: Count
    from_age: Count
    to_age: Count
    action: Action


def _range(low: int, high: int) -> str:
    return str(low) if low == high else f"{low}-{high}"


class Plan(Model):
    """The action for each state that can occur. Periods, levels and ages (in periods) count from 0."""

    steps: tuple[Step, ...]

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        before = None
        for step in sorted(self.steps):
            if step.to_age < step.from_age or (
                before and before[:2] == step[:2] and step[2] <= before.to_age
            ):
                problem = f"the ages for period {step.period}, level {step.level} overlap or run backwards"
                raise InputError(f"{problem}; give each age one action", "steps")
            before = step
        return self

    def action(self, period: int, level: int, age: int) -> Action:
        """What to do after `period` periods, with a machine at `level` that is `age` periods old."""
        for step in self.steps:
            if step.period == period and step.level == level and step.from_age <= age <= step.to_age:
                return step.action
        raise InputError(f"period {period}, level {level}, age {age} cannot occur under this plan")

    def interventions(self) -> Iterator[tuple[str, str, str]]:
        """(periods, level, what to do) wherever that is not to keep; like periods in a row are joined."""
        told: dict[tuple[int, int], list[str]] = {}
        oldest = {step[:2]: step.to_age for step in sorted(self.steps)}
        for step in sorted(self.steps):
            if step.action != "keep":
                onwards = step.to_age == oldest[step[:2]]
                ages = (
                    f"from age {step.from_age}" if onwards else f"at age {_range(step.from_age, step.to_age)}"
                )
                told.setdefault((step.level, step.period), []).append(f"{step.action} {ages}")
        rows = []
        numbered = enumerate(sorted(told.items()))
        for (level, _, text), run in groupby(numbered, lambda e: (e[1][0][0], e[1][0][1] - e[0], e[1][1])):
            periods = [period for _, ((_, period), _) in run]
            rows.append((periods[0], periods[-1], level, ", ".join(text)))
        return ((_range(first, last), str(level), text) for first, last, level, text in sorted(rows))

    def __str__(self) -> str:
        lines = [f"period {periods}, level {level}: {text}" for periods, level, text in self.interventions()]
        return "\n".join([*lines, "otherwise: keep"]) if lines else "always keep"

    @classmethod
    def from_actions(cls, actions: Array, reachable: Array) -> Self:
        """From arrays by period, level and age: the index of each action, and which states can occur."""
        steps = []
        for period, level in np.argwhere(reachable.any(axis=2)).tolist():
            row, ages = actions[period, level], np.flatnonzero(reachable[period, level])
            run = np.cumsum(np.diff(row, prepend=row[0]) != 0)[ages]
            for alike in np.split(ages, np.flatnonzero(np.diff(run)) + 1):
                steps.append(Step(period, level, int(alike[0]), int(alike[-1]), ACTIONS[row[alike[0]]]))
        return cls(steps=tuple(steps))

    def to_csv(self, path: PathLike) -> None:
        write_csv(path, Step._fields, self.steps)

    @classmethod
    def from_csv(cls, path: PathLike) -> Self:
        with naming(str(path)):
            lines = decode(read_bytes(path, limits.SCENARIO_BYTES)).lower().split("\n")
            for delimiter in ",;\t":
                try:
                    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
                except csv.Error:
                    continue
                headers = [line for line, row in enumerate(rows) if set(Step._fields) <= set(row)]
                if headers:
                    return cls._from_rows(rows, headers[0])
            raise InputError(f"is not a saved plan; it needs the columns {', '.join(Step._fields)}")

    @classmethod
    def _from_rows(cls, rows: list[list[str]], header: int) -> Self:
        lines = [line for line in range(header + 1, len(rows)) if any(rows[line])]
        named = [dict(zip(rows[header], rows[line], strict=False)) for line in lines]
        table = {"steps": [{key: row.get(key, "") for key in Step._fields} for row in named]}
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            where, found = error.errors()[0]["loc"], explain(error, table)
            key = f"line {lines[int(where[1])] + 1}, column {where[2]}" if len(where) > 2 else ""
            raise InputError(found.problem, key) from None


class Rule(Model):
    """Act once the age (in time units) or the level reaches a threshold, as soon as that is allowed."""

    replace_at_age: NonNegative | None = None
    replace_at_level: Count | None = None
    overhaul_at_age: NonNegative | None = None
    overhaul_at_level: Count | None = None

    def __str__(self) -> str:
        parts = [f"{key.replace('_', ' ')} {value:g}" for key, value in self if value is not None]
        return ", ".join(parts) or "always keep"
