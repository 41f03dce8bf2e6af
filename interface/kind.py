"""The one place at which a kind of scenario plugs in."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeVar

from secondhand.interface.engine import Engine
from secondhand.interface.estimator import Estimator
from secondhand.interface.formulas import Formulas
from secondhand.interface.grid import Grid, grid_of
from secondhand.interface.rare_events import Source
from secondhand.interface.wording import Wording
from secondhand.models.decisions import Setting
from secondhand.models.scenario import UNKNOWN_WORKLOAD, Scenario
from secondhand.support.errors import InputError, NoFormula

S = TypeVar("S", bound=Scenario)


Ranges = Mapping[str, tuple[float, float]]
"""The least and the greatest value of each column that an engine gave."""


class Baseline(NamedTuple):
    """Other decisions that a user would want to see the answer set against."""

    words: str
    values: Mapping[str, Any]
    """By path. One that is left open is optimised."""
    chosen_apart: Sequence[Mapping[str, Any]] = ()
    """Sets of values that are each optimised by themselves. The choices for their open ones join `values`."""


class Kind(Generic[S]):
    """What a kind of scenario supplies: its engines, formulas, estimators and wording.

    Subclass it with the `scenario=` class that it serves, and define `engines`. All else has a default.
    Such scenarios then work with `run`, `solve`, `simulate`, `sweep`, `compare`, `optimize` and the report.

    Attributes
    ----------
    scenario : Scenario
        The scenario at hand.

    Examples
    --------
    >>> import secondhand as sh
    >>> class Fuse(sh.Scenario):
    ...     kind: str = "fuse"
    ...     risk: float
    ...
    ...     def metrics(self):
    ...         return {"cost": sh.Metric("cost", "{money} per fuse")}
    >>> def simulate_chunk(fuse, chunk):
    ...     return {"cost": 50.0 * chunk.happens("blows", fuse.risk)}
    >>> class FuseKind(sh.Kind, scenario=Fuse):
    ...     def engines(self):
    ...         return [sh.Engine("batch", simulate_chunk, vectorised=True)]
    >>> round(sh.simulate(Fuse(risk=0.2), seed=1).objective.mean)
    10
    """

    def __init_subclass__(cls, *, scenario: type[Scenario] | None = None, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if scenario is not None:
            # Kept on the class, so that subclasses inherit it and it travels to workers with the class.
            scenario.plugged_in = cls

    def __init__(self, scenario: S) -> None:
        self.scenario = scenario

    def engines(self) -> Sequence[Engine]:
        """The ways to simulate the scenario, the fastest first. With two, each checks the other."""
        raise NotImplementedError(f"{type(self).__name__} must define engines()")

    def formulas(self) -> Formulas:
        """The expected values. Raises `NoFormula`, naming the ingredient, if this scenario has none."""
        raise NoFormula("this kind of scenario")

    def partial_formula(self) -> Mapping[str, float]:
        """For settled decisions that `formulas` refuses, the expected values of those metrics that still have one."""
        return {}

    def estimators(self) -> Mapping[str, Estimator]:
        """How each metric is read from the engines' columns. By default, as the mean of its own column."""
        return {name: Estimator(name) for name in self.scenario.metrics()}

    def wording(self) -> Wording[S]:
        """How the answers read."""
        return Wording(self.scenario)

    # Finer points of simulation

    def estimators_for(self, ranges: Ranges) -> Mapping[str, Estimator]:
        """As `estimators`, for a kind whose metrics depend on which columns turned up."""
        return self.estimators()

    def sources(self) -> Mapping[str, Source]:
        """The events that may be rare and yet matter, by the names under which the engines count them.

        An estimate allows for those that its runs met seldom, and names those that they never met.
        """
        return {}

    def under_policy(self) -> Mapping[str, Any]:
        """The decisions that a user's policy takes over, with values to stand in for them."""
        raise InputError("this kind of scenario takes none; make the rule one of its own settings", "policy")

    def workload(self, *, with_policy: bool) -> float:
        """About how many events one run holds. Refuses a scenario whose runs would not end."""
        if with_policy:
            return UNKNOWN_WORKLOAD  # the engine stops a policy that runs away
        self.scenario.require_finite()
        return self.scenario.workload()

    def risks(self) -> Mapping[str, Sequence[str]]:
        """The quantities whose distribution over runs can be asked for, each as a sum of columns.

        Quantiles are reported for the one called "cost", and reserves for the one called "liability".
        """
        return {name: [name] for name in ("cost", "profit") if name in self.scenario.metrics()}

    def steady_state_checks(self) -> Mapping[str, str]:
        """Columns whose mean is 0 in a steady state, and what to tell the user if it is not."""
        return {}

    # Finer points of choosing

    def grid(self, path: str, decision: Setting) -> Grid:
        """The values that a search tries for an open decision."""
        domain = self.scenario.domain_at(path)
        if domain is None:
            raise InputError(
                "is found by formula only; solve the scenario, or compare rules of your own", path
            )
        return grid_of(decision, domain, path)

    def from_grid(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """A point of the grids as the scenario takes it, where the range of one decision depends on another."""
        return values

    def baselines(self) -> Mapping[str, Baseline]:
        """What the answer is set against, by the name that it has in `margins`."""
        values = self.scenario.doing_nothing()
        return {"doing_nothing": Baseline("doing nothing", values)} if values else {}


def kind_of(scenario: S) -> Kind[S]:
    """The kind that serves this scenario."""
    if not isinstance(scenario, Scenario):
        given = f"the class {scenario.__name__}" if isinstance(scenario, type) else f"{scenario!r:.60}"
        raise InputError(f"must be a scenario, such as load(FILE) gives, not {given}", "scenario")
    if scenario.plugged_in is None:
        import_module("secondhand.kinds")  # the built-in kinds plug themselves in, as any other does
    if scenario.plugged_in is None:
        name = type(scenario).__name__
        raise InputError(f"nothing simulates {name}; define a subclass of Kind with scenario={name}", "kind")
    kind: Kind[S] = scenario.plugged_in(scenario)
    return kind
