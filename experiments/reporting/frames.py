"""A DataFrame as a LaTeX table, with each estimate and its error in one column."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from secondhand.support.display import Display, Section
from secondhand.support.errors import InputError, suggestion
from secondhand.support.formatting import significant, with_margin

_NORMAL_95 = 1.959964
_MOST_ROWS_NAMED = 8
_SAID_BY_FALSE = {
    "agree": "the routes DISAGREE",
    "converged": "the search did not converge",
    "within_limits": "a limit is BROKEN",
}
_FAULT = "!"
_NOTE = "*"
_REMARKS = ("error", "notes")


class _ErrorColumns(NamedTuple):
    """The columns that give an estimate's error. Those of its interval need not exist."""

    se: str
    low: str
    high: str


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With one text for each column's name, and the index as its first columns unless that only numbers the rows."""
    names = [
        ".".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name) for name in frame
    ]
    flat = frame.set_axis(names, axis="columns").reset_index(drop=True)
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        for level, name in enumerate(frame.index.names):
            title = " " * level if name is None else str(name)
            if title not in flat:
                place = len(flat.columns) - len(names)
                flat.insert(place, title, frame.index.get_level_values(level))
    if repeated := list(flat.columns[flat.columns.duplicated()]):
        raise InputError(f"has two columns named {repeated[0]!r}; rename one", "table")
    return flat


def _estimates(frame: pd.DataFrame) -> dict[str, _ErrorColumns]:
    """By the column of each mean: `x` goes with `x.se` or `x_se`, and `mean` with `se`."""
    found = {}
    for name in map(str, frame.columns):
        stems = [f"{name}.", f"{name}_"]
        if name == "mean" or name.endswith((".mean", "_mean")):
            stems.append(name.removesuffix("mean"))
        for stem in stems:
            for error in (f"{stem}se", f"{stem}sem"):
                if error in frame:
                    found[name] = _ErrorColumns(error, f"{stem}low", f"{stem}high")
    return found


def _is_missing(value: Any) -> bool:
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


def _cell(value: Any) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    text = significant(float(value), 6)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _estimate_cells(frame: pd.DataFrame, name: str, errors: _ErrorColumns) -> list[str]:
    def numbers(column: str) -> Any:
        return pd.to_numeric(frame[column], errors="coerce").to_numpy(float, na_value=np.nan)

    means = numbers(name)
    margins = _NORMAL_95 * numbers(errors.se)
    if errors.high in frame:
        with np.errstate(invalid="ignore"):
            reach = numbers(errors.high) - means
        margins = np.where(np.isnan(reach), margins, reach)
    return [
        _cell(value) if math.isnan(mean) else with_margin(mean, margin)
        for value, mean, margin in zip(frame[name], means, margins, strict=True)
    ]


def _shown(frame: pd.DataFrame, details: Sequence[str], columns: Sequence[str] | None) -> list[str]:
    """The columns asked for. By default all but errors and remarks, and a whole sweep's `details`."""
    names = list(map(str, frame.columns))
    if columns is not None:
        asked = [columns] if isinstance(columns, str) else list(map(str, columns))
        if unknown := [name for name in asked if name not in names]:
            raise InputError(f"the table has no {unknown[0]!r}; {suggestion(unknown[0], names)}", "columns")
        return asked
    hidden = {*_REMARKS, "disagreements"} & {name for name in names if _holds_text(frame[name])}
    hidden |= {name for errors in _estimates(frame).values() for name in errors}
    if set(details) <= set(names):
        hidden |= set(details)
    return [name for name in names if name not in hidden]


def _holds_text(column: "pd.Series[Any]") -> bool:
    return all(isinstance(value, str) for value in column.dropna())


def _faults(cells: Mapping[Any, Any]) -> list[str]:
    """Why the numbers of a row must not be used."""
    faults = [words for name, words in _SAID_BY_FALSE.items() if _cell(cells.get(name)) == "no"]
    confidence = cells.get("limits_confidence")
    if isinstance(confidence, float) and confidence < 0.5:
        faults.append("by simulation, a limit is BROKEN")
    return faults + _remark(cells.get("error"))


