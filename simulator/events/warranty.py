"""A unit in its buyer's hands: a process for each part, one for the visits, and the wait for expiry.

Ties: a failure at the last moment of cover is a claim, and a visit due at that moment is made and paid.
"""

import math

import numpy as np
import simpy

from secondhand.models.components import Remedy
from secondhand.models.decisions import fixed
from secondhand.models.errors import InputError
from secondhand.models.resale import Block, Resale
from secondhand.models.warranty import TIE
from secondhand.simulator.engines import require_bounded
from secondhand.simulator.events.books import Books, Steps
from secondhand.simulator.groups import further_life
from secondhand.simulator.policies import Claim, ClaimPolicy
from secondhand.simulator.streams import Streams


class Design:
    """What all units' copies of one block share, looked up once."""

    def __init__(self, scenario: Resale, streams: Streams, block: Block) -> None:
        self.block, self.lead, self.name, self.is_group = block, block.lead, block.name, block.is_group
        self.first_member, self.account = block.members[0].name, f"{block.path}.warranty_cost"
        self.length, self.sampler = scenario.length_of(block.lead), block.lead.life.sampler()
        self.source, self.repair = streams.tied(block.name, "life"), block.lead.imperfect_repair
        self.on_failure, self.may_be_beyond_repair = block.lead.on_failure, block.lead.repair_probability < 1
        self.costs = {remedy: block.lead.cost_of(remedy) for remedy in ("repair", "replace", "replace_used")}
        self.affects_others = bool(block.lead.repair_time) or any(block.lead.induces.values())


class Terms:
    """What all units' warranties share."""

    def __init__(self, scenario: Resale, streams: Streams, policy: ClaimPolicy | None) -> None:
        self.scenario, self.policy, self.length = scenario, policy, fixed(scenario.warranty.length)
        self.designs = [Design(scenario, streams, block) for block in scenario.blocks()]
        self.visits, self.age_removed = scenario.visits()
        self.warranty, self.usage, self.discount_rate = (
            scenario.warranty,
            scenario.usage,
            scenario.discount_rate,
        )
        self.share, self.renewing = scenario.warranty.share, scenario.warranty.renewing
        self.linked = any(design.affects_others for design in self.designs)


class Part:
    """Its virtual age is `age` at the time `since`, and it next fails at `due`."""

    def __init__(self, design: Design, ages: dict[str, float], unit: int, now: float, cover: float) -> None:
        self.design, self.variates = design, design.source.of_unit(unit)
        self.members = [ages[member.name] for member in design.block.members] if design.is_group else None
        self.age = self.sold_at = self.after_repair = 0.0 if design.is_group else ages[design.first_member]
        self.since, self.due, self.cover, self.expiry = now, math.inf, cover, now + cover
        self.claims = self.failures = 0
        self.process: simpy.Process | None = None

    def draw_next_failure(self, pace: float) -> None:
        if self.members is None:
            life = self.design.sampler(self.age, next(self.variates))
        else:
            fitted_at, age = [np.array([age]) for age in self.members], np.array([self.age])
            life = float(
                further_life(self.design.block, fitted_at, age, lambda: np.array([next(self.variates)]))[0]
            )
        self.due = self.since + life / pace

    def run_until(self, now: float, pace: float) -> None:
        if now > self.since:
            self.age += (now - self.since) * pace
            self.since = now

    def mend(self, remedy: Remedy) -> None:
        if remedy == "replace":
            self.age, self.members = 0.0, self.members and [0.0] * len(self.members)
        elif remedy == "replace_used":
            self.age = self.sold_at
        elif self.design.repair:
            self.age = float(self.design.repair.age_after(self.age, self.after_repair))
        self.after_repair = self.age


