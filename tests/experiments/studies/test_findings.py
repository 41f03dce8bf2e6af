"""The evidence that the studies' findings cite, beyond the values that they pin."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import weibull_min

from secondhand.analytic import solve
from secondhand.experiments.studies import Study, santos_2, santos_3, shafiee, soemadi, wang


def renewals_by_midpoint_rule(life, *, age, length, steps):
    """The expected failures of a part that starts at `age`, by the method of Xie (1989)."""
    half_step = length / steps / 2
    times = np.linspace(0, length, steps + 1)
    failed_by = life.cdf(times)
    failed_by_midpoint = life.cdf(times + half_step)

    # What the renewal function of a new part gains in each step.
    gains = np.zeros(steps)
    for step in range(steps):
        earlier_steps = (failed_by_midpoint[step:0:-1] - 1) @ gains[:step]
        gains[step] = (failed_by[step + 1] + earlier_steps) / (1 - failed_by_midpoint[0])

    def first_failure_within(time):
        return 1 - life.sf(age + time) / life.sf(age)

    midpoints = times[1:] - half_step
    return first_failure_within(length) + first_failure_within(length - midpoints) @ gains


def test_wang_renewals_by_another_method():
    """The method that the paper cites settles on our value, and not on the printed 363.60."""
    claim_cost = 260
    renewals = renewals_by_midpoint_rule(weibull_min(3.1, scale=2000), age=2000, length=2000, steps=1000)
    ours = wang.best_upgrades(wang.part_alone("tool", warranty=2000), wang.NO_UPGRADE)
    assert claim_cost * renewals == pytest.approx(ours.objective, abs=1e-3)


@pytest.mark.parametrize(
    ("terms", "ours", "as_printed"),
    [("free", 14.21621, 9.08611), ("free_then_lump_sum", 9.56744, 6.72760), ("pro_rata", 9.26701, 6.57479)],
)
def test_shafiee_both_ways(terms, ours, as_printed):
    scenario = shafiee.board(terms, "straight_line", screening=0.1, warranty=1.5)
    assert solve(scenario).objective == pytest.approx(ours, abs=1e-5)
    assert shafiee.cost_as_printed(scenario) == pytest.approx(as_printed, abs=1e-5)


def test_shafiee_numbers_do_not_follow_from_the_printed_equations():
    rows = Study("shafiee").rows("table-2", "figure-5")
    for row, depreciation in product(rows, shafiee.DEPRECIATIONS):
        printed = row.printed(depreciation)
        if printed is None:
            continue
        scenario = shafiee.board(
            row["terms"], depreciation, screening=row["screening"], warranty=row["warranty"]
        )
        assert abs(shafiee.cost_as_printed(scenario) - printed) > 0.01


@pytest.mark.parametrize("overhaul_level", [1, 2])
@pytest.mark.parametrize("replacement_level", [1, 2])
def test_soemadi_totals_under_other_thresholds(overhaul_level, replacement_level):
    totals = [row.printed("cost") for row in Study("soemadi").rows("table-4")]
    thresholds = {"overhaul.from_level": overhaul_level, "replacement.from_level": replacement_level}
    for variants in soemadi.SETS.values():
        for changes in variants.values():
            cost = solve(soemadi.BASE.with_values(changes | thresholds)).objective
            assert all(abs(total - cost) > 1 for total in totals)


def test_soemadi_set_4_has_its_plan_at_the_lower_price():
    (set_4,) = [row for row in Study("soemadi").rows("table-4") if row["set"] == 4]
    best = solve(soemadi.BASE.with_values({"warranty.length": 2}))
    ours = soemadi.plan_columns(best, "worst")
    assert ours == {column: set_4.printed(column) for column in ours}


def test_santos_table_10_needs_faultless_sorting():
    blind = santos_2.BASE.with_values({santos_2.MINOR_ACCURACY: 0, santos_2.MAJOR_ACCURACY: 0})
    assert round(solve(blind).objective, 2) == 0.24


def rows_covered_by(finding, study):
    pins = study.printed.pins
    covered = {(place.table, place.row) for place, pin in pins.items() if pin.finding.name == finding}
    all_rows = study.rows(*study.printed.settings)
    return [row for row in all_rows if (row.table, row.name) in covered]


@pytest.mark.parametrize(("name", "base"), [("santos_2", santos_2.BASE), ("santos_3", santos_3.BASE)])
def test_santos_flat_optima(name, base):
    rows = rows_covered_by("flat-optimum", Study(name))
    assert rows
    for row in rows:
        case = base.with_values({"reused.share": row["share"], "reused.good.scale": row["scale"]})
        case = case.with_values({"inspection.count": row.printed("count")})
        printed_policy = {
            "inspection.interval": row.printed("interval"),
            "replacement.age": row.printed("age") or "never",
        }
        printed_rate = solve(case.with_values(printed_policy)).objective
        best_rate = solve(case).objective
        assert 1 < printed_rate / best_rate < 1.0002


def rate_of_inspection_alone(interval, share, scale, terms):
    """Model 3's cost rate with no replacement age, summed over only the first `terms` inspections."""
    mean_delay = 0.5
    mean_price = 1 - 0.8 * share
    failure_penalty = 9
    inspection_cost = 0.025

    # A row for each inspection, and a column for each time by which the defect may precede it.
    nodes, weights = np.polynomial.legendre.leggauss(12)
    inspections = np.arange(1, terms + 1)[:, np.newaxis]
    time_to_inspection = (nodes + 1) / 2 * interval
    onset = inspections * interval - time_to_inspection

    reused_density = weibull_min.pdf(onset, 2.5, scale=scale)
    new_density = weibull_min.pdf(onset, 5, scale=18)
    mass = weights * (share * reused_density + (1 - share) * new_density)

    failure_probability = 1 - np.exp(-time_to_inspection / mean_delay)
    inspections_made = inspections - failure_probability
    cost = mean_price + failure_penalty * failure_probability + inspection_cost * inspections_made
    length = onset + mean_delay * failure_probability
    return (mass * cost).sum() / (mass * length).sum()


def best_inspection_alone(row, *, terms):
    return minimize_scalar(
        rate_of_inspection_alone, bounds=(0.1, 0.6), args=(row["share"], row["scale"], terms)
    )


def test_santos_inspection_alone_is_a_truncated_sum():
    for row in Study("santos_3").rows("table-14"):
        truncated = best_inspection_alone(row, terms=98)
        assert truncated.x == pytest.approx(row.printed("pure_interval"), abs=1e-3)
        assert truncated.fun == pytest.approx(row.printed("pure_rate"), abs=1e-3)

        whole = best_inspection_alone(row, terms=400)
        ours = santos_3.best_policy(santos_3.SparesCase(row["share"], row["scale"]), "unlimited")
        assert whole.fun == pytest.approx(ours.objective, rel=1e-6)
