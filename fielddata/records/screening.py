"""Finding the rows that are no data: totals and means, remarks, and headers that come again."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from secondhand.fielddata.records.contents import Contents, is_quantity, is_value
from secondhand.fielddata.records.headers import ideas_in, words_of
from secondhand.fielddata.records.questions import as_filter, ask
from secondhand.fielddata.records.sums import columns_of_numbers, summarises
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import is_empty, text_of
from secondhand.support.arrays import Array

_SUMMARY = re.compile(
    r"\b(?:(?:sub|grand)? ?tota+l[es]?|totaux|\w*summe|sum|suma|somme|gesamt\w*|insgesamt|razem|average|avg|mean|"
    r"median|mittel(?:wert)?|durchschnitt|moyenne|promedio|media|gemiddelde?|min(?:imum)?|max(?:imum)?|std ?dev|"
    r"count)\b|[合总小]计|[合小]計|平均|итого|всего"
)
_ALSO_NAMES = ("max", "min", "media", "count")
_EVERY_ROW = 2000  # in a longer table, only rows with gaps and those at either end are looked at
_AT_AN_END = 6
_NEARLY_NONE = 0.02
_MOST_SUSPECTS = 5000
_FEWEST_FOR_A_BARE_SUM = 5  # among fewer rows, one may well be the sum of the others by chance

TOTAL = "a total or mean of other rows"
REMARK = "a remark, and no unit"


def rows_without_data(table: Table, *, ask_if_unsure: bool) -> dict[int, str]:
    """The place of each row that is no data, and what it is instead."""
    has_text = any(table.stored(column).dtype.kind == "O" for column in table.columns)
    if len(table) < 2 or (len(table) > _EVERY_ROW and not has_text):
        return {}
    screen = _Screen(table)
    found: dict[int, str] = {}
    for row in screen.suspects():
        if reason := screen.reason(row, found):
            found[row] = reason
    if ask_if_unsure and not found:
        screen.question_bare_sum()
    return found


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _form(text: str) -> tuple[bool, int]:
    """What the labels of a column tend to share: whether they have digits, and their number of words."""
    return any(map(str.isdigit, text)), min(len(text.split()), 3)


def _is_summary_word(cell: object) -> bool:
    return isinstance(cell, str) and bool(_SUMMARY.search(cell.lower()))


class _Screen:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.contents = {column: Contents(table, column) for column in table.columns}
        self.text_columns = [column for column in table.columns if table.stored(column).dtype.kind == "O"]
        self.blank = {column: self._blank(table.stored(column)) for column in table.columns}
        self.usually_filled = [column for column, blank in self.blank.items() if 2 * blank.sum() < len(table)]

    @staticmethod
    def _blank(cells: Array) -> Array:
        missing = pd.isna(cells)
        return np.asarray(missing | (cells == "") if cells.dtype.kind == "O" else missing)

    @cached_property
    def _gaps(self) -> Array:
        """The number of cells that each row lacks, among those that are usually filled."""
        none = np.zeros(len(self.table), np.int16)
        return sum((self.blank[column] for column in self.usually_filled), none)

    @cached_property
    def _labelled(self) -> Array:
        """The places of the rows with a word such as "total"."""
        searched = np.flatnonzero((self._gaps > 0) | (len(self.table) <= _EVERY_ROW))
        found = np.zeros(len(searched), bool)
        for column in self.text_columns:
            cells = self.table.stored(column)[searched]
            if labels := [cell for cell in pd.unique(cells) if _is_summary_word(cell)]:
                found |= pd.Series(cells).isin(labels).to_numpy()
        return searched[found]

    def suspects(self) -> list[int]:
        """The rows that are worth a closer look, in order."""
        suspect = (self._gaps > 0) & (2 * self._gaps >= len(self.usually_filled))
        if suspect.sum() > _MOST_SUSPECTS:
            suspect[:] = False
        suspect[0] = True
        suspect[-_AT_AN_END:] = True
        suspect[self._labelled[-_MOST_SUSPECTS:]] = True
        for column in self.text_columns[:1]:
            suspect |= self.table.stored(column) == column
        return np.flatnonzero(suspect).tolist()

    def reason(self, row: int, found: dict[int, str]) -> str | None:
        """Why the row is no data, given those `found` above it."""
        filled = [column for column in self.table.columns if not self.blank[column][row]]
        texts = {column: text_of(self.table.stored(column)[row]) for column in filled}
        if not texts or (len(self.table.columns) > 1 and all(map(is_empty, texts.values()))):
            return "empty"
        if len(texts) > 1 and all(text == column for column, text in texts.items()):
            return "the header again"
        labels = {
            column: text
            for column, text in texts.items()
            if _has_letters(text) and not is_empty(text) and not is_value(text)
        }
        lacking = [column for column in self._always_filled if column not in texts]
        is_last = row >= len(self.table) - _AT_AN_END

        if self._is_total(row, texts, labels, lacking, found):
            return TOTAL
        is_odd = filled[0] in labels and self._stands_out(filled[0], labels[filled[0]])
        is_bare = len(texts) == 1 and len(lacking) > 1 and is_last and " " in labels.get(filled[0], "")
        if is_bare or (is_odd and self._is_remark(texts, lacking, is_last=is_last)):
            return REMARK
        return None

    def _is_total(
        self,
        row: int,
        texts: dict[str, str],
        labels: dict[str, str],
        lacking: list[str],
        found: dict[int, str],
    ) -> bool:
        """A word such as "total" is not enough, as a customer may be called so. Gaps, its place or a sum confirm it."""
        is_last = row >= len(self.table) - _AT_AN_END
        is_the_last = row == len(self.table) - 1
        leading = next(iter(texts))
        for column, text in labels.items():
            is_odd = self._stands_out(column, text) and (column == leading or not self._holds_values(column))
            is_only_label = len(labels) == 1 and self._is_sole(column, row)
            if not _is_summary_word(text):
                if (
                    is_odd
                    and (column == leading or is_only_label)
                    and self._sums_up(row, found, means=is_the_last, fewest=3)
                ):
                    return True
                continue
            is_plain = bool(_SUMMARY.fullmatch(" ".join(words_of(text))))
            if column == leading and (
                (lacking and (is_plain or is_odd)) or (is_plain and is_last and is_odd)
            ):
                return True
            closes_the_table = is_last and text.lower() not in _ALSO_NAMES
            if (
                is_plain
                and is_only_label
                and not self._has_date(texts)
                and (closes_the_table or row - 1 in found)
            ):
                return True
            is_rare = is_only_label or (column == leading and self._is_sole(column, row))
            if (is_rare or lacking) and self._sums_up(row, found, means=is_plain):
                return True
        first = self.table.columns[0]
        lacks_its_label = any(
            not self.contents[column].numbers and self._is_sole(column, row)
            for column in lacking
            if column == first or "serial" in ideas_in(column)
        )
        return lacks_its_label and self._sums_up(row, found, means=is_the_last, fewest=3)

    def _is_remark(self, texts: dict[str, str], lacking: list[str], *, is_last: bool) -> bool:
        column, text = next(iter(texts.items()))
        is_phrase = _has_letters(text) and (" " in text or text.endswith(":"))
        if len(texts) == 1:
            among_labels = not self._holds_values(column)
            return (is_phrase and (is_last or bool(lacking))) or (among_labels and len(lacking) > 1)
        in_place = [
            other
            for other, cell in texts.items()
            if (self.contents[other].numbers and is_quantity(cell))
            or (self.contents[other].dates and is_value(cell) and not is_phrase)
        ]
        return is_last and bool(lacking) and len(texts) <= len(lacking) + 1 and not in_place

    @cached_property
    def _always_filled(self) -> list[str]:
        """The columns that nearly every row fills, but for sparse rows and those with a word such as "total"."""
        ordinary = np.ones(len(self.table), bool)
        ordinary[self._labelled] = False
        if len(self.table.columns) > 2:
            ordinary &= sum(~blank for blank in self.blank.values()) > 1
        allowed = max(1, _NEARLY_NONE * len(self.table))
        return [column for column in self.usually_filled if self.blank[column][ordinary].sum() <= allowed]

    def _has_date(self, texts: dict[str, str]) -> bool:
        return any(self.contents[column].dates and is_value(text) for column, text in texts.items())

    def _holds_values(self, column: str) -> bool:
        return self.contents[column].numbers or self.contents[column].dates

    def _is_sole(self, column: str, row: int) -> bool:
        """Whether no other row has this cell."""
        if self.blank[column][row]:
            return bool(self.blank[column].sum() == 1)
        cells = self.table.stored(column)
        return bool((cells == cells[row]).sum() == 1)

    def _stands_out(self, column: str, text: str) -> bool:
        """Whether a label is unlike the other cells of its column."""
        if self._holds_values(column):
            return True
        forms = self._forms[column]
        usual = max(forms, key=forms.count, default=None)
        return _form(text) != usual and 3 * forms.count(usual) >= 2 * len(forms) - 2 if usual else True

    @cached_property
    def _forms(self) -> dict[str, list[tuple[bool, int]]]:
        """The forms of each column's first cells."""
        return {
            column: [_form(text_of(cell)) for cell in self.table.stored(column)[~self.blank[column]][:50]]
            for column in self.table.columns
        }

    @cached_property
    def _numbers(self) -> list[Array]:
        return columns_of_numbers(self.table, self.contents)

    def _sums_up(self, row: int, found: dict[int, str], *, means: bool, fewest: int = 2) -> bool:
        """Whether most numbers in the row are the sum, or the mean, of all the rows above or of their last block."""
        if len(self.table) > _EVERY_ROW and row < len(self.table) - _AT_AN_END:
            return False
        above = np.setdiff1d(np.arange(row), list(found))
        block = above[above > max(found, default=-1)]
        given = [values for values in self._numbers if abs(values[row]) > 0]
        for rows in (above, block):
            if len(rows) < fewest:
                continue
            matches = sum(summarises(values[row], values[rows], means=means) for values in given)
            if matches and 2 * matches >= len(given):
                return True
        return False

    def question_bare_sum(self) -> None:
        """Ask about a last row that has no label, but is the sum of the others in every column of numbers."""
        if not _FEWEST_FOR_A_BARE_SUM < len(self.table) <= _EVERY_ROW:
            return
        if not all(cells.numbers for cells in self.contents.values()):
            return
        given = [values for values in self._numbers if not np.isnan(values[-1])]
        if given and all(summarises(values[-1], values[:-1], means=False) for values in given):
            column = next(column for column in self.table.columns if not self.blank[column][-1])
            value = text_of(self.table.stored(column)[-1])
            answers = {
                as_filter(column, f"!{value}"): "if it is a total",
                "`all_rows=True`": "if it is a unit",
            }
            doubt = f"line {self.table.lines[-1]} is the sum of the rows above it"
            raise ask(self.table.source, column, doubt, answers)
