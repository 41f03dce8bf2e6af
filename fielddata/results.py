"""What `fit` returns, and the saved form that a scenario reads."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from secondhand.fielddata.likelihoods import life_table
from secondhand.fielddata.nonparametric import mean_cumulative_count
from secondhand.fielddata.samples import Histories, Sample, on_the_clock
from secondhand.models.distributions import Distribution, distribution
from secondhand.models.io.linked_files import FIT_FORMAT
from secondhand.models.io.toml import inline
from secondhand.support.files import PathLike, require_writable, write_text


class Estimate(NamedTuple):
    """A parameter with its 95% interval. An end lies on the edge of the range if the data set no limit."""

    value: float
    low: float
    high: float


def _group_key(group: str | None) -> dict[str, Any]:
    return {} if group is None else {"group": group}


@dataclass(frozen=True)
class Fit:
    """One model at its maximum. `covariance` is that of the `parameters` on their free scales."""

    model: str
    group: str | None
    parameters: dict[str, Estimate]
    log_likelihood: float
    covariance: list[list[float]] = field(repr=False)

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def life(self) -> dict[str, Any]:
        """The life as a scenario's table."""
        return life_table(self.model, {name: estimate.value for name, estimate in self.parameters.items()})

    @property
    def distribution(self) -> Distribution:
        return distribution(self.life)

    @property
    def repair(self) -> dict[str, Any] | None:
        """The imperfect repair that the life was fitted with. Renewal is Kijima II at full effect."""
        if self.model == "renewal":
            return {"model": "kijima2", "effect": 1.0}
        return (
            {"model": self.model, "effect": self.parameters["effect"].value}
            if "effect" in self.parameters
            else None
        )

    def as_toml(self) -> str:
        """The lines to paste into a scenario."""
        return f"life = {inline(self.life, 7)}" + (
            f"\nrepair = {inline(self.repair, 7)}" if self.repair else ""
        )

    def as_table(self) -> dict[str, Any]:
        names = [name for name in self.parameters if name != "effect"]
        if "share" in names:
            names = [f"parts.0.{name}".replace("share", "weight") for name in names]
        size = len(names)
        return {
            "model": self.model,
            **_group_key(self.group),
            "life": self.life,
            **({"repair": self.repair} if self.repair else {}),
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "intervals": {
                name: [end if math.isfinite(end) else None for end in estimate[1:]]
                for name, estimate in self.parameters.items()
            },
            "uncertainty": {
                "parameters": names,
                "covariance": [row[:size] for row in self.covariance[:size]],
            },
        }


@dataclass(frozen=True)
class Group:
    """The data of one group, its fits (best first), and the reason for each model that has none."""

    name: str | None
    sample: Sample = field(repr=False)
    units: int
    fits: list[Fit]
    failed: dict[str, str]

    @property
    def failures(self) -> int:
        return int(self.sample.failures.sum())

    def summary(self) -> dict[str, Any]:
        facts = {
            "units": self.units,
            "failures": self.failures,
            "oldest_age": float(on_the_clock(self.sample).high.max(initial=0)),
        }
        if isinstance(self.sample, Histories) and self.failures:
            ages, counts = mean_cumulative_count(self.sample)
            return facts | {"mean_cumulative_count": {"age": float(ages[-1]), "claims": float(counts[-1])}}
        return facts


@dataclass(frozen=True)
class FitResult:
    """`notes` says how the files were understood and what to beware of: show it with the numbers."""

    groups: list[Group]
    time_unit: str
    notes: list[str]
    inputs: tuple[PathLike, ...] = ()

    @property
    def fits(self) -> list[Fit]:
        """Every fit, best first within each group."""
        return [fit for group in self.groups for fit in group.fits]

    @property
    def best(self) -> Fit:
        if len(self.groups) > 1:
            raise ValueError("there are several groups; take `fits[0]` of one of `groups`")
        return self.fits[0]

    def as_table(self) -> dict[str, Any]:
        return {
            "format": FIT_FORMAT,
            **({"time_unit": self.time_unit} if self.time_unit else {}),
            "fits": [fit.as_table() for fit in self.fits],
            "failed": [
                {"model": model, **_group_key(group.name), "reason": reason}
                for group in self.groups
                for model, reason in group.failed.items()
            ],
            "data": [_group_key(group.name) | group.summary() for group in self.groups],
            "notes": self.notes,
        }

    def save(self, path: PathLike) -> None:
        require_writable(path, self.inputs)
        write_text(path, json.dumps(self.as_table(), indent=2, allow_nan=False) + "\n")

    def plot(self, path: PathLike) -> None:
        """Draw the fits against the non-parametric estimate, to a .png, .svg or .pdf file."""
        from secondhand.fielddata.fit_figure import draw_fits

        require_writable(path, self.inputs)
        draw_fits(self, path)
