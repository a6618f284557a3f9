"""The columns of an item sheet that hold a plan (how many of each item to make) or its totals."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import permutations

from ipcheck.formats.sheets.cell_numbers import CellNumbers
from ipcheck.formats.sheets.item_lines import SortedLines
from ipcheck.formats.sheets.item_table import ItemTable, SheetLine
from ipcheck.formats.sheets.item_words import column_role, is_nothing, says
from ipcheck.model.exact import Exact, decimal_places, magnitude
from ipcheck.support.errors import InputError

# A plan's fractional counts may be saved with only ten digits.
_FLOAT_ERROR = Fraction(1, 10**9)
_LINES_SAMPLED = 1000
_MOST_COLUMNS_COMPARED = 12
_Numbers = Sequence[Exact | None]


class PlanFinder:
    def __init__(
        self, table: ItemTable, lines: SortedLines, values: list[int], weights: list[int]
    ) -> None:
        """`values` are the columns that may hold c, and `weights` those named as resources."""
        self._table, self._lines, self._values = table, lines, values
        columns = [j for j in range(len(table.titles)) if j != values[0]]
        # Below a second column of values stands its sum, if anything.
        limited = [j for j in columns if lines.has_rhs(j) and j not in values]
        self.modelled = list(dict.fromkeys([values[0], *limited, *weights]))
        """The column of values, then those that are known to be resources."""
        self.others = [
            j
            for j in columns
            if j not in self.modelled
            and column_role(table.titles[j]) != "name"
            and not all(line.cells[j][:1].isalpha() for line in lines.items)
        ]
        cells = (cell for line in table.lines[:_LINES_SAMPLED] for cell in line.cells)
        self._numbers = CellNumbers(cells, ",", [])

    def plan_columns(self, counts: set[int]) -> set[int]:
        """The plan's columns, given those of `counts` that a line of totals has pointed to."""
        found = counts | self._columns_of_totals(self._lines.items)
        return {j for j in found if not self._holds_bounds(j)}

    def _holds_bounds(self, column: int) -> bool:
        """Whether a column is bounds. Quantities that would break a capacity are no plan."""
        title, items = self._table.titles[column], self._lines.items
        if not says(title, "perhaps a plan"):
            return column_role(title) in ("upper", "lower")
        counts = self.column(column, items)
        return any(
            (_dot(counts, self.column(j, items)) or 0) > (self.number(rhs.cell) or 0)
            for j in self.modelled[1:]
            for rhs in self._lines.rhs_cells(j)
            if rhs.relation == "<="
        )

    def number(self, cell: str) -> Exact | None:
        """The number in `cell`, 0 for a blank, or None if it is no number."""
        try:
            return 0 if is_nothing(cell) else self._numbers.read(cell, "")
        except InputError:
            return None

    def column(self, column: int, lines: list[SheetLine]) -> _Numbers:
        return [self.number(line.cells[column]) for line in lines]

    def columns_read_by(self, line: SheetLine) -> set[int]:
        """The columns outside the model that the formulas of `line` refer to."""
        reads = (self._table.reads(line.cells[j]) for j in self.modelled)
        return {j for spans in reads for _, used in spans for j in used if j in self.others}

    def columns_giving(self, totals: SheetLine, items: list[SheetLine]) -> list[int]:
        """The columns outside the model that come to these totals, if taken as counts of items."""
        return [j for j in self.others if self._gives(j, items, totals)]

    def _gives(self, column: int, items: list[SheetLine], totals: SheetLine) -> bool:
        filled = [j for j in self.modelled if self.number(totals.cells[j]) != 0]
        if len(items) > _LINES_SAMPLED:  # nobody keeps such a plan by hand, and this takes time
            return False
        counts = self.column(column, items)
        made = sum(count or 0 for count in counts)
        # One of one item would make any copy of that item a total.
        if len(filled) < 2 or None in counts or made <= 1:
            return False
        if self.number(totals.cells[column]) not in (0, made):
            return False
        return all(
            _agrees(self.number(totals.cells[j]), _dot(counts, self.column(j, items)))
            for j in filled
        )

    def _columns_of_totals(self, items: list[SheetLine]) -> set[int]:
        """The columns outside the model that are computed from others, and the counts they use."""
        found = {
            j
            for j in self.others
            if j not in self._values and all(self._reads_own_line(line, j) for line in items)
        }
        numeric = [j for j in self.others if any(self.number(line.cells[j]) for line in items)]
        del numeric[_MOST_COLUMNS_COMPARED:]
        for total, counts in permutations([self.modelled[0], *numeric], 2):
            if counts not in self._values and any(
                self._is_product(items, total, counts, j)
                for j in {*self.modelled, *numeric} - {total, counts}
            ):
                found.update((total, counts))
        return found

    def _reads_own_line(self, line: SheetLine, column: int) -> bool:
        reads = self._table.reads(line.cells[column])
        return any(line.number in rows and used for rows, used in reads)

    def _is_product(self, items: list[SheetLine], total: int, counts: int, each: int) -> bool:
        seen = set()
        for line in items:
            shown, count, one = (self.number(line.cells[j]) for j in (total, counts, each))
            if count is None or count.denominator > 1 or not _agrees(shown, _dot([count], [one])):
                return False
            seen.add(count if one else 0)
        return len(items) > 1 and not seen <= {0, 1}


def _dot(first: _Numbers, second: _Numbers) -> Exact | None:
    pairs = [(a, b) for a, b in zip(first, second, strict=True) if a is not None and b is not None]
    return sum(a * b for a, b in pairs) if len(pairs) == len(first) else None


def _agrees(shown: Exact | None, computed: Exact | None) -> bool:
    """Whether the two agree to the last decimal that is shown."""
    if shown is None or computed is None:
        return False
    places = decimal_places(shown) or 0
    rounding = Fraction(1, 2 * 10**places) if places else 0
    return magnitude(shown - computed) <= rounding + magnitude(shown) * _FLOAT_ERROR
