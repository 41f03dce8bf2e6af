"""Averages over the random inputs of resale cases: past ages and the buyers' rate of use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from secondhand.analytic.numerics.integrals import average
from secondhand.analytic.resale.cases import USAGE_RATE, Cases
from secondhand.analytic.resale.onset_cuts import AgePieces, onset_cuts, pieces_between
from secondhand.models.distributions import Distribution, Exponential
from secondhand.support.arrays import Array

_ROWS_PER_BATCH = 2**15  # bounds the memory
_TAIL_PROBABILITY = 1e-4
_LEAST_PROBABILITY = 1e-12


def average_over(
    inputs: Mapping[str, Distribution],
    function: Callable[[Cases], dict[str, Array]],
    cases: Cases,
    *,
    names: Sequence[str],
) -> dict[str, Array]:
    """The mean of `function` over independent `inputs`, which are given by path.

    `names` are the results to average. The last of them is not held to the tolerance: outside a search it
    must be the estimate of error.
    """
    if not inputs:
        return function(cases)
    other_inputs = dict(inputs)
    path = next(iter(inputs))
    distribution = other_inputs.pop(path)

    def at_ages(rows: Array, nodes: Array) -> Array:
        """A line of results for each line of `nodes`, which has one column, or one for each of the `rows`."""
        batches = min(len(nodes), 1 + len(nodes) * len(rows) // _ROWS_PER_BATCH)
        tables = []
        for batch in np.array_split(nodes, batches):
            repeated = _repeat_at_nodes(cases, rows, path, distribution, batch)
            found = average_over(other_inputs, function, repeated, names=names)
            tables.append(np.hstack([found[name].reshape(len(batch), len(rows)) for name in names]))
        return np.concatenate(tables)

    def at_nodes(nodes: Array) -> Array:
        """A row for each node. Along it, each name has a column for each case."""
        return at_ages(np.arange(cases.count), nodes[:, None])

    def over_pieces(part: Distribution, pieces: AgePieces, exponentials: Array) -> Array:
        """As `at_nodes`, with each node standing for an age in every piece of a case."""
        found = at_ages(pieces.row, part.age_at(pieces.hazards(exponentials)))
        weighted = found.reshape(len(exponentials), len(names), -1) * pieces.probability
        first_pieces = np.searchsorted(pieces.row, np.arange(cases.count))
        return np.add.reduceat(weighted, first_pieces, axis=2).reshape(len(exponentials), -1)

    all_but_last_name = slice(-cases.count)
    mean = partial(average, name=path, judged=all_but_last_name, panels=_fixed_panels(cases, path))
    if cuts := onset_cuts(cases, path):
        means = np.zeros(len(names) * cases.count)
        for weight, part in distribution.parts_by_weight():
            if part.has_atoms:
                means += weight * mean(part, at_nodes)
            else:
                means += weight * mean(
                    Exponential(scale=1), partial(over_pieces, part, pieces_between(part, cuts))
                )
    else:
        means = mean(distribution, at_nodes)
    return dict(zip(names, means.reshape(len(names), cases.count), strict=True))


def _repeat_at_nodes(cases: Cases, rows: Array, path: str, distribution: Distribution, nodes: Array) -> Cases:
    """A copy of the cases in `rows` for each line of `nodes`, with the input at `path` set to those."""
    repeated = cases.take(np.tile(rows, len(nodes)))
    shape = (len(nodes), len(rows))
    repeated = repeated.with_values({path: np.broadcast_to(nodes, shape).ravel()})
    # Far in the tail a value weighs so little that it need not be exact.
    # The tail is taken from just below the node, so that a point mass at the node counts.
    tail = np.maximum(distribution.survival(nodes * 0.999), _LEAST_PROBABILITY)
    slack = np.broadcast_to(np.maximum(_TAIL_PROBABILITY / tail, 1), shape).ravel()
    if repeated.slack is not None:
        slack = repeated.slack * slack
    return replace(repeated, slack=slack)


def _fixed_panels(cases: Cases, path: str) -> int:
    """How fine a fixed rule to use; 0 asks for the adaptive one."""
    if not cases.searching:
        return 0
    # A usage limit puts a kink in the middle of the range, which takes a finer rule.
    return 4 if path == USAGE_RATE else 1
