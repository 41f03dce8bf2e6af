"""Further runs for the candidates that chance has not yet told apart."""

from collections.abc import Mapping

from secondhand.experiments.optimization.scoring import Scored
from secondhand.support.local_search import Point

MORE_RUNS = 4
"""The factor from one round to the next."""

BUDGET = 1.5e9
"""The work of all the rounds together, in the events of `Simulator.effort`."""

_INDIFFERENT = 0.003  # a rival that can gain no more than this share is not worth more runs
_Z = 2


def contenders(best: Point, found: Mapping[Point, Scored]) -> list[Point]:
    """The best point and those that may yet be clearly better; none if there are no such."""
    leader = found[best]
    # Events that were missed make a policy look better than it is, so they count against the leader alone.
    at_worst = leader.score.value + _Z * (leader.error + leader.unseen)
    to_beat = at_worst - _INDIFFERENT * abs(leader.score.value)
    rivals = [
        point
        for point, rival in found.items()
        if point != best and rival.score.violation <= leader.score.violation
        if rival.score.value - _Z * rival.error < to_beat
    ]
    return [best, *rivals] if rivals else []
