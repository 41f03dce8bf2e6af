"""Blocks run ahead by themselves, and what the others' stops push beyond a visit must be taken back."""

from building import part, unit, weibull

from secondhand.experiments import validate


def test_failures_that_a_stop_puts_off_still_come_after_the_visit():
    scenario = unit(
        part("slow", weibull(3, 0.3), "replace", repair_time=0.4),
        part("quick", weibull(3, 0.2), "replace"),
        part("served"),
        length=2,
        past_age=0,
        maintenance={"count": 3},
    )
    verdict = validate(scenario, 1500, seed=1).verdict
    assert verdict.disagreements == []
    assert verdict.conclusive
