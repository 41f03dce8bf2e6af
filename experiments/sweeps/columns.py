"""What a sweep's DataFrame says of its own columns, for its figure and its table in a paper."""

from collections.abc import Iterable

from secondhand.simulator.setup import Setup


def column_roles(example: Setup, varied: Iterable[str], columns: Iterable[str]) -> dict[str, list[str]]:
    """The `varied` columns, and the `details` that a short table leaves out. `example` is one of the points.

    These go into `attrs`, which pandas copies, compares and saves, so they are lists of text and no more.
    """
    varied = list(varied)
    scenario = example.scenario
    aim = scenario.aim()
    judged_by = [scenario.objective, "goal", *(limit.metric for limit in aim.limits)]
    main = {*varied, *judged_by, "agree", "limits_confidence"}
    main |= {f"{path}.chosen" for path in varied}
    main |= {f"simulated.{name}" for name in judged_by}
    main |= {path for path in example.open_decisions() if example.domain_at(path)}
    return {"varied": varied, "details": [name for name in columns if name not in main]}
