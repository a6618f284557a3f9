"""A plan in an item sheet, which says how many of each item are made, and the totals of that plan.

Neither is part of the model. They are known by their formulas, their numbers and their place.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import permutations

from ipcheck.formats.sheets.cell_numbers import CellNumbers, StoredNumber, looks_numeric
from ipcheck.formats.sheets.item_lines import SortedLines
from ipcheck.formats.sheets.item_table import ItemTable, Line
from ipcheck.formats.sheets.item_words import column_role, is_nothing, says
from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact, decimal_places
from ipcheck.support.errors import InputError

_FLOAT_ERROR = Fraction(1, 10**9)
_FAR_LARGER = 3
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
        limited = [j for j in columns if lines.has_limit(j) and j not in values]
        self._modelled = list(dict.fromkeys([values[0], *limited, *weights]))
        self._others = [
            j
            for j in columns
            if j not in self._modelled
            and column_role(table.titles[j]) != "name"
            and not all(line.cells[j][:1].isalpha() for line in lines.items)
        ]
        cells = (cell for line in table.lines[:_LINES_SAMPLED] for cell in line.cells)
        self._numbers = CellNumbers(cells, ",", [])

    def take_out(self, is_item: Callable[[Line], bool], may_guess: bool, notes: list[str]) -> None:
        """Leaves only items among the lines, and lists the plan's columns there. Unless it
        `may_guess`, a line's place and size alone do not make it totals.
        """
        lines = self._lines
        if not self._modelled[1:]:
            return
        totals = [line for line in lines.items if self._adds_up_others(line) and not is_item(line)]
        columns = {j for line in totals for j in self._read_across(line)}
        valued = [line for line in lines.items if line.cells[self._modelled[0]]]
        last = lines.before_signs if lines.before_signs in lines.items else None
        last = last or (valued[-1] if valued else None)
        if last and last not in totals and not is_item(last):
            above = [line for line in lines.items[: lines.items.index(last)] if line not in totals]
            sources = [j for j in self._others if self._gives(j, above, last)]
            if last is lines.before_signs and says(last.label, "total", "usage"):
                lines.items.remove(last)
            elif sources:
                totals.append(last)
            elif last is lines.before_signs and may_guess and self._could_be_totals(last, above):
                lines.items.remove(last)
                notes.append(
                    f"{last.place}: {quoted(last.label)} stands before the signs, and is read as "
                    f"the totals of a plan; if it is an item, pass --upper {last.label + '=none'!r}"
                )
            elif last is lines.before_signs and may_guess and self._is_doubtful(last, above):
                notes.append(
                    f"{last.place}: {quoted(last.label)} stands before the signs, where a plan's "
                    "totals often do, and is read as an item; title it Total if it is none, or "
                    f"pass --upper {last.label + '=none'!r} if it is one"
                )
            columns.update(sources)
        for line in totals:
            lines.items.remove(line)
            notes.append(f"{line.place}: {quoted(line.label)} sums up other lines, and is no item")
        columns.update(self._columns_of_totals(lines.items))
        lines.plan_columns = {j for j in columns if not self._holds_bounds(j)}

    def _holds_bounds(self, column: int) -> bool:
        """Quantities that would break a capacity are a stock to choose from, and no plan."""
        title, items = self._table.titles[column], self._lines.items
        if not says(title, "perhaps a plan"):
            return column_role(title) in ("upper", "lower")
        counts = self._column(column, items)
        return any(
            (_dot(counts, self._column(j, items)) or 0) > (self._number(limit.cell) or 0)
            for j in self._modelled[1:]
            for limit in self._lines.limits(j)
            if limit.relation == "<="
        )

    def _number(self, cell: str) -> Exact | None:
        try:
            return 0 if is_nothing(cell) else self._numbers.read(cell, "")
        except InputError:
            return None

    def _column(self, column: int, lines: list[Line]) -> _Numbers:
        return [self._number(line.cells[column]) for line in lines]

    def _adds_up_others(self, line: Line) -> bool:
        """Whether each of its numbers is a formula over two or more lines, in its own column."""
        filled = [j for j in self._modelled if line.cells[j]]
        is_formula = bool(filled) and isinstance(line.cells[filled[0]], StoredNumber)
        return is_formula and all(self._lines_read(line, j) > 1 for j in filled)

    def _lines_read(self, line: Line, column: int) -> int:
        first, last = self._table.lines[0].number, self._table.lines[-1].number
        spans = {rows for rows, used in self._table.reads(line.cells[column]) if column in used}
        inside = (range(max(rows.start, first), min(rows.stop, last + 1)) for rows in spans)
        return sum(len(rows) - (line.number in rows) for rows in inside)

    def _read_across(self, line: Line) -> set[int]:
        reads = (self._table.reads(line.cells[j]) for j in self._modelled)
        return {j for spans in reads for _, used in spans for j in used if j in self._others}

    def _gives(self, column: int, items: list[Line], totals: Line) -> bool:
        """Whether making so many of each item comes to these totals, of which there are several."""
        filled = [j for j in self._modelled if self._number(totals.cells[j]) != 0]
        if len(items) > _LINES_SAMPLED:  # nobody keeps such a plan by hand, and this takes time
            return False
        counts = self._column(column, items)
        made = sum(count or 0 for count in counts)
        # One of one item would make any copy of that item a total.
        if len(filled) < 2 or None in counts or made <= 1:
            return False
        if self._number(totals.cells[column]) not in (0, made):
            return False
        return all(
            _agrees(self._number(totals.cells[j]), _dot(counts, self._column(j, items)))
            for j in filled
        )

    def _is_doubtful(self, line: Line, items: list[Line]) -> bool:
        """Whether its value, or else each of its uses, is large enough to be that of two items."""
        if self._has_a_bound(line) or not items:
            return False
        value, *uses = (
            (self._number(line.cells[j]) or 0) >= 2 * min(k or 0 for k in self._column(j, items))
            for j in self._modelled
        )
        return value or all(uses)

    def _has_a_bound(self, line: Line) -> bool:
        """Or any other number that totals would not have."""
        return any(looks_numeric(line.cells[j]) for j in self._others)

    def _could_be_totals(self, line: Line, items: list[Line]) -> bool:
        """For a line that no plan in the sheet accounts for. An item is not all 0, and seldom both
        far larger than all the others and in the same proportions.
        """
        value, *uses = (self._number(line.cells[j]) for j in self._modelled)
        if value == 0 and (is_nothing(line.cells[self._modelled[0]]) or not any(uses)):
            return True
        if self._has_a_bound(line):
            return False
        values, *columns = (self._column(j, items) for j in self._modelled)
        gains = [k for k in values if k and k > 0]
        if not value or len(gains) < max(2, len(items)) or value < _FAR_LARGER * max(gains):
            return False
        for use, column in zip(uses, columns, strict=True):
            rates = [Fraction(k or 0) / gain for k, gain in zip(column, gains, strict=True)]
            if use is None or not min(rates) <= Fraction(use) / value <= max(rates):
                return False
        return True

    def _columns_of_totals(self, items: list[Line]) -> set[int]:
        """Those with no limit that are worked out from others, and the counts that they use."""
        found = {
            j
            for j in self._others
            if j not in self._values and all(self._reads_own_line(line, j) for line in items)
        }
        numeric = [j for j in self._others if any(self._number(line.cells[j]) for line in items)]
        del numeric[_MOST_COLUMNS_COMPARED:]
        for total, counts in permutations([self._modelled[0], *numeric], 2):
            if counts not in self._values and any(
                self._is_product(items, total, counts, j)
                for j in {*self._modelled, *numeric} - {total, counts}
            ):
                found.update((total, counts))
        return found

    def _reads_own_line(self, line: Line, column: int) -> bool:
        reads = self._table.reads(line.cells[column])
        return any(line.number in rows and used for rows, used in reads)

    def _is_product(self, items: list[Line], total: int, counts: int, each: int) -> bool:
        seen = set()
        for line in items:
            whole, count, one = (self._number(line.cells[j]) for j in (total, counts, each))
            if count is None or count.denominator > 1 or not _agrees(whole, _dot([count], [one])):
                return False
            seen.add(count if one else 0)
        return len(items) > 1 and not seen <= {0, 1}


def _dot(first: _Numbers, second: _Numbers) -> Exact | None:
    pairs = [(a, b) for a, b in zip(first, second, strict=True) if a is not None and b is not None]
    return sum(a * b for a, b in pairs) if len(pairs) == len(first) else None


def _agrees(shown: Exact | None, computed: Exact | None) -> bool:
    """To the last decimal that is shown."""
    if shown is None or computed is None:
        return False
    places = decimal_places(shown) or 0
    rounding = Fraction(1, 2 * 10**places) if places else 0
    return abs(Fraction(shown - computed)) <= rounding + abs(Fraction(shown)) * _FLOAT_ERROR
