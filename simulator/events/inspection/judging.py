"""Judging a part that has been taken out: is it to be refurbished, or scrapped?"""

from typing import NamedTuple

from secondhand.models.inspection import MinorDefect, TimeInDefect
from secondhand.models.units import TIE
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.ledger import Ledger


class RemovedPart(NamedTuple):
    """A part at the end of its cycle."""

    socket: str
    age: float
    ending: str
    """Why it came out: one of the keys of `ENDINGS`."""
    age_at_defect: float
    """Infinite if it is still good."""
    price: float
    """What the spare cost, before any saving from refurbishment."""

    @property
    def raised_alarm(self) -> bool:
        """Whether it came out because an inspection reported a defect, rightly or not."""
        return self.ending not in ("failed", "replaced_by_age")


class Judgement(NamedTuple):
    """Whether a part is fit for reuse, and what its cycle then pays for the spare."""

    refurbish: bool
    price: float


class PartJudge:
    """Sorts removed parts by a refurbishment rule. With no rule, all are scrapped.

    `time_limit` is the longest time in defect that the rule `time_in_defect` allows.
    """

    def __init__(
        self, rule: TimeInDefect | MinorDefect | None, *, time_limit: float, disposal_cost: float
    ) -> None:
        self.rule = rule
        self.time_limit = time_limit
        self.disposal_cost = disposal_cost

    def settle(
        self, ledger: Ledger, draws: Draws, part: RemovedPart, *, has_room: bool = True, discount: float = 1.0
    ) -> bool:
        """Pay for the cycle's spare, and for scrapping it if need be. Returns whether it is to be refurbished.

        `has_room` says whether the workshop can take it. Every cost is multiplied by `discount`.
        """
        self.pay_for_misjudging(ledger, draws, part, discount=discount)
        judgement = self.judge(draws, part, has_room=has_room)
        ledger.record(
            "spare", part.socket, age=part.age, cost=discount * judgement.price, account="spare_cost"
        )
        if judgement.refurbish:
            ledger.record("refurbished", part.socket, age=part.age, account="disposal_cost")
            ledger.add("refurbished")
        else:
            ledger.record(
                "scrapped",
                part.socket,
                age=part.age,
                cost=discount * self.disposal_cost,
                account="disposal_cost",
            )
            ledger.add("scrapped")
        return judgement.refurbish

    def judge(self, draws: Draws, part: RemovedPart, *, has_room: bool) -> Judgement:
        """Apply the rule. Only a part that an inspection has picked out can be refurbished."""
        if has_room and part.raised_alarm:
            if isinstance(self.rule, TimeInDefect):
                return self.judge_by_time(self.rule, part)
            if isinstance(self.rule, MinorDefect):
                return self.judge_by_stage(self.rule, draws, part)
        return Judgement(refurbish=False, price=part.price)

    def judge_by_time(self, rule: TimeInDefect, part: RemovedPart) -> Judgement:
        """A part is fit if its defect is young enough, and the younger the cheaper."""
        time_in_defect = max(part.age - part.age_at_defect, 0)
        if time_in_defect > self.time_limit * TIE:
            return Judgement(refurbish=False, price=part.price)
        share_paid = float(rule.price_share(time_in_defect, self.time_limit))
        return Judgement(refurbish=True, price=part.price * share_paid)

    def judge_by_stage(self, rule: MinorDefect, draws: Draws, part: RemovedPart) -> Judgement:
        """A part is fit if it has no major defect, and is seen to have none."""
        if part.ending != "found_major" and draws.happens(rule.minor_accuracy, "judging minor", part.socket):
            return Judgement(refurbish=True, price=part.price - rule.credit)
        return Judgement(refurbish=False, price=part.price)

    def pay_for_misjudging(
        self, ledger: Ledger, draws: Draws, part: RemovedPart, *, discount: float = 1.0
    ) -> None:
        """A major defect may be taken for a minor one. The part is scrapped all the same, at a further cost."""
        rule = self.rule
        if part.ending != "found_major" or not isinstance(rule, MinorDefect):
            return
        if not draws.happens(rule.major_accuracy, "judging major", part.socket):
            ledger.record(
                "misjudged",
                part.socket,
                age=part.age,
                cost=discount * rule.error_cost,
                account="disposal_cost",
            )
