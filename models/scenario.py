"""What the three kinds of scenario have in common."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, ValidationError

from secondhand.models import paths
from secondhand.models.base import Model, plain
from secondhand.models.decisions import is_open
from secondhand.models.validation_errors import explain
from secondhand.support.errors import InputError, suggestion

FORMAT = 1


class Metric(NamedTuple):
    """How a metric reads. In `unit`, `{money}` and `{time}` stand for the scenario's own units."""

    label: str
    unit: str = ""


class Scenario(Model):
    """A used product's life, with its decisions fixed or open."""

    kind: str
    time_unit: Annotated[str, Field(max_length=40)] = ""
    currency: Annotated[str, Field(max_length=40)] = ""

    @property
    def objective(self) -> str:
        """The name of the metric that decisions are judged by."""
        raise NotImplementedError

    @property
    def sign(self) -> int:
        """1 if the objective is to be made small, −1 if large."""
        return 1

    def metrics(self) -> dict[str, Metric]:
        """What every route reports for this scenario, the objective first."""
        raise NotImplementedError

    def cost_parts(self) -> list[str]:
        """The metrics that add up to the cost: where the money goes."""
        raise NotImplementedError

    def decisions(self) -> dict[str, Any]:
        """Every decision in play by its path, open or fixed."""
        raise NotImplementedError

    def doing_nothing(self) -> Mapping[str, Any]:
        """The values of the decisions at which the user takes no action."""
        raise NotImplementedError

    def require_finite(self) -> None:
        """Refuse a settled scenario whose lifecycles would not end, or not in any useful time."""

    def cautions(self) -> list[str]:
        """What a user might wrongly take the scenario to say."""
        return []

    def workload(self) -> float:
        """Roughly how many events a lifecycle of the settled scenario holds. It sizes a simulation."""
        raise NotImplementedError

    def open_decisions(self) -> dict[str, Any]:
        return {path: value for path, value in self.decisions().items() if is_open(value)}

    def unit(self, template: str) -> str:
        return template.format(money=self.currency or "money", time=self.time_unit or "time unit")

    def value(self, path: str) -> Any:
        """What the scenario holds at a dotted path, as a file would give it."""
        known = dict(paths.walk(self.as_table())) | plain(self.decisions())
        if path not in known:
            raise InputError(f"is not set in this scenario; {suggestion(path, known)}", path)
        return known[path]

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A checked copy with new values at these dotted paths. None removes a key."""
        table = self.as_table()
        for path, value in values.items():
            paths.assign(table, path, plain(value))
        return self.from_table(table)

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise explain(error, table) from None
