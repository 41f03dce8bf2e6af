"""The metrics of a settled fleet: what a machine's stay brings, per unit of its length."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from secondhand.analytic.fleet import amounts
from secondhand.analytic.fleet.amounts import Amounts
from secondhand.analytic.fleet.components import ComponentStay
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.parts import PartPlace
from secondhand.analytic.fleet.scope import require_formula
from secondhand.models.decisions import fixed
from secondhand.models.fleet import Fleet, Part
from secondhand.models.resale import Component
from secondhand.support.arrays import quiet


@quiet
def evaluate(scenario: Fleet, *, known: dict[Hashable, Amounts] | None = None) -> dict[str, float]:
    """The expected value of every metric, for a scenario with no open decision.

    `known` keeps each item's amounts from call to call, for scenarios that differ only in their decisions.
    """
    require_formula(scenario)
    known = {} if known is None else known
    customers = scenario.customer_count
    term = scenario.term
    calendar = VisitCalendar.of(scenario.inspection, term)

    def remembered(work: Callable[[], Amounts], *key: Hashable) -> Amounts:
        if key not in known:
            known[key] = work()
        return known[key]

    purchase = amounts.net_purchase(scenario)
    items = [
        amounts.of_machine(
            scenario, purchase=purchase, customers=customers, term=term, visits=calendar.visits
        )
    ]
    if any(fixed(degree) for degree in scenario.upgrades().values()):
        items.append(amounts.of_setup(scenario, customers))
    for component in scenario.component:
        work = partial(_of_component, scenario, component)
        items.append(remembered(work, component.name, customers, term, fixed(component.upgrade)))
    for part in scenario.part:
        work = partial(_of_part, scenario, part, calendar)
        items.append(remembered(work, part.name, customers, calendar, fixed(part.upgrade), part.reused_share))

    stay: Amounts = defaultdict(float, upgrade_cost=0.0)
    for item in items:
        for name, amount in item.items():
            stay[name] += amount
    length = customers * term
    found = amounts.rates(scenario, stay, length)
    found["reused_share"] = stay["reused"] / stay["spare"] if stay["spare"] else 0.0
    found["availability"] = 1.0
    found["stay_length"] = length
    return {name: float(found[name]) for name in scenario.metrics()}


def _of_component(scenario: Fleet, component: Component) -> Amounts:
    stay = ComponentStay(scenario, component, scenario.term, scenario.customer_count)
    outcome = stay.outcome(np.array([fixed(component.upgrade)], dtype=float))
    return _of_whole_stay(amounts.of_component(component, outcome))


def _of_part(scenario: Fleet, part: Part, calendar: VisitCalendar) -> Amounts:
    shares = np.array([part.reused_share], dtype=float)
    place = PartPlace(part, scenario.past_age, shares, upgraded=bool(fixed(part.upgrade)))
    return _of_whole_stay(amounts.of_part(place, place.counts(calendar, scenario.customer_count)))


def _of_whole_stay(found: Amounts) -> Amounts:
    return {name: float(np.asarray(by_stay)[-1, 0]) for name, by_stay in found.items()}
