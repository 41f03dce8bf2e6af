"""The evidence that the studies' findings cite, beyond the values that they pin."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import weibull_min

from secondhand.analytic import solve
from secondhand.experiments.studies import Study, santos_2, santos_3, shafiee, soemadi, wang


def test_wang_renewals_by_another_method():
    """The midpoint rule of Xie (1989), which the paper cites, settles on our value and not on the printed 363.60."""
    law, steps = weibull_min(3.1, scale=2000), 1000
    times = np.linspace(0, 2000, steps + 1)
    new, halfway, gains = law.cdf(times), law.cdf(times + 1000 / steps), np.zeros(steps)
    for i in range(steps):
        gains[i] = (new[i + 1] + (halfway[i:0:-1] - 1) @ gains[:i]) / (1 - halfway[0])
    first = 1 - law.sf(2000 + np.array([2000, *(2000 - times[1:] + 1000 / steps)])) / law.sf(2000)
    ours = wang.best(wang.alone("tool", 2000), [0]).objective
    assert 260 * (first[0] + first[1:] @ gains) == pytest.approx(ours, abs=1e-3)


@pytest.mark.parametrize(
    ("terms", "ours", "as_printed"),
    [("free", 14.21621, 9.08611), ("free_then_lump_sum", 9.56744, 6.72760), ("pro_rata", 9.26701, 6.57479)],
)
def test_shafiee_both_ways(terms, ours, as_printed):
    scenario = shafiee.board(terms, "straight_line", 0.1, 1.5)
    assert (solve(scenario).objective, shafiee.as_printed(scenario)) == pytest.approx(
        (ours, as_printed), abs=1e-5
    )


def test_shafiee_numbers_do_not_follow_from_the_printed_equations():
    for row in Study("shafiee").rows("table-2", "figure-5"):
        for form in filter(row.printed, ("straight_line", "declining_balance")):
            scenario = shafiee.board(row["terms"], form, row["screening"], row["warranty"])
            assert abs(shafiee.as_printed(scenario) - row.printed(form)) > 0.01


def test_soemadi_totals_under_other_thresholds():
    totals = np.array([row.printed("cost") for row in Study("soemadi").rows("table-4")])
    for overhaul, replacement in np.ndindex(2, 2):
        levels = {"overhaul.from_level": overhaul + 1, "replacement.from_level": replacement + 1}
        for values in (values for variants in soemadi.SETS.values() for values in variants.values()):
            assert np.abs(totals - solve(soemadi.BASE.with_values(values | levels)).objective).min() > 1


def test_soemadi_set_4_has_its_plan_at_the_lower_price():
    row = Study("soemadi").rows("table-4")[3]
    found = soemadi.summary(solve(soemadi.BASE.with_values({"warranty.length": 2})), "worst")
    assert found == {column: row.printed(column) for column in found}


def test_santos_table_10_needs_faultless_sorting():
    blind = santos_2.BASE.with_values({santos_2.MINOR: 0, santos_2.MAJOR: 0})
    assert round(solve(blind).objective, 2) == 0.24


@pytest.mark.parametrize("script", [santos_2, santos_3])
def test_santos_flat_optima(script):
    study = Study(script.__name__.rpartition(".")[2])
    flat = {place[:2] for place, pin in study.printed.pins.items() if pin.finding.name == "flat-optimum"}
    assert flat
    for row in (row for row in study.rows(*study.printed.settings) if (row.table, row.name) in flat):
        case = script.BASE.with_values({"reused.share": row["share"], "reused.good.scale": row["scale"]})
        case = case.with_values({"inspection.count": row.printed("count")})
        policy = {
            "inspection.interval": row.printed("interval"),
            "replacement.age": row.printed("age") or "never",
        }
        assert 1 < solve(case.with_values(policy)).objective / solve(case).objective < 1.0002


def test_santos_inspection_alone_is_a_truncated_sum():
    nodes, weights = np.polynomial.legendre.leggauss(12)

    def rate(interval, share, scale, terms):
        number, early = np.arange(1, terms + 1)[:, None], (nodes + 1) / 2 * interval
        onset, fails = number * interval - early, 1 - np.exp(-early / 0.5)
        mass = weights * (
            share * weibull_min.pdf(onset, 2.5, scale=scale)
            + (1 - share) * weibull_min.pdf(onset, 5, scale=18)
        )
        cost = 1 - 0.8 * share + 9 * fails + 0.025 * (number - fails)
        return (mass * cost).sum() / (mass * (onset + 0.5 * fails)).sum()

    for row in Study("santos_3").rows("table-14"):
        case = row["share"], row["scale"]
        cut, whole = (minimize_scalar(rate, bounds=(0.1, 0.6), args=(*case, terms)) for terms in (98, 400))
        assert (cut.x, cut.fun) == pytest.approx(
            (row.printed("pure_interval"), row.printed("pure_rate")), abs=1e-3
        )
        assert whole.fun == pytest.approx(santos_3.best(*case, 0, "unlimited").objective, rel=1e-6)
