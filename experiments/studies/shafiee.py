"""Shafiee et al.: screening a used circuit board, under three warranty terms. Table 2, figures 5 and 6.

Two of the paper's equations do not describe its own process. `as_printed` follows them, as the contrast.
"""

import math
from typing import Any

import numpy as np
from scipy.integrate import fixed_quad
from scipy.optimize import brentq

from secondhand.analytic import solve
from secondhand.experiments import iso_cost, reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import Distribution, Resale, load

BASE = Resale.from_table(load("circuit-board").as_table())
BASE = BASE.with_values({"warranty.free_length": 0.5, "warranty.lump_share": 0.3})
SCREENING, LENGTH = "screening.duration", "warranty.length"
# The paper pays the fixed cost of screening even for a time of 0, so its 0 is our instant.
INSTANT = 1e-9
TIMES, LENGTHS = np.linspace(INSTANT, 0.5, 6).tolist(), (0.05, 2.5)
AXES = ("screening time (years)", "warranty (years)")


def board(terms: str, form: str, screening: float, warranty: float) -> Resale:
    values = {
        "warranty.terms": terms,
        "purchase.form": form,
        SCREENING: screening or INSTANT,
        LENGTH: warranty,
    }
    return BASE.with_values(values)


def as_printed(scenario: Resale) -> float:
    """Equation 23, with the test cost of equation 6 and the warranty cost of equation 22."""
    (part,), ages, terms = scenario.component, scenario.past_age, scenario.warranty
    life, u, w = part.life, scenario.value(SCREENING), scenario.value(LENGTH)
    fixed, per_time = scenario.value("screening.fixed_cost"), scenario.value("screening.cost_per_time")
    free = min(terms.free_length or w, w)
    assert isinstance(ages, Distribution)

    def integral(function: Any, low: float, high: float) -> Any:
        return fixed_quad(function, low, high, n=24)[0]

    def cost(x: Any) -> Any:
        def refund(t: Any) -> Any:
            sold = x[:, None] + u
            return terms.share(t, w) * life.hazard(sold + t) * life.survival(t, sold)

        test = fixed * life.survival(x) + per_time * integral(lambda t: life.survival(x[:, None] + t), 0, u)
        claims = life.cdf(w, x + u) / life.survival(w, x + u)
        each = part.claim_cost * (integral(refund, 0, free) + integral(refund, free, w))
        return ((scenario.purchase_price(x, [x]) + test) / life.survival(u, x) + claims * each) * ages.pdf(x)

    return float(integral(cost, scenario.value("past_age.low"), ages.upper))


def curves(scenario: Resale) -> tuple[list[Any], list[Any]]:
    """The pairs (screening, warranty) that cost what this scenario does: by our formulas, and as printed."""
    ours = iso_cost(scenario, solve(scenario).objective, {SCREENING: TIMES}, LENGTH, LENGTHS)
    level = as_printed(scenario)

    def gap(w: float, u: float) -> float:
        return as_printed(scenario.with_values({SCREENING: u, LENGTH: w})) - level

    printed = [(u, brentq(gap, *LENGTHS, args=(u,)) if gap(LENGTHS[0], u) < 0 else math.nan) for u in TIMES]
    return list(ours.itertuples(index=False)), printed


def run() -> Study:
    study = Study("shafiee")
    for row in study.rows("table-2", "figure-5"):
        for form in ("straight_line", "declining_balance"):
            scenario = board(row["terms"], form, row["screening"], row["warranty"])
            row.record(**{form: solve(scenario)})
            row.record(**{f"{form}_as_printed": as_printed(scenario)})

    ours: dict[str, dict[str, list[Any]]] = {}
    printed: dict[str, dict[str, list[Any]]] = {}
    for row in study.rows("figure-5"):
        terms, label = row["terms"].replace("_", " "), f"{row['warranty']:g}-year"
        pair = curves(board(row["terms"], "declining_balance", 0, row["warranty"]))
        ours.setdefault(terms, {})[label], printed.setdefault(terms, {})[label] = pair
    key = "(solid: ours; dashed: as printed)"
    panels = [Panel(*AXES, ours[terms], printed[terms], title=terms) for terms in ours]
    study.draw("figure-5", f"Offers that cost the dealer the same as a given warranty {key}", *panels)
    lines, dashed = ({terms: found[terms]["2-year"] for terms in found} for found in (ours, printed))
    study.draw(
        "figure-6", f"Offers that cost the same as a 2-year warranty {key}", Panel(*AXES, lines, dashed)
    )
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
