"""The inspected parts of a fleet's machines, each with its own spares."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from secondhand.models.decisions import Among, Domain, Setting, fixed, span
from secondhand.models.declarations import Label
from secondhand.models.distributions import Distribution
from secondhand.models.fields import Count, Dimension, Name
from secondhand.models.inspection import PartType, Stock, TimeInDefect
from secondhand.models.inspection.parts import Reused
from secondhand.models.inspection.refurbishment import Refurbishment
from secondhand.models.units import TIE
from secondhand.support.errors import InputError


class PartStock(Stock):
    """The shelf, workshop and supplier of one part, which all machines draw on."""

    sockets: Count | None = None  # type: ignore[assignment]  # the fleet's `units` takes its place
    harvest: Annotated[Setting, Domain(high=1), Dimension.PROBABILITY] = 0.0


class Part(PartType):
    """A part that every machine holds one of. As a `PartType`, it is the new type."""

    name: Annotated[Name, Label()]
    upgrade: Annotated[Setting, Domain(high=1, integer=True, jumps_at_zero=True)] = 0
    reused: Reused | None = None
    refurbishment: Refurbishment | None = None
    stock: PartStock | None = None

    @model_validator(mode="after")
    def _has_sound_spares(self) -> Self:
        if self.reused and self.reused.share is None and not self.stock:
            raise InputError("is missing; add it, or add a stock that decides it", "reused.share")
        if self.refurbishment:
            self.refurbishment.require_suited_to(self)
        return self

    def require_survivors(self, age: float | Distribution) -> None:
        """Refuse a past age at which the part could no longer work."""
        end = sum(stage.upper for stage in self.stages)
        oldest = age.upper if isinstance(age, Distribution) else age
        oldest_occurs = age.has_atoms if isinstance(age, Distribution) else True
        if oldest > end or (oldest_occurs and math.isfinite(end) and oldest * TIE >= end):
            raise InputError(f"no {self.name!r} outlives {end:g}; lower the past age", f"{self.path}.good")

    @property
    def path(self) -> str:
        """Where it stands in the scenario. Its metrics and columns begin with this too."""
        return f"part.{self.name}"

    @property
    def reused_type(self) -> PartType:
        """The type of a reused spare."""
        return self.reused.applied_to(self) if self.reused else self

    @property
    def reused_share(self) -> float:
        """The given share of reused spares. A stock does not use it."""
        if self.reused is None or self.reused.share is None:
            return 0.0
        return fixed(self.reused.share)

    @property
    def refurbishment_limit(self) -> float:
        """Under `time_in_defect`, the longest time since the defect arose that allows refurbishment."""
        rule = self.refurbishment
        return rule.limit_for(self) if isinstance(rule, TimeInDefect) else 0.0

    def upgrade_options(self) -> Among:
        """Which of 0 and 1 are allowed, whichever way the decision was written."""
        return Among(among=tuple(sorted({int(end) for end in span(self.upgrade, 1)})))
