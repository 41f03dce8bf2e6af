"""A study: our values, recorded row by row beside those that a paper printed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from secondhand.analytic import Solution
from secondhand.experiments.studies import printed as paper
from secondhand.experiments.studies.charts import Panel, png
from secondhand.experiments.studies.printed import Finding, Place, Value
from secondhand.support.errors import InputError, suggestion


class Comparison(NamedTuple):
    """One number. One that only we give has no `printed`, `tolerance` or `status`."""

    place: Place
    ours: Value | None
    solution: Solution | None
    printed: str | None = None
    tolerance: float | None = None
    status: str | None = None
    finding: Finding | None = None


@dataclass(frozen=True)
class Row:
    """A row of a printed table. Index it by name for what it assumes."""

    study: "Study"
    table: str
    name: str

    def __getitem__(self, setting: str) -> Any:
        return self.study.printed.settings[self.table][self.name][setting]

    def printed(self, column: str) -> Any:
        """What the paper has in this column, or None."""
        text = self.study.printed.numbers.get(Place(self.table, self.name, column))
        return None if text is None else paper.parsed(text)

    def record(self, **ours: Value | Solution) -> None:
        """Give our values by column. A solution stands for its objective, and is also simulated.

        A column that the paper lacks is written out with the rest, but not scored.
        """
        for column, value in ours.items():
            self.study.recorded[Place(self.table, self.name, column)] = value


class Study:
    """The published figures that go by `name`, and what a script finds for them."""

    def __init__(self, name: str) -> None:
        self.name, self.printed = name, paper.load_printed(name)
        self.recorded: dict[Place, Value | Solution] = {}
        # Held as bytes, since a study may run on a machine that cannot see the user's folder.
        self.figures: dict[str, bytes] = {}

    def rows(self, *tables: str) -> list[Row]:
        known = self.printed.settings
        for table in set(tables) - known.keys():
            raise InputError(f"has no {table!r}; {suggestion(table, known)}", self.name)
        return [Row(self, table, name) for table in tables for name in known[table]]

    def draw(self, name: str, title: str, *panels: Panel, columns: int = 3) -> None:
        """A figure of these panels, side by side in rows of `columns`."""
        self.figures[name] = png(title, panels, columns)

    def comparisons(self) -> list[Comparison]:
        """Every number that is printed, recorded or pinned, so that none can be passed over."""
        places = dict.fromkeys([*self.printed.numbers, *self.printed.pins, *self.recorded])
        return [self._compare(place) for place in places]

    def _compare(self, place: Place) -> Comparison:
        found = self.recorded.get(place)
        text, pin = self.printed.numbers.get(place), self.printed.pins.get(place)
        solution = found if isinstance(found, Solution) else None
        ours = found.objective if isinstance(found, Solution) else found
        tolerance = None if text is None else paper.last_digit(text) / 2
        result = Comparison(place, ours, solution, text, tolerance, paper.UNEXPLAINED)
        if ours is None or (solution and not solution.converged):
            return result
        if text is None:
            return result if pin else result._replace(status=None)
        agrees = paper.within(ours, text, tolerance or 0)
        if pin is None:
            return result._replace(status=paper.REPRODUCED) if agrees else result
        if not agrees and pin.printed == text and paper.within(ours, pin.ours, paper.last_digit(pin.ours)):
            return result._replace(status=pin.finding.status, finding=pin.finding)
        return result
