"""A study: our values, recorded row by row beside those that a paper printed."""

from dataclasses import dataclass
from typing import Any

from secondhand.analytic import Solution
from secondhand.experiments.studies.charts import Panel, png
from secondhand.experiments.studies.printed import Place, Value, load_printed, parsed
from secondhand.experiments.studies.scoring import ScoredNumber, score_number
from secondhand.support.errors import InputError, suggestion


@dataclass(frozen=True)
class Row:
    """A row of a printed table, as `Study.rows` gives it.

    `row[setting]` is what the row assumes, `printed` reads the paper's results, and `record` takes ours.

    Attributes
    ----------
    study : Study
        The study that the row belongs to.
    table : str
        The table's name, such as "table-10".
    name : str
        The row's settings, joined with slashes.

    Examples
    --------
    >>> import secondhand as sh
    >>> row = sh.Study("santos_2").rows("table-10")[12]
    >>> row.name
    '12/0.75/4'
    >>> row["share"]
    0.75
    """

    study: "Study"
    table: str
    name: str

    def __getitem__(self, setting: str) -> Any:
        """What the row assumes for this setting: a float, or a word."""
        rows = self.study.printed.settings[self.table]
        settings = rows[self.name]
        return settings[setting]

    def printed(self, column: str) -> Any:
        """The result that the paper prints in one column of this row.

        Parameters
        ----------
        column : str
            The column's name.

        Returns
        -------
        float, str or None
            A number, a word such as "never", or None if the paper has nothing there.

        Examples
        --------
        >>> import secondhand as sh
        >>> row = sh.Study("santos_2").rows("table-10")[12]
        >>> row.printed("interval")
        0.94
        """
        text = self.study.printed.numbers.get(self._place(column))
        if text is None:
            return None
        return parsed(text)

    def record(self, **ours: Value | Solution) -> None:
        """Give our values for this row. A later value for a column replaces an earlier one.

        Parameters
        ----------
        **ours : float, str or Solution
            By column. A solution stands for its objective, and `reproduce` also simulates it. A column
            that the paper lacks is written out with the rest, but not scored.

        Examples
        --------
        >>> import secondhand as sh
        >>> study = sh.Study("santos_2")
        >>> row = study.rows("table-10")[12]
        >>> best = sh.solve(sh.load("cone-crusher"))
        >>> row.record(interval=best.decisions["inspection.interval"], rate=best)
        >>> [number.status for number in study.comparisons() if number.place.row == row.name]
        ['reproduced', 'reproduced']
        """
        for column, value in ours.items():
            self.study.recorded[self._place(column)] = value

    def _place(self, column: str) -> Place:
        return Place(self.table, self.name, column)


class Study:
    """The numbers that a paper printed, and what a script finds for them.

    A script makes a study, records its values in the study's `rows`, may `draw` figures, and returns the
    study to `reproduce`, which scores it.

    Parameters
    ----------
    name : str
        One of "wang", "su_wang", "shafiee", "soemadi", "santos_1", "santos_2" and "santos_3".

    Attributes
    ----------
    name : str
        As given.
    printed
        What is on file: the `paper`, its `citation`, the `settings` of each table's rows, the printed
        `numbers`, and the `pins` that tie findings to some of them.
    recorded : dict
        Our values so far, by (table, row, column).
    figures : dict
        The figures drawn so far, by name, as the bytes of PNG files.

    Raises
    ------
    InputError
        If no study has that name.

    Examples
    --------
    >>> import secondhand as sh
    >>> study = sh.Study("santos_2")
    >>> study.printed.paper
    'Santos (2022)'
    >>> list(study.printed.settings)
    ['table-9', 'table-10']
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.printed = load_printed(name)
        self.recorded: dict[Place, Value | Solution] = {}
        # Held as bytes, since a study may run on a machine that cannot see the user's folder.
        self.figures: dict[str, bytes] = {}

    def rows(self, *tables: str) -> list[Row]:
        """The rows of one or more of the paper's tables.

        Parameters
        ----------
        *tables : str
            The tables' names, such as "table-10".

        Returns
        -------
        list of Row
            Table by table, in the order printed.

        Raises
        ------
        InputError
            If the study has no such table.

        Examples
        --------
        >>> import secondhand as sh
        >>> rows = sh.Study("soemadi").rows("table-4")
        >>> [row.printed("cost") for row in rows]
        [11312.53, 14555.81, 11844.21, 8819.384]
        """
        known = self.printed.settings
        rows: list[Row] = []
        for table in tables:
            if table not in known:
                raise InputError(f"has no {table!r}; {suggestion(table, known)}", self.name)
            rows.extend(Row(self, table, name) for name in known[table])
        return rows

    def draw(self, name: str, title: str, *panels: Panel, columns: int = 3) -> None:
        """Draw a figure and keep it in `figures`, for `reproduce` to write out.

        Parameters
        ----------
        name : str
            The name of the figure's file, less ".png".
        title : str
            Stands above all the panels.
        *panels : Panel
            One or more, from left to right.
        columns : int, default 3
            The most panels that stand side by side.

        Examples
        --------
        >>> import secondhand as sh
        >>> study = sh.Study("soemadi")
        >>> costs = [(row["set"], row.printed("cost")) for row in study.rows("table-4")]
        >>> study.draw("totals", "The printed totals", sh.Panel("data set", "cost", marks={"printed": costs}))
        >>> list(study.figures)
        ['totals']
        """
        self.figures[name] = png(title, panels, columns=columns)

    def comparisons(self) -> list[ScoredNumber]:
        """Score every number that is printed, recorded or covered by a finding, so that none is passed over.

        A number is "reproduced" if ours is within half a unit of its last printed digit; whole numbers and
        words must be equal. One that differs has the status of the finding that covers it, as long as ours
        is still the value that the finding records. Any other is "unexplained", as is one left unrecorded.

        Returns
        -------
        list of named tuples
            Each has a `place` (`table`, `row`, `column`), `ours`, the `solution` if one was recorded,
            `printed` as text, `tolerance`, `status` and `finding`. One that only we give has no status.

        Examples
        --------
        >>> import secondhand as sh
        >>> study = sh.Study("santos_2")
        >>> study.rows("table-10")[11].record(interval=0.949, rate=0.1864)
        >>> for number in study.comparisons():
        ...     if number.ours is not None:
        ...         print(number.place.column, number.printed, number.ours, number.status)
        interval 0.95 0.949 reproduced
        rate 0.9 0.1864 misprint
        """
        places = dict.fromkeys([*self.printed.numbers, *self.printed.pins, *self.recorded])
        return [score_number(place, self.recorded.get(place), self.printed) for place in places]
