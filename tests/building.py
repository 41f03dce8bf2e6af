"""Small scenarios for tests, and the check that most of them end in."""

from secondhand.experiments import validate
from secondhand.models import Resale


def weibull(shape, scale):
    return {"dist": "weibull", "shape": shape, "scale": scale}


def exponential(scale):
    return {"dist": "exponential", "scale": scale}


def always(value):
    return {"dist": "discrete", "values": [value], "weights": [1]}


def part(name="part", life=None, on_failure="repair", claim_cost=100, **keys):
    return {
        "name": name,
        "life": life or weibull(2, 2),
        "on_failure": on_failure,
        "claim_cost": claim_cost,
        **keys,
    }


def unit(*components, length=1, past_age=1, warranty=None, **keys):
    table = {"past_age": past_age, "warranty": {"length": length, **(warranty or {})}, **keys}
    return Resale.from_table(table | {"component": list(components) or [part()]})


def assert_routes_agree(scenario, expected=None, runs=4000, seed=1):
    """The batch engine gets 40 times the runs, as it is at least that much faster."""
    for engine, factor in (("batch", 40), ("events", 1)):
        found = validate(
            scenario, runs * factor, seed, engines=[engine], expected=expected, false_alarm_rate=1e-4
        )
        assert found.verdict.disagreements == []