class UnitInService:
    def __init__(self, books: Books, terms: Terms, ages: dict[str, float]) -> None:
        self.books, self.env, self.terms = books, books.env, terms
        self.sale_time, self.rate, self.pace, self.usage_cover = books.env.now, 1.0, 1.0, math.inf
        if terms.usage:
            self.rate = books.amount(terms.usage.rate, "usage")
            self.pace = float(terms.usage.pace(self.rate))
            self.usage_cover = float(terms.warranty.cover(math.inf, self.rate))
        unit, now, most = books.unit, self.sale_time, self.usage_cover
        self.parts = [Part(design, ages, unit, now, min(design.length, most)) for design in terms.designs]

    def warranty(self) -> Steps:
        for part in self.parts:
            part.draw_next_failure(self.pace)
            self.watch(part)
        if self.terms.visits:
            yield self.env.process(self.maintain())
        expired = -math.inf
        while expired < (expired := self.last_expiry()):  # claims may renew the cover meanwhile
            yield self.env.timeout(max(expired * TIE * TIE - self.env.now, 0))
        self.books.note("expired")
        self.books.totals["no_claim_share"] = not self.books.totals["claims"]

    def last_expiry(self) -> float:
        return max([part.expiry for part in self.parts])

    def matters(self, part: Part) -> bool:
        """Whether its next failure can cost the dealer: by itself, or by harming parts that are still covered."""
        return part.due <= (self.last_expiry() if part.design.affects_others else part.expiry) * TIE

    def watch(self, part: Part) -> None:
        """Wait for the part's next failure, and no longer for the one that was due before."""
        if part.process is not None and part.process.is_alive:
            if part.process is self.env.active_process:
                return
            part.process.interrupt()
        part.process = self.env.process(self.operate(part)) if self.matters(part) else None

    def operate(self, part: Part) -> Steps:
        env = self.env
        try:
            while True:
                yield env.timeout(max(part.due - env.now, 0))
                self.settle(part)
                if self.terms.linked:
                    self.spread(part)
                if not self.matters(part):
                    return
        except simpy.Interrupt:
            return

    def settle(self, part: Part, cause: str = "claim") -> None:
        """Mend a failed part, at the dealer's cost if it is covered."""
        books, terms, design, now = self.books, self.terms, part.design, self.env.now
        part.run_until(now, self.pace)
        part.failures += 1
        require_bounded(part.failures)
        covered, remedy = now <= part.expiry * TIE and part.cover > 0, design.on_failure
        if design.may_be_beyond_repair and not books.happens(
            design.lead.repair_probability, design.name, "remedy"
        ):
            remedy = "replace"
        elif covered and terms.policy:
            remedy = self.ask(terms.policy, part)
        if covered:
            share = terms.share(now - (part.expiry - part.cover), part.cover)
            cost = books.amount(design.costs[remedy], design.name, "cost") * float(share) * self.worth(now)
            books.note(cause, design.name, part.age, cost, "warranty_cost", action=remedy)
            books.totals[design.account] += cost
            books.totals["claims"] += 1
            part.claims += 1
            if terms.renewing:
                part.expiry = now + part.cover
        else:
            books.note("failure out of cover", design.name, part.age, action=remedy)
        part.mend(remedy)
        part.draw_next_failure(self.pace)
        if design.affects_others and design.lead.repair_time:
            self.stand_still(books.amount(design.lead.repair_time, design.name, "repair time"), part, covered)

    def spread(self, cause: Part) -> None:
        """A failure may bring others with it, though these bring no more. Any part's next failure may have moved."""
        for part in self.parts:
            chance = cause.design.lead.induces.get(part.design.name, 0)
            if self.books.happens(chance, cause.design.name, "induces", part.design.name):
                self.settle(part, "induced claim")
        for part in self.parts:
            self.watch(part)

    def stand_still(self, pause: float, cause: Part, covered: bool) -> None:
        """The whole machine stops for a repair. Nothing in it ages, but the warranty runs on."""
        for part in self.parts:
            part.run_until(self.env.now, self.pace)
            part.since += pause
            part.due += pause
        if covered:
            self.books.totals["downtime"] += pause
            cost = pause * self.terms.warranty.downtime_cost * self.worth(self.env.now)
            self.books.note("down", cause.design.name, cause.age, cost, "downtime_cost")

    def maintain(self) -> Steps:
        terms, plan = self.terms, self.terms.scenario.maintenance
        assert plan is not None
        for time in terms.visits:
            if time > min(terms.length, self.usage_cover) * TIE:
                return
            yield self.env.timeout(max(self.sale_time + time - self.env.now, 0))
            cost = float(plan.visit_cost(terms.age_removed)) * self.worth(self.env.now)
            self.books.note("visit", cost=cost, account="maintenance_cost")
            for part in self.parts:
                if part.design.on_failure == "repair":
                    part.run_until(self.env.now, self.pace)
                    part.age = max(part.age - terms.age_removed, 0.0)
                    part.after_repair = min(part.after_repair, part.age)
                    part.draw_next_failure(self.pace)
                    self.watch(part)

    def worth(self, now: float) -> float:
        """What money paid now is worth at the sale."""
        return math.exp(-self.terms.discount_rate * (now - self.sale_time))

    def ask(self, policy: ClaimPolicy, part: Part) -> Remedy:
        now, design = self.env.now, part.design
        remedy = policy(
            Claim(design.name, now - self.sale_time, part.expiry - now, part.age, part.claims, self.rate)
        )
        options = {design.on_failure, "replace"}
        if not isinstance(remedy, str) or remedy not in options:
            raise InputError(
                f"answered {remedy!r} for {design.name!r}; return one of {sorted(options)}", "policy"
            )
        if remedy != design.on_failure and design.lead.replacement_cost is None:
            raise InputError(
                "is missing; the policy fits new parts", f"component.{design.first_member}.replacement_cost"
            )
        return remedy
