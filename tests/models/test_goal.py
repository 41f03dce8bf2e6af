"""What a goal makes of a policy's metrics."""

from building import unit


def test_each_limit_bounds_its_own_side():
    aim = unit(goal={"at_most": {"claims": 3}, "at_least": {"claims": 1}}).aim()
    broken = {claims: [str(limit) for limit in aim.broken({"claims": claims})] for claims in (0.5, 1, 3, 4)}
    assert broken == {0.5: ["claims at least 1"], 1: [], 3: [], 4: ["claims at most 3"]}


def test_the_sum_weighs_each_metric():
    aim = unit(goal={"maximize": {"cost": -1, "claims": 10}}).aim()
    assert (aim.value({"cost": 30, "claims": 2}), aim.sign) == (-10, -1)
