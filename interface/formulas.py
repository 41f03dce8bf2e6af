"""What a kind's formulas offer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Optimum:
    """An optimiser's answer.

    Parameters
    ----------
    values : mapping
        A value for each open decision, by path.
    converged : bool
        False if a better policy may exist.
    notes : tuple of str
        Why the search stopped where it did.

    Examples
    --------
    >>> import secondhand as sh
    >>> sh.Optimum({"interval": 2.5}).converged
    True
    """

    values: Mapping[str, Any]
    converged: bool = True
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Formulas:
    """A kind's expected values, and its own optimiser if it has one.

    Parameters
    ----------
    evaluate : callable
        `evaluate(scenario)` gives the expected value of the metrics by name, for settled decisions.
    optimise : callable, optional
        `optimise(scenario)` gives the `Optimum` of the objective. Without it, a general search on `evaluate`
        finds that.
    optimise_goal : callable, optional
        The same for a scenario with a `goal`. It is needed only for decisions that are not numbers.
    approximate : callable, optional
        A much quicker `evaluate`, good to about five digits, for the general search and for figures. It must
        give the metrics of the goal. No reported number comes from it.

    Examples
    --------
    >>> import secondhand as sh
    >>> formulas = sh.Formulas(lambda scenario: {"cost": 100 * scenario.life.cdf(1)})
    """

    evaluate: Callable[[Any], Mapping[str, float]]
    optimise: Callable[[Any], Optimum] | None = None
    optimise_goal: Callable[[Any], Optimum] | None = None
    approximate: Callable[[Any], Mapping[str, float]] | None = None
