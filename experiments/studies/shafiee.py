"""Shafiee et al.: screening a used circuit board, under three warranty terms.

Table 2, and figures 5 and 6.

Two of the paper's equations do not describe its own process. `cost_as_printed` follows them, as the contrast.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import fixed_quad
from scipy.optimize import brentq

from secondhand.analytic import solve
from secondhand.experiments import iso_cost, reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import Distribution, Resale, load

EXAMPLE = Resale.from_table(load("circuit-board").as_table())
BASE = EXAMPLE.with_values({"warranty.free_length": 0.5, "warranty.lump_share": 0.3})
DEPRECIATIONS = ("straight_line", "declining_balance")

SCREENING = "screening.duration"
WARRANTY = "warranty.length"

# The paper pays the fixed cost of screening even for a time of 0, so its 0 is our instant.
INSTANT = 1e-9
SCREENINGS_DRAWN = np.linspace(INSTANT, 0.5, 6).tolist()
SHORTEST_WARRANTY = 0.05
LONGEST_WARRANTY = 2.5

X_LABEL = "screening time (years)"
Y_LABEL = "warranty (years)"
LEGEND = "(solid: ours; dashed: as printed)"

Curve = list[tuple[float, float]]


def board(terms: str, depreciation: str, *, screening: float, warranty: float) -> Resale:
    """The paper's board, screened and warranted for these numbers of years."""
    values = {
        "warranty.terms": terms,
        "purchase.form": depreciation,
        SCREENING: max(screening, INSTANT),
        WARRANTY: warranty,
    }
    return BASE.with_values(values)


def integral(function: Callable[[Any], Any], low: float, high: float) -> Any:
    """Gauss-Legendre quadrature along the last axis of the function's values."""
    value, _ = fixed_quad(function, low, high, n=24)
    return value


def screening_cost_as_printed(scenario: Resale, past_ages: Any) -> Any:
    """Equation 6, which does not condition on the board having reached its past age."""
    (part,) = scenario.component

    def survival(time: Any) -> Any:
        return part.life.survival(past_ages[:, np.newaxis] + time)

    time_on_test = integral(survival, 0, scenario.value(SCREENING))
    fixed_cost = scenario.value("screening.fixed_cost") * part.life.survival(past_ages)
    return fixed_cost + scenario.value("screening.cost_per_time") * time_on_test


def warranty_cost_as_printed(scenario: Resale, ages_at_sale: Any) -> Any:
    """Equation 22, which takes the refund per claim without conditioning on a claim."""
    (part,) = scenario.component
    length = scenario.value(WARRANTY)
    free_length = min(scenario.warranty.free_length or length, length)

    def refund_density(time: Any) -> Any:
        ages = ages_at_sale[:, np.newaxis]
        refunded_share = scenario.warranty.share(time, length)
        return refunded_share * part.life.hazard(ages + time) * part.life.survival(time, ages)

    # The refund may jump where the free period ends, so each side is integrated by itself.
    refund = integral(refund_density, 0, free_length) + integral(refund_density, free_length, length)
    cost_per_claim = part.claim_cost * refund
    claims = part.life.cdf(length, ages_at_sale) / part.life.survival(length, ages_at_sale)
    return claims * cost_per_claim


def cost_as_printed(scenario: Resale) -> float:
    """Equation 23: the cost per board sold, averaged over the past age."""
    (part,) = scenario.component
    screening = scenario.value(SCREENING)
    age_distribution = scenario.past_age
    assert isinstance(age_distribution, Distribution)

    def weighted_cost(past_ages: Any) -> Any:
        price = scenario.purchase_price(past_ages, [past_ages])
        cost_per_board_tested = price + screening_cost_as_printed(scenario, past_ages)
        pass_probability = part.life.survival(screening, past_ages)
        warranty_cost = warranty_cost_as_printed(scenario, past_ages + screening)
        cost = cost_per_board_tested / pass_probability + warranty_cost
        return cost * age_distribution.pdf(past_ages)

    return float(integral(weighted_cost, scenario.value("past_age.low"), age_distribution.upper))


def our_iso_cost(scenario: Resale) -> Curve:
    """The pairs (screening, warranty) that cost what this scenario does, by our formulas."""
    pairs = iso_cost(
        scenario,
        cost=solve(scenario).objective,
        along={SCREENING: SCREENINGS_DRAWN},
        path=WARRANTY,
        between=(SHORTEST_WARRANTY, LONGEST_WARRANTY),
    )
    return list(zip(pairs[SCREENING], pairs[WARRANTY], strict=True))


def printed_iso_cost(scenario: Resale) -> Curve:
    """The same pairs by the printed equations. The warranty is NaN where even the shortest costs too much."""
    level = cost_as_printed(scenario)

    def excess_cost(warranty: float, screening: float) -> float:
        offer = scenario.with_values({SCREENING: screening, WARRANTY: warranty})
        return cost_as_printed(offer) - level

    pairs = []
    for screening in SCREENINGS_DRAWN:
        warranty = math.nan
        if excess_cost(SHORTEST_WARRANTY, screening) < 0:
            warranty = brentq(excess_cost, SHORTEST_WARRANTY, LONGEST_WARRANTY, args=(screening,))
        pairs.append((screening, warranty))
    return pairs


def record_costs(study: Study) -> None:
    """Table 2 and the levels of figure 5, by our formulas and by the printed equations."""
    for row in study.rows("table-2", "figure-5"):
        for depreciation in DEPRECIATIONS:
            scenario = board(row["terms"], depreciation, screening=row["screening"], warranty=row["warranty"])
            row.record(**{depreciation: solve(scenario)})
            row.record(**{f"{depreciation}_as_printed": cost_as_printed(scenario)})


def draw_iso_costs(study: Study) -> None:
    """Figure 5 has a panel for each of the terms, and figure 6 sets their 2-year curves side by side."""
    ours: dict[str, dict[str, Curve]] = defaultdict(dict)
    printed: dict[str, dict[str, Curve]] = defaultdict(dict)
    for row in study.rows("figure-5"):
        scenario = board(row["terms"], "declining_balance", screening=0, warranty=row["warranty"])
        terms = row["terms"].replace("_", " ")
        label = f"{row['warranty']:g}-year"
        ours[terms][label] = our_iso_cost(scenario)
        printed[terms][label] = printed_iso_cost(scenario)

    panels = [
        Panel(X_LABEL, Y_LABEL, lines=ours[terms], dashed=printed[terms], title=terms) for terms in ours
    ]
    study.draw("figure-5", f"Offers that cost the dealer the same as a given warranty {LEGEND}", *panels)

    our_two_years = {terms: curves["2-year"] for terms, curves in ours.items()}
    printed_two_years = {terms: curves["2-year"] for terms, curves in printed.items()}
    panel = Panel(X_LABEL, Y_LABEL, lines=our_two_years, dashed=printed_two_years)
    study.draw("figure-6", f"Offers that cost the same as a 2-year warranty {LEGEND}", panel)


def run() -> Study:
    """Record the table and draw the figures."""
    study = Study("shafiee")
    record_costs(study)
    draw_iso_costs(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
