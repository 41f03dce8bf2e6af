"""The ownership scenario: at each check an owner keeps, overhauls or replaces a machine."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from secondhand.models.base import Count, Model, NonNegative, Positive, Share
from secondhand.models.distributions import Life, require_unit_sum
from secondhand.models.ownership.plan import ACTIONS, KEEP, OVERHAUL, REPLACE, UNPLANNED, Plan, Rule
from secondhand.models.scenario import Metric, Scenario
from secondhand.models.units import TIE
from secondhand.support import limits
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, suggestion


class MakersWarranty(Model):
    length: NonNegative
    repair_cost: NonNegative = 0.0


class Intervention(Model):
    cost: NonNegative
    from_level: Count = 0


class Salvage(Model):
    by_level: tuple[NonNegative, ...]
    kept_per_period: Share = 1.0


def _plan(raw: Any) -> Any:
    if isinstance(raw, Mapping):
        return (Plan if "steps" in raw else Rule).model_validate(raw)
    if isinstance(raw, Plan | Rule) or raw == "optimize":
        return raw
    if raw == "keep":
        return Rule()
    mend = suggestion(raw, ["optimize", "keep"])
    raise InputError(f"is no word known here, rule such as {{ replace_at_age = 4 }} or CSV file; {mend}")


_COSTS = {
    "repair_cost": "repairs",
    "overhaul_cost": "overhauls",
    "replacement_cost": "replacements",
    "salvage_credit": "salvage",
}


class Ownership(Scenario):
    kind: Literal["ownership"] = "ownership"
    plan: Annotated[Literal["optimize"] | Plan | Rule, PlainValidator(_plan)] = "optimize"
    periods: Annotated[Count, Field(ge=1, le=limits.PERIODS)]
    period_length: Positive = 1.0
    repair_cost: NonNegative
    discount_rate: NonNegative = 0.0
    levels: tuple[Life, ...] = Field(min_length=1, max_length=limits.LEVELS)
    transitions: tuple[tuple[Share, ...], ...]
    salvage: Salvage | None = None
    warranty: MakersWarranty = MakersWarranty(length=0)
    overhaul: Intervention | None = None
    replacement: Intervention | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.levels)
        if len(self.transitions) != count:
            raise InputError(
                f"has {len(self.transitions)} rows; give one for each of the {count} levels", "transitions"
            )
        for level, row in enumerate(self.transitions):
            key = f"transitions, row {level + 1} (from level {level})"
            if len(row) != count:
                raise InputError(f"has {len(row)} entries; give one for each of the {count} levels", key)
            require_unit_sum(row, key)
        if self.salvage and len(self.salvage.by_level) != count:
            raise InputError(f"give one value for each of the {count} levels", "salvage.by_level")
        if self.periods**2 * count > limits.STATES:
            raise InputError(
                f"periods² × levels is over the limit of {limits.STATES:,}; use longer periods", "periods"
            )
        for level, law in enumerate(self.levels):
            failures = law.cumulative_hazard(self.periods * self.period_length)
            if law.has_atoms or not np.isfinite(failures):
                raise InputError("needs a hazard that stays finite over the whole horizon", f"levels.{level}")
        return self

    @property
    def objective(self) -> str:
        return "cost"

    def metrics(self) -> dict[str, Metric]:
        metrics = {
            name: Metric(label, "{money} over the horizon")
            for name, label in ({"cost": "cost"} | _COSTS).items()
        }
        counts = ("failures", "overhauls", "replacements")
        return metrics | {name: Metric(f"number of {name}", "over the horizon") for name in counts}

    def cost_parts(self) -> list[str]:
        return list(_COSTS)

    def decisions(self) -> dict[str, Any]:
        return {"plan": self.plan}

    def doing_nothing(self) -> dict[str, Any]:
        return {"plan": "keep"}

    def transition_matrix(self) -> Array:
        matrix = np.array(self.transitions)
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))

    def salvage_values(self) -> Array:
        """What the machine sells for, by level and by age in periods."""
        sale = self.salvage or Salvage(by_level=(0.0,) * len(self.levels))
        return np.outer(sale.by_level, sale.kept_per_period ** np.arange(self.periods + 1))

    def allowed(self) -> Array:
        """Whether each action is open to the owner, by action, level and age in periods."""
        level = np.arange(len(self.levels))[:, None]
        expired = np.arange(self.periods) * self.period_length * TIE >= self.warranty.length
        allowed = np.zeros((3, len(self.levels), self.periods), bool)
        allowed[KEEP] = True
        if self.overhaul:
            allowed[OVERHAUL] = expired & (level >= max(self.overhaul.from_level, 1))
        if self.replacement:
            allowed[REPLACE] = expired & (level >= self.replacement.from_level)
        return allowed

    def actions(self) -> Array:
        """The index of the action that the plan takes, by period, level and age in periods."""
        shape = (self.periods, len(self.levels), self.periods)
        if isinstance(self.plan, Rule):
            level, age = np.arange(shape[1])[:, None], np.arange(self.periods) * self.period_length * TIE
            table, allowed = np.zeros(shape[1:], np.int8), self.allowed()
            for action in (OVERHAUL, REPLACE):
                for name, state in (("age", age), ("level", level)):
                    if (threshold := getattr(self.plan, f"{ACTIONS[action]}_at_{name}")) is not None:
                        table[allowed[action] & (state >= threshold)] = action
            return np.broadcast_to(table, shape)
        if not isinstance(self.plan, Plan):
            raise InputError("is still open; solve the scenario first", "plan")
        table = np.full(shape, UNPLANNED, np.int8)
        for period, level_of, first, last, word in self.plan.steps:
            table[period : period + 1, level_of : level_of + 1, first : last + 1] = ACTIONS.index(word)
        return table

    def reachable(self, actions: Array) -> Array:
        """Which states can occur under `actions`, by period, level and age in periods."""
        reached, moves = np.zeros(actions.shape, bool), (self.transition_matrix() > 0).T.astype(np.float32)
        reached[0, 0, 0] = True
        for period in range(self.periods - 1):
            now, action = reached[period], actions[period]
            after = now & (action == KEEP)
            after[:-1] |= (now & (action == OVERHAUL))[1:]
            after[0, 0] |= (now & (action == REPLACE)).any()
            reached[period + 1, :, 1:] = (moves @ after[:, :-1]) > 0
        return reached

    def workload(self) -> float:
        """Counts the worst state that each period can see."""
        ages = np.arange(self.periods) * self.period_length
        failures = np.array([law.hazard_gained(ages, self.period_length) for law in self.levels])
        return float(sum(1 + failures[reached].max() for reached in self.reachable(self.actions())))

    def require_finite(self) -> None:
        if not isinstance(self.plan, Plan):
            return
        actions, allowed = self.actions(), self.allowed()
        for period, reached in enumerate(self.reachable(actions)):
            levels, ages = np.nonzero(reached)
            taken = actions[period, levels, ages]
            for bad in np.flatnonzero((taken == UNPLANNED) | ~allowed[taken, levels, ages])[:1]:
                state = f"period {period}, level {levels[bad]}, age {ages[bad]}"
                if taken[bad] == UNPLANNED:
                    raise InputError(f'has no action for {state}; add one, or set plan = "optimize"', "plan")
                raise InputError(f"may not {ACTIONS[taken[bad]]} at {state}; change that step", "plan")
