"""The resale scenario: a dealer buys a used unit, prepares it and sells it with a warranty."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from secondhand.models.base import NonNegative
from secondhand.models.decisions import fixed, is_open, span
from secondhand.models.distributions import Amount, Distribution, Fitted
from secondhand.models.resale.components import Component, Group
from secondhand.models.resale.prices import CobbDouglas, HazardPrice, Purchase, Sale
from secondhand.models.resale.warranty import Maintenance, Screening, Usage, Warranty
from secondhand.models.resale.workload import resale_events
from secondhand.models.scenario import Metric, Scenario
from secondhand.models.units import TIE
from secondhand.support import limits
from secondhand.support.arrays import Values, array
from secondhand.support.errors import InputError, suggestion

_COSTS = {
    "purchase_cost": "purchase",
    "handling_cost": "handling",
    "screening_cost": "screening",
    "upgrade_cost": "upgrades",
    "maintenance_cost": "maintenance",
    "warranty_cost": "warranty claims",
    "downtime_cost": "downtime",
}


@dataclass(frozen=True)
class Block:
    """What fails as one and gives rise to a claim: a component by itself, or a group."""

    path: str
    name: str
    members: tuple[Component, ...]
    needed: int
    lead: Component
    """Carries the block's remedy, claim cost and warranty length."""

    @property
    def is_group(self) -> bool:
        return len(self.members) > 1


