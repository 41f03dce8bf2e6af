"""Averages over the random inputs of resale cases: past ages and the buyers' rate of use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from secondhand.analytic.numerics.integrals import average
from secondhand.analytic.resale.cases import USAGE_RATE, Cases
from secondhand.models.distributions import Distribution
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

    def at_nodes(nodes: Array) -> Array:
        """A row for each node. Along it, each name has a column for each case."""
        batches = min(len(nodes), 1 + len(nodes) * cases.count // _ROWS_PER_BATCH)
        tables = []
        for batch in np.array_split(nodes, batches):
            repeated = _repeat_at_nodes(cases, path, distribution, batch)
            found = average_over(other_inputs, function, repeated, names=names)
            tables.append(np.hstack([found[name].reshape(len(batch), cases.count) for name in names]))
        return np.concatenate(tables)

    all_but_last_name = slice(-cases.count)
    means = average(distribution, at_nodes, path, all_but_last_name, panels=_fixed_panels(cases, path))
    return dict(zip(names, means.reshape(len(names), cases.count), strict=True))


def _repeat_at_nodes(cases: Cases, path: str, distribution: Distribution, nodes: Array) -> Cases:
    """A copy of all the cases for each node, with the input at `path` set to that node."""
    repeated = cases.take(np.tile(np.arange(cases.count), len(nodes)))
    repeated = repeated.with_values({path: np.repeat(nodes, cases.count)})
    # Far in the tail a value weighs so little that it need not be exact.
    # The tail is taken from just below the node, so that a point mass at the node counts.
    tail = np.maximum(distribution.survival(nodes * 0.999), _LEAST_PROBABILITY)
    slack = np.repeat(np.maximum(_TAIL_PROBABILITY / tail, 1), cases.count)
    if repeated.slack is not None:
        slack = repeated.slack * slack
    return replace(repeated, slack=slack)


def _fixed_panels(cases: Cases, path: str) -> int:
    """How fine a fixed rule to use; 0 asks for the adaptive one."""
    if not cases.searching:
        return 0
    # A usage limit puts a kink in the middle of the range, which takes a finer rule.
    return 4 if path == USAGE_RATE else 1
