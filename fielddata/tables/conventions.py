"""Working out a column's decimal mark and date order, from the column and then from the whole file."""

from collections import Counter
from collections.abc import Collection
from functools import cached_property

from secondhand.fielddata.tables.cells import BadCell, is_empty
from secondhand.fielddata.tables.column import TableColumn
from secondhand.fielddata.tables.dates import (
    ANY_ORDER,
    DatesByOrder,
    month_of,
    possible_dates,
    possible_orders,
)
from secondhand.fielddata.tables.numerals import ambiguous_numbers, decimal_marks, proven_marks, to_number
from secondhand.fielddata.tables.reading import DECIMALS, Reading


class WritingConventions:
    """How the numbers and dates of one table are written. `delimiter` is None for a frame."""

    def __init__(self, columns: Collection[TableColumn], reading: Reading, delimiter: str | None) -> None:
        self._columns = columns
        self._reading = reading
        self._delimiter = delimiter

    def decimal_mark(self, column: TableColumn, *, whole: bool) -> str:
        """The column's decimal mark. Raises BadCell at a number that nothing settles."""
        if self._reading.decimal:
            return DECIMALS[self._reading.decimal]
        texts = column.written_texts()
        if proven := Counter(proven_marks(texts)):
            return max(proven, key=lambda mark: proven[mark])
        ambiguous = ambiguous_numbers(texts)
        if not ambiguous:
            return "."

        example = ambiguous[0]
        if whole and not _all_end_in_three_zeros(texts):
            # A count has no decimals, so the mark that it shows groups thousands.
            return "," if "." in example else "."
        # Those who write decimal commas do not separate their columns with commas.
        only_points = not any("," in text for text in ambiguous)
        if self._delimiter in (",", None) and only_points and "," not in self._marks_in_file:
            return "."
        if len(self._marks_in_file) == 1:
            (mark,) = self._marks_in_file
            return mark
        raise BadCell(
            example,
            f'is ambiguous; give `decimal="point"` if it means {to_number(example, "."):g}, '
            f'or `decimal="comma"` if {to_number(example, ","):g}',
        )

    @cached_property
    def _marks_in_file(self) -> set[str]:
        """The decimal marks proven by columns that hold nothing but numbers."""
        marks: set[str] = set()
        for column in self._columns:
            texts = [text for text in column.written_texts() if not is_empty(text)]
            # 03.2024 is a month, and proves nothing.
            if all(map(decimal_marks, texts)) and not all(map(month_of, texts)):
                marks.update(proven_marks(texts))
        return marks

    def date_orders(
        self, column: TableColumn, candidates: dict[str, DatesByOrder]
    ) -> tuple[list[str], str | None]:
        """The orders in question, given the `candidates` for each text; and a note if one was assumed."""
        if self._reading.date_order:
            return [self._reading.date_order], None
        orders = possible_orders(candidates.values())
        order_matters = any(dates and ANY_ORDER not in dates for dates in candidates.values())
        if len(orders) == 1 or not order_matters:
            return orders, None

        in_file = self._orders_in_file(column)
        orders = [order for order in orders if order in in_file] or orders
        with_full_stops = all("." in text[:3] for text, dates in candidates.items() if "dmy" in dates)
        if orders == ["dmy", "mdy"] and with_full_stops:
            return ["dmy"], "dates with full stops were read day first; `date_order=` changes that"
        return orders, None

    def _orders_in_file(self, column: TableColumn) -> list[str]:
        """The orders that best explain `column` together with the other columns of dates."""
        dated = [other for other in self._columns if other is column or other.holds_dates()]
        return possible_orders([possible_dates(text) for other in dated for text in other.written_texts()])


def _all_end_in_three_zeros(texts: list[str]) -> bool:
    """Whether these may as well be small counts, shown with three decimals."""
    return all(text.endswith((".000", ",000")) for text in texts if text)