def _remark(value: Any) -> list[str]:
    return [value] if isinstance(value, str) and value else []


def _footnote(mark: str, words: str, numbers: Sequence[str]) -> str:
    listed = ", ".join(numbers[:_MOST_ROWS_NAMED])
    if len(numbers) > _MOST_ROWS_NAMED:
        listed += f" and {len(numbers) - _MOST_ROWS_NAMED} more"
    noun = "Row" if len(numbers) == 1 else "Rows"
    return f"{mark} {noun} {listed}: {words.rstrip('.')}."


def _footnotes(mark: str, said_by_row: Sequence[Sequence[str]]) -> list[str]:
    """A sentence for each thing that is said, with the rows that it is said of."""
    rows: dict[str, list[str]] = {}
    for number, said in enumerate(said_by_row, 1):
        for words in said:
            rows.setdefault(words, []).append(str(number))
    return [_footnote(mark, words, numbers) for words, numbers in rows.items()]


def _mark(faults: Sequence[str], notes: Sequence[str]) -> str:
    if faults:
        return _FAULT
    return _NOTE if notes else ""


def _frame_display(table: pd.DataFrame, columns: Sequence[str] | None) -> Display:
    frame = _flat(table)
    labels = list(frame.columns[: len(frame.columns) - len(table.columns)])
    names = list(dict.fromkeys([*labels, *_shown(frame, table.attrs.get("details", ()), columns)]))
    if not names or frame.empty:
        raise InputError("has nothing to show", "table")
    estimates = _estimates(frame)
    cells = [
        _estimate_cells(frame, name, estimates[name]) if name in estimates else list(map(_cell, frame[name]))
        for name in names
    ]
    words = next((place for place, name in enumerate(names) if not _holds_text(frame[name])), len(names))
    records = frame.to_dict("records")
    faults = [_faults(record) for record in records]
    notes = [_remark(record.get("notes")) for record in records]
    marks = list(map(_mark, faults, notes))
    header = names
    if any(marks):
        header = [*names, ""]
        cells.append(marks)
    lines = ["Margins are 95% intervals."] if estimates.keys() & names else []
    section = Section("", lines, header, list(zip(*cells, strict=True)), words)
    all_notes = [*_footnotes(_NOTE, notes), *table.attrs.get("notes", ())]
    return Display([section], _footnotes(_FAULT, faults), all_notes)


def to_latex(
    table: pd.DataFrame,
    columns: Sequence[str] | None = None,
    *,
    caption: str | None = None,
    label: str | None = None,
) -> str:
    """A DataFrame as a LaTeX table, with estimates as value ± margin, rounded by their errors.

    A column `x` is an estimate if `x.se` or `x_se` is beside it, and so is `mean` with `se`. Its margin is that
    of a 95% interval: up to its `high` if there is one, and otherwise 1.96 standard errors. A row that failed,
    has a note, or at which the routes disagree is marked and explained, whichever `columns` are asked for.

    Parameters
    ----------
    table : pandas.DataFrame
        Such as `sweep` or `to_frame()` gives.
    columns : list of str, optional
        Those to show; an estimate brings its margin. By default all, but of a whole sweep only the varied
        values, the open decisions, the objective, the goal and the verdict.
    caption : str, optional
        Plain text. With it, the table is a float.
    label : str, optional
        The key by which the paper refers to the table.

    Returns
    -------
    str
        With all text escaped. It needs the package booktabs.

    Examples
    --------
    >>> import secondhand as sh
    >>> import pandas as pd
    >>> table = pd.DataFrame({"age": [2], "cost": [13.9372], "cost_se": [0.1]})
    >>> "$13.94 \\\\pm 0.20$" in sh.to_latex(table, caption="Costs")
    True
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            "must be a DataFrame; results, answers and fits have a `to_latex()` of their own", "table"
        )
    return _frame_display(table, columns).to_latex(caption=caption, label=label)
