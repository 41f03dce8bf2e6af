"""Drawing the further life of a k-out-of-n group."""

from collections.abc import Callable

import numpy as np

from secondhand.models.resale import Block
from secondhand.support.arrays import Array


def further_life(block: Block, fitted_at: list[Array], age: Array, exponential: Callable[[], Array]) -> Array:
    """The time to the next failure of groups that work `age` after their members were `fitted_at` these ages.

    Minimal repair of a group (Wang, Xie and Li, 2019) leaves it like any group of its age that still works.
    So draw which members of such a group work, then their further lives.
    """
    laws, lanes = [member.life for member in block.members], np.arange(len(age))
    log_works = [-law.hazard_gained(start, age) for law, start in zip(laws, fitted_at, strict=True)]
    # enough[i, k]: ln P(at least k of the members from i on work)
    enough = np.full((len(laws) + 1, block.needed + 1, len(age)), -np.inf)
    enough[:, 0] = 0
    for i in reversed(range(len(laws))):
        failed = np.log(-np.expm1(log_works[i]))
        enough[i, 1:] = np.logaddexp(log_works[i] + enough[i + 1, :-1], failed + enough[i + 1, 1:])
    wanted, lives = np.full(len(age), block.needed), []
    for i, law in enumerate(laws):
        fewer = np.maximum(wanted - 1, 0)
        works = (
            -exponential() <= log_works[i] + enough[i + 1, fewer, lanes] - enough[i, wanted, lanes] + 1e-12
        )
        lives.append(np.where(works, law.draw(fitted_at[i] + age, exponential()), 0.0))
        wanted = np.where(works, fewer, wanted)
    return np.asarray(np.sort(lives, axis=0)[-block.needed])
