"""Ranking scenarios or policies on common random numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from secondhand.experiments.optimization.decide import settle
from secondhand.models.scenario import Scenario
from secondhand.simulator.common_random_numbers import play_together, players_for, usual_runs
from secondhand.simulator.policies import Policy
from secondhand.simulator.result import Estimate
from secondhand.simulator.runner import choose_seed
from secondhand.simulator.workers import Progress
from secondhand.support.errors import InputError, naming

if TYPE_CHECKING:
    import pandas as pd

Contender = Scenario | tuple[Scenario, Policy | None]


class Rank(NamedTuple):
    name: str
    decisions: Mapping[str, Any]
    objective: Estimate
    behind: Estimate
    """How much worse than the best it is."""
    variance_saved: float
    """The share of that difference's variance that independent runs would have had and these do not."""


@dataclass(frozen=True)
class Comparison:
    scenario: Scenario
    """The best entry's."""
    engine: str
    runs: int
    seed: int
    ranking: tuple[Rank, ...]
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        columns = [*Estimate._fields, "behind", "behind_se", "behind_low", "behind_high", "variance_saved"]
        rows = [[*rank.objective, *rank.behind, rank.variance_saved] for rank in self.ranking]
        return pd.DataFrame(rows, pd.Index([rank.name for rank in self.ranking], name="name"), columns)


def compare(
    entries: Mapping[str, Contender] | Sequence[Contender],
    runs: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    *,
    progress: Progress | None = None,
) -> Comparison:
    """Rank scenarios, or (scenario, policy) pairs, best first. Open decisions are settled beforehand."""
    named = (
        dict(entries)
        if isinstance(entries, Mapping)
        else {str(n): entry for n, entry in enumerate(entries, 1)}
    )
    if len(named) < 2:
        raise InputError("a comparison needs two or more scenarios, values or policies")
    pairs = {name: entry if isinstance(entry, tuple) else (entry, None) for name, entry in named.items()}
    for key in ("objective", "kind", "time_unit", "currency"):
        if len(found := {getattr(scenario, key) for scenario, _ in pairs.values()} - {""}) > 1:
            raise InputError(
                f"differs between the scenarios ({', '.join(sorted(found))}); compare like with like", key
            )
    seed, settled = choose_seed(seed), []
    for name, (scenario, policy) in pairs.items():
        with naming(name):
            settled.append((settle(scenario, seed, jobs, policy, progress), policy))
    players = players_for([(best.scenario, policy) for best, policy in settled], engine)
    paired = play_together(players, runs or usual_runs(players), seed, jobs, progress=progress)
    sign, ranking = players[0].scenario.sign, []
    order = np.argsort(sign * paired.means, kind="stable").tolist()
    for index in order:
        behind = paired.lead(order[0], index, sign)
        apart = paired.estimate(index).se ** 2 + paired.estimate(order[0]).se ** 2
        saved = 1 - behind.se**2 / apart if apart and index != order[0] else 0.0
        ranking.append(
            Rank([*named][index], settled[index][0].decisions, paired.estimate(index), behind, saved)
        )
    notes = [note for best, _ in settled if not best.converged for note in best.notes]
    if paired.runs < 30:
        notes.append(f"With only {paired.runs} runs the intervals cannot be trusted; use 30 or more.")
    return Comparison(
        players[order[0]].scenario, paired.engine, paired.runs, seed, tuple(ranking), tuple(notes)
    )