class Resale(Scenario):
    kind: Literal["resale"] = "resale"
    past_age: Amount
    handling_cost: NonNegative = 0.0
    upgrade_setup_cost: NonNegative = 0.0
    discount_rate: NonNegative = 0.0
    purchase: Purchase = 0.0
    sale: Sale | None = None
    screening: Screening | None = None
    warranty: Warranty
    usage: Usage | None = None
    maintenance: Maintenance | None = None
    component: tuple[Component, ...] = Field(min_length=1, max_length=limits.COMPONENTS)
    group: tuple[Group, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, count in Counter([c.name for c in self.component] + [g.name for g in self.group]).items():
            if count > 1:
                raise InputError(f"the name {name!r} is used {count} times; give each its own", "component")
        if self.warranty.usage_limit is not None and self.usage is None:
            raise InputError("is missing; warranty.usage_limit needs the buyers' rate of use", "usage.rate")
        if isinstance(self.sale, CobbDouglas) and "purchase" not in self.model_fields_set:
            raise InputError("is missing; this sale price is a multiple of the purchase price", "purchase")
        self._check_links()
        self._check_visits()
        for component in self.component:
            age = self.age_of(component)
            oldest = age.upper if isinstance(age, Distribution) else age
            reached = isinstance(age, float) or age.has_atoms
            if oldest > component.life.upper or (reached and oldest == component.life.upper < float("inf")):
                problem = f"no {component.name!r} outlives {component.life.upper:g}; lower the past age"
                raise InputError(problem, f"component.{component.name}.life")
        return self

    def _check_links(self) -> None:
        named = {component.name: component for component in self.component}
        grouped = Counter(name for group in self.group for name in group.members)
        links = [(f"group.{g.name}.members", name) for g in self.group for name in g.members]
        links += [(f"component.{c.name}.induces", name) for c in self.component for name in c.induces]
        for key, name in links:
            if name not in named:
                raise InputError(f"there is no component {name!r}; {suggestion(name, named)}", key)
            if key == f"component.{name}.induces":
                raise InputError("a component cannot induce its own failure; remove that entry", key)
            if grouped[name] > key.startswith("group"):
                raise InputError(f"{name!r} is already in a group, and fails only with it", key)
        for group in self.group:
            members = [named[name] for name in group.members]
            if len({(member.on_failure, member.warranty_length) for member in members}) > 1:
                problem = "give the members the same on_failure and the same warranty_length"
                raise InputError(problem, f"group.{group.name}.members")
            for member in members:
                if member.induces or member.repair_time or member.repairable != member.minimally_repaired:
                    problem = "a group's member takes no induces, repair_time, repair or repair_probability"
                    raise InputError(problem, f"component.{member.name}")

    def _check_visits(self) -> None:
        if self.maintenance is None:
            return
        plan, longest = self.maintenance, span(self.warranty.length)[1]
        count = span(plan.count)[0]
        even = longest / (count + 1)
        first, step = (even if item is None else span(item)[0] for item in (plan.first_at, plan.age_removed))
        if (
            count
            and not is_open(self.warranty.length)
            and (last := first + (count - 1) * step) > longest * TIE
        ):
            problem = f"the last visit falls at {last:g}, after the warranty ends at {longest:g}"
            raise InputError(f"{problem}; lower count, first_at or age_removed", "maintenance")

    @property
    def objective(self) -> str:
        return "cost" if self.sale is None else "profit"

    @property
    def sign(self) -> int:
        return 1 if self.sale is None else -1

    @property
    def has_downtime(self) -> bool:
        return any(component.repair_time for component in self.component)

    def metrics(self) -> dict[str, Metric]:
        money = {} if self.sale is None else {"profit": "profit", "sale_price": "sale price"}
        money |= {"cost": "cost"} | {name: _COSTS[name] for name in self.cost_parts()}
        if len(blocks := self.blocks()) > 1:
            money |= {f"{block.path}.warranty_cost": f"claims on {block.name}" for block in blocks}
        metrics = {name: Metric(label, "{money} per unit sold") for name, label in money.items()}
        metrics["claims"] = Metric("number of claims", "per unit sold")
        metrics["no_claim_share"] = Metric("share with no claim")
        if self.has_downtime:
            metrics["downtime"] = Metric("time under repair", "{time} per unit sold")
        return metrics

    def cost_parts(self) -> list[str]:
        return [name for name in _COSTS if name != "downtime_cost" or self.has_downtime]

    def decisions(self) -> dict[str, Any]:
        found: dict[str, Any] = {f"component.{c.name}.upgrade": c.upgrade for c in self.component}
        if self.screening:
            found["screening.duration"] = self.screening.duration
        if self.maintenance:
            for key in ("count", "first_at", "age_removed"):
                if (value := getattr(self.maintenance, key)) is not None:
                    found[f"maintenance.{key}"] = value
        if is_open(self.warranty.length):
            found["warranty.length"] = self.warranty.length
        return found

    def doing_nothing(self) -> dict[str, Any]:
        return {path: 0 for path in self.decisions() if path != "warranty.length"}

    def require_finite(self) -> None:
        resale_events(self, 0.999)

    def cautions(self) -> list[str]:
        found = []
        if any(c.repairable and len(c.life.parts_by_weight()) > 1 for c in self.component):
            found.append(
                "A repaired part whose life is a mixture goes on as any survivor of its age would. "
                "If weak parts stay weak after repair, there will be more claims than this."
            )
        if any(isinstance(c.life, Fitted) and c.imperfect_repair for c in self.component):
            found.append(
                "The effect of repair is taken as known; only the fitted life's error is carried through."
            )
        if self.warranty.renewing and any(c.repairable and c.repair_probability == 1 for c in self.component):
            found += [
                "If a repaired part's hazard rises without bound, a renewing warranty has a remote chance of "
                "never ending. No simulated lifecycle did so, and these figures leave that chance aside."
            ]
        return found

    def workload(self) -> float:
        resale_events(self, 0.99999)  # a simulation meets even the rare old unit
        return resale_events(self, 0.9)

    def blocks(self) -> list[Block]:
        named = {component.name: component for component in self.component}
        groups = []
        for group in self.group:
            members = tuple(named.pop(name) for name in group.members)
            lead = members[0].model_copy(update={"claim_cost": group.claim_cost})
            groups.append(Block(f"group.{group.name}", group.name, members, group.needed, lead))
        return [Block(f"component.{name}", name, (c,), 1, c) for name, c in named.items()] + groups

    def age_of(self, component: Component) -> float | Distribution:
        return self.past_age if component.past_age is None else component.past_age

    def length_of(self, component: Component) -> float:
        own = component.warranty_length
        return fixed(self.warranty.length) if own is None else own

    @property
    def screening_time(self) -> float:
        return fixed(self.screening.duration) if self.screening else 0.0

    def visits(self) -> tuple[list[float], float]:
        """The times of the maintenance visits, and the age that each removes."""
        return self.maintenance.schedule(fixed(self.warranty.length)) if self.maintenance else ([], 0.0)

    def purchase_price(self, age: Values, component_ages: Sequence[Values]) -> Values:
        if isinstance(self.purchase, HazardPrice):
            pairs = zip(self.component, component_ages, strict=True)
            return self.purchase.price(age, array(sum(c.life.hazard(own) for c, own in pairs)))
        return self.purchase if isinstance(self.purchase, float) else self.purchase.price(age)

    def sale_price(self, purchase: Values, warranty_length: Values, mean_degree: Values) -> Values:
        if isinstance(self.sale, CobbDouglas):
            return self.sale.price(purchase, warranty_length, mean_degree)
        return self.sale or 0.0
