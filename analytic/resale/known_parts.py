"""The metrics that keep their formula, in a sale of which some component has none."""

from contextlib import suppress

from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.cost_terms import (
    CostTerm,
    LinkedTerms,
    before_sale_terms,
    claims_term,
    combine,
    expected_total,
    upgrade_terms,
)
from secondhand.analytic.resale.metrics import metrics_from, require_accurate
from secondhand.analytic.resale.scope import MOST_LINKED_INPUTS, components_without_formula
from secondhand.models.resale import Resale
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula


def known_metrics(scenario: Resale) -> dict[str, float]:
    """The claims on each block that has a formula, and the accounts that no claim affects. Empty if no block has."""
    cases = Cases(scenario)
    claims = _known_claims(cases)
    return _other_accounts(cases) | claims if claims else {}


def _averaged(cases: Cases, term: CostTerm) -> dict[str, Array]:
    inputs = set(cases.random_inputs(term.inputs))
    if len(inputs) > MOST_LINKED_INPUTS:
        raise NoFormula("this many random inputs")
    return expected_total(cases, LinkedTerms(inputs, [term]))


def _known_claims(cases: Cases) -> dict[str, float]:
    lacking = components_without_formula(cases.scenario)
    parts = []
    unknown: set[str] = set()
    for block in cases.scenario.blocks():
        term = claims_term(cases, block)
        found = None
        if lacking.isdisjoint(member.name for member in block.members):
            with suppress(NoFormula):
                found = require_accurate(_averaged(cases, term))
        if found:
            parts.append(found)
        else:  # its outputs include the accounts of the parts whose failures it induces
            unknown.update(term.outputs)
    total = combine(parts)
    names = [f"{block.path}.warranty_cost" for block in cases.scenario.blocks()]
    return {name: float(total[name][0]) for name in names if name not in unknown}


def _other_accounts(cases: Cases) -> dict[str, float]:
    scenario = cases.scenario
    names = ["purchase_cost", "handling_cost", "screening_cost", "upgrade_cost", "sale_price"]
    if scenario.warranty.usage_limit is None:  # which would cancel visits
        names.append("maintenance_cost")
    if scenario.screening and any(component.life.has_atoms for component in scenario.component):
        return {}
    try:
        terms = before_sale_terms(cases) + upgrade_terms(cases, scenario.component)
        metrics = metrics_from(cases, [_averaged(cases, term) for term in terms])
    except NoFormula:
        return {}
    return {name: float(metrics[name][0]) for name in names}
