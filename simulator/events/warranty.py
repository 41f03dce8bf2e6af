"""A unit in its buyer's hands: it runs from failure to failure until its cover ends, and visits interrupt it.

Ties: a failure at the last moment of cover is a claim, and a visit due at that moment is made and paid.
A failure at the moment of a visit comes first.
"""

import math

import simpy

from secondhand.interface.engine import RUNAWAY, runaway
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.resale import Remedy, Resale
from secondhand.models.units import TIE
from secondhand.simulator.events.ledger import Ledger, Steps
from secondhand.simulator.events.parts import Design, Part
from secondhand.simulator.policies import Claim, ClaimPolicy
from secondhand.support.errors import InputError


class Terms:
    """What all units' warranties share."""

    def __init__(self, scenario: Resale, streams: Streams, policy: ClaimPolicy | None) -> None:
        self.policy, self.length, self.maintenance = (
            policy,
            fixed(scenario.warranty.length),
            scenario.maintenance,
        )
        self.designs = [Design(scenario, streams, block) for block in scenario.blocks()]
        self.longest = max(design.length for design in self.designs)
        self.visits, self.age_removed = scenario.visits()
        self.warranty, self.usage, self.discount_rate = (
            scenario.warranty,
            scenario.usage,
            scenario.discount_rate,
        )
        self.renewing = scenario.warranty.renewing
        self.paid_in_full = scenario.warranty.terms == "free" and not scenario.discount_rate


class UnitInService:
    def __init__(self, ledger: Ledger, terms: Terms, ages: dict[str, float]) -> None:
        self.ledger, self.env, self.terms = ledger, ledger.env, terms
        self.sale_time = now = ledger.env.now
        self.rate, pace, limit = 1.0, 1.0, math.inf
        if terms.usage:
            self.rate = ledger.amount(terms.usage.rate, "usage")
            pace, limit = float(terms.usage.pace(self.rate)), float(terms.warranty.cover(math.inf, self.rate))
        self.parts = [
            design.new_part(
                design, ages, ledger.unit, now, design.length if design.length < limit else limit, pace
            )
            for design in terms.designs
        ]
        self.usage_cover, self.expiry = limit, now + min(terms.longest, limit)

    def warranty(self) -> Steps:
        env, ledger, parts = self.env, self.ledger, self.parts
        visits = self.terms.visits and env.process(self.maintain(env.active_process))
        for _ in range(RUNAWAY * len(parts)):
            part, now = parts[0], env.now
            for other in parts:  # the next to fail; this is twice as quick as min()
                if other.due < part.due:
                    part = other
            expires = part.due > self.expiry * TIE
            wait = (self.expiry if expires else part.due) - now
            try:
                yield env.timeout(wait if wait > 0 else 0)
            except simpy.Interrupt:  # a visit has moved the failures
                continue
            if expires:
                break
            self.settle(part, "claim", now + wait)
            if part.design.affects_others:
                self.spread(part)
        else:
            raise runaway()
        ledger.note("expired")
        ledger.totals["no_claim_share"] = 0.0 if ledger.totals["claims"] else 1.0
        self.expiry = -math.inf
        if visits:
            yield visits

    def settle(self, part: Part, event: str, now: float) -> None:
        """Mend a failed part, at the dealer's cost if it is covered."""
        ledger, terms, design = self.ledger, self.terms, part.design
        covered, remedy = now <= part.expiry * TIE and part.cover > 0, design.on_failure
        if not covered and not design.affects_others:  # it can cost the dealer nothing more
            part.due = math.inf
            return
        part.run_until(now)
        if design.may_be_beyond_repair and not ledger.happens(
            design.lead.repair_probability, design.name, "remedy"
        ):
            remedy = "replace"
        elif terms.policy and covered:
            remedy = self.ask(terms.policy, part)
        if covered:
            price = design.costs[remedy]
            cost = price if isinstance(price, float) else ledger.amount(price, design.name, "cost")
            if not terms.paid_in_full:
                cost *= (
                    float(terms.warranty.share(now - (part.expiry - part.cover), part.cover)) * self.worth()
                )
            ledger.note(event, design.name, part.age, cost, "warranty_cost", 0.0, remedy)
            ledger.totals[design.account] += cost
            ledger.totals["claims"] += 1
            part.claims += 1
            if terms.renewing:
                part.expiry = now + part.cover
                self.expiry = max(self.expiry, part.expiry)
        else:
            ledger.note("failure out of cover", design.name, part.age, action=remedy)
        part.mend(remedy)
        if design.affects_others and design.lead.repair_time:
            self.stand_still(
                ledger.amount(design.lead.repair_time, design.name, "repair time"), part, covered
            )

    def spread(self, cause: Part) -> None:
        """A failure may bring others with it, though these bring no more."""
        for part in self.parts:
            chance = cause.design.lead.induces.get(part.design.name, 0)
            if self.ledger.happens(chance, cause.design.name, "induces", part.design.name):
                self.settle(part, "induced claim", self.env.now)

    def stand_still(self, pause: float, cause: Part, covered: bool) -> None:
        """The whole machine stops for a repair. Nothing in it ages, but the warranty runs on."""
        for part in self.parts:
            part.run_until(self.env.now)
            part.since += pause
            part.due += pause
        if covered:
            self.ledger.totals["downtime"] += pause
            cost = pause * self.terms.warranty.downtime_cost * self.worth()
            self.ledger.note("down", cause.design.name, cause.age, cost, "downtime_cost")

    def maintain(self, running: simpy.Process | None) -> Steps:
        terms, env = self.terms, self.env
        assert terms.maintenance is not None and running is not None
        for time in terms.visits:
            if time > min(terms.length, self.usage_cover) * TIE:
                return
            yield env.timeout(max(self.sale_time + time - env.now, 0))
            while (due := min(part.due for part in self.parts)) <= min(env.now, self.expiry) * TIE:
                yield env.timeout(max(due - env.now, 0))  # in a tie the failure comes first
            cost = float(terms.maintenance.visit_cost(terms.age_removed)) * self.worth()
            self.ledger.note("visit", cost=cost, account="maintenance_cost")
            if self.expiry >= env.now:
                for part in self.parts:
                    if part.design.on_failure == "repair":
                        part.rejuvenate(env.now, terms.age_removed)
                running.interrupt()

    def worth(self) -> float:
        """What money paid now is worth at the sale."""
        return math.exp(-self.terms.discount_rate * (self.env.now - self.sale_time))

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
                "is missing; the policy fits new parts", f"component.{design.lead.name}.replacement_cost"
            )
        return remedy
