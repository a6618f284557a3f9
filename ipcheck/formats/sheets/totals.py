"""Which lines of an item sheet are totals or averages, and so no items.

The evidence is a line's label, then its formulas, then its numbers. The totals of a plan are sought
before the columns get their roles, since they show which column is the plan. Plain sums and means
are sought afterwards, since until then it may be unknown which columns are resources.
"""

import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest

from ipcheck.formats.sheets.cell_numbers import StoredNumber, looks_numeric
from ipcheck.formats.sheets.item_lines import SortedLines
from ipcheck.formats.sheets.item_table import ItemTable, SheetLine
from ipcheck.formats.sheets.item_words import is_nothing, mentions, says
from ipcheck.formats.sheets.plans import PlanFinder
from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact, decimal_places, magnitude
from ipcheck.support.errors import InputError

_Statistic = Callable[[Sequence[Exact]], Exact]

# Among fewer items than this, a sum or a mean comes about by chance too easily.
_ITEMS_FOR_A_SUM, _ITEMS_FOR_A_MEAN = 3, 4
_LINES_SEARCHED_FOR_SUBTOTALS = 1000
_FAR_LARGER = 3
_FLOAT_ERROR = Fraction(1, 10**12)
_NO_ITEM = "sums up other lines, and is no item"


@dataclass(eq=False, slots=True)
class Entry:
    """A line that may be an item, with its numbers read."""

    line: SheetLine
    label: str
    numbers: list[Exact | None]
    """Its value and its weights. None is a blank."""
    stands_out: bool
    """Whether it lacks a name or a bound that all the others have."""


@dataclass(frozen=True)
class TotalsFinder:
    table: ItemTable
    is_item: Callable[[SheetLine], bool]
    """Whether the options settle that a line is an item."""
    may_guess: bool
    """False if the options say what each column is. Then no line is refused, none is left out for
    its position and size alone, and a bare list of numbers is all items."""
    notes: list[str]

    def remove_plan_totals(self, lines: SortedLines, plan: PlanFinder) -> set[int]:
        """Takes them out of `lines.items`. Returns the columns of counts that they come from."""
        items = lines.items
        totals = [line for line in items if self._by_formula(line, plan) and not self.is_item(line)]
        counts = {j for line in totals for j in plan.columns_read_by(line)}
        valued = (line for line in reversed(items) if line.cells[plan.modelled[0]])
        last = lines.before_signs if lines.before_signs in items else next(valued, None)
        if last and last not in totals and not self.is_item(last):
            above = [line for line in items[: items.index(last)] if line not in totals]
            sources = plan.columns_giving(last, above)
            counts.update(sources)
            if last is lines.before_signs and says(last.label, "total", "usage"):
                items.remove(last)
            elif sources:
                totals.append(last)
            elif last is lines.before_signs and self.may_guess and self._by_size(last, above, plan):
                items.remove(last)
        for line in totals:
            items.remove(line)
            self._note(line, line.label, _NO_ITEM)
        return counts

    def by_label_alone(self, line: SheetLine, label: str, value: str, *, is_last: bool) -> bool:
        """Whether a line is totals that no numbers could confirm: it has no value, or it is what
        a plan uses, which is no plain sum.
        """
        is_usage = is_last and says(label, "plainly a usage") and not self.is_item(line)
        if is_usage or ((is_nothing(value) or value[0] == "=") and _is_totals_label(label)):
            self._note(line, label, _NO_ITEM)
            return True
        return False

    def items_among(self, entries: list[Entry]) -> list[Entry]:
        """`entries` without the plain sums, means and other statistics of the rest."""
        for find in (self._by_label, self._by_numbers, self._subtotals):
            totals = set(find(entries))
            entries = [entry for entry in entries if entry not in totals]
        return entries

    def _note(self, line: SheetLine, label: str, text: str) -> None:
        self.notes.append(f"{line.place}: {quoted(label)} {text}")

    def _by_label(self, entries: list[Entry]) -> list[Entry]:
        """The entries that are labelled as a statistic, and whose numbers bear that out."""
        labelled = {
            i: kinds
            for i, entry in enumerate(entries)
            if (kinds := _statistics_named(entry.label)) and not self.is_item(entry.line)
        }
        if not labelled:
            return []
        unlabelled = [i for i in range(len(entries)) if i not in labelled]
        everything, totals, start = _columns([entries[i] for i in unlabelled]), [], 0
        for i, kinds in labelled.items():
            entry, is_last = entries[i], i == len(entries) - 1
            is_clear, is_total = _is_totals_label(entry.label), says(entry.label, "total")
            if not is_clear and unlabelled and i < unlabelled[-1]:
                # Among the items, "Max" is a name. "Total drinks" may still be a subtotal.
                kinds = [kind for kind in kinds if kind is _sum]
            # A sum down the whole sheet takes in the capacities too, but they have no value.
            numbers = entry.numbers[:1] if is_total else entry.numbers
            # A subtotal covers the lines since the last one.
            groups, start = filter(None, (_columns(entries[start:i]), everything)), i + 1
            if any(
                (is_clear or len(group[0]) > 1) and _matches(numbers, group, kinds, rounded=True)
                for group in groups
            ):
                self._note(entry.line, entry.label, _NO_ITEM)
                totals.append(entry)
            elif not self.may_guess and is_clear and is_last and _last_is_largest(entries):
                self._note(entry.line, entry.label, "is taken for totals, and left out")
                totals.append(entry)
            elif self.may_guess and (is_total or (is_clear and is_last)):
                raise InputError(
                    f"{entry.line.place}: {quoted(entry.label)} looks like a line of totals or "
                    "averages, but its numbers are not those of the items; delete it, rename the "
                    "item, or give both --value and --weights (value=, weights=)"
                )
            elif is_clear:
                self._note(entry.line, entry.label, "is read as an item")
        return totals

    def _by_formula(self, line: SheetLine, plan: PlanFinder) -> bool:
        """Whether each number of `line` is a formula over two or more lines, in its own column."""
        filled = [j for j in plan.modelled if line.cells[j]]
        is_formula = bool(filled) and isinstance(line.cells[filled[0]], StoredNumber)
        return is_formula and all(self._count_lines_read(line, j) > 1 for j in filled)

    def _count_lines_read(self, line: SheetLine, column: int) -> int:
        first, last = self.table.lines[0].number, self.table.lines[-1].number
        spans = {rows for rows, used in self.table.reads(line.cells[column]) if column in used}
        inside = (range(max(rows.start, first), min(rows.stop, last + 1)) for rows in spans)
        return sum(len(rows) - (line.number in rows) for rows in inside)

    def _by_numbers(self, entries: list[Entry]) -> list[Entry]:
        """The last line or two, or a first line of sums. What may be chance only gets a note."""
        count, columns = len(entries), _columns(entries)
        for first, end in ((count - 2, count), (count - 1, count), (0, 1)):
            suspects = entries[first:end]
            if count - (end - first) < 2 or any(self.is_item(entry.line) for entry in suspects):
                continue
            others = [column[:first] + column[end:] for column in columns]
            verdicts = [
                v for entry in suspects if (v := _verdict(entry, others, is_last=first > 0))
            ]
            if len(verdicts) < len(suspects):
                continue
            is_sure = len(set(verdicts)) > 1 or any(sure for _, sure in verdicts)
            is_sure &= self.may_guess or any(entry.label for entry in entries)
            for entry, (kind, _) in zip(suspects, verdicts, strict=True):
                self._note_statistic(entry, kind, is_sure=is_sure)
            return suspects if is_sure else []
        halves = [Fraction(_sum(column), 2) for column in columns]
        for entry in entries if count > _ITEMS_FOR_A_SUM and all(halves) else ():
            if entry.numbers == halves:
                self._note_statistic(entry, "sum", is_sure=False)
        return []

    def _note_statistic(self, entry: Entry, kind: str, *, is_sure: bool) -> None:
        subject, finding = entry.line.place, f"is the {kind} of all the others"
        self.notes.append(
            f"{subject} {finding}, and is left out; if it is an item, move it among them"
            if is_sure
            else f"{subject}: this item {finding}; delete it if it is no item"
        )

    def _subtotals(self, entries: list[Entry]) -> list[Entry]:
        """The sums of groups of lines, whatever their label. A single one may be chance."""
        found = [entry for entry in _group_sums(entries) if not self.is_item(entry.line)]
        is_sure = len(found) > 1 and any(entry.label for entry in entries)
        outcome = "and is no item" if is_sure else "but is read as an item; delete it if it is none"
        for entry in found:
            self._note(entry.line, entry.label, f"sums up the lines above it, {outcome}")
        return found if is_sure else []

    def _by_size(self, line: SheetLine, items: list[SheetLine], plan: PlanFinder) -> bool:
        """Whether the line before the signs is the totals of a plan that the sheet does not show.

        An item is not all 0. A line that is large enough for two items stays, with a note.
        """
        numbers = [plan.number(line.cells[j]) for j in plan.modelled]
        columns = [[k or 0 for k in plan.column(j, items)] for j in plan.modelled]
        is_zero = numbers[0] == 0 and (is_nothing(line.cells[plan.modelled[0]]) or not any(numbers))
        has_bound = any(looks_numeric(line.cells[j]) for j in plan.others)
        subject, flag = "stands before the signs", f"pass --upper {line.label + '=none'!r}"
        if is_zero or (not has_bound and _is_large_mix(numbers, columns)):
            outcome = f"and is read as the totals of a plan; if it is an item, {flag}"
            self._note(line, line.label, f"{subject}, {outcome}")
            return True
        if items and not has_bound and _could_be_two_items(numbers, columns):
            outcome = (
                f"and is read as an item; title it Total if it is none, or {flag} if it is one"
            )
            self._note(line, line.label, f"{subject}, where a plan's totals often do, {outcome}")
        return False


def _is_totals_label(label: str) -> bool:
    return says(label, "total", "average", "usage")


def _statistics_named(label: str) -> list[_Statistic]:
    if mentions(label, "total", "average") or says(label, "plainly a usage"):
        return [_sum, _mean]
    named: dict[str, _Statistic] = {"median": _median, "least": min, "most": max}
    return [statistic for word, statistic in named.items() if says(label, word)]


def _sum(numbers: Sequence[Exact]) -> Exact:
    """The sum, taken by denominator, as adding thousands of Fractions one by one is slow."""
    numerators = Counter[int]()
    for number in numbers:
        numerators[number.denominator] += number.numerator
    return sum(Fraction(top, bottom) for bottom, top in numerators.items())


def _mean(numbers: Sequence[Exact]) -> Exact:
    return Fraction(_sum(numbers), len(numbers))


def _median(numbers: Sequence[Exact]) -> Exact:
    return statistics.median(map(Fraction, numbers))


def _last_is_largest(entries: list[Entry]) -> bool:
    *others, last = (entry.numbers[0] or 0 for entry in entries)
    return bool(others) and last > max(others)


def _is_large_mix(numbers: list[Exact | None], columns: list[list[Exact]]) -> bool:
    """Whether a line is far larger than any item and in their proportions, as an item seldom is."""
    (value, *uses), (values, *weights) = numbers, columns
    if not value or len(values) < 2 or min(values) <= 0 or value < _FAR_LARGER * max(values):
        return False
    for use, column in zip(uses, weights, strict=True):
        rates = list(map(Fraction, column, values))
        if use is None or not min(rates) <= Fraction(use, value) <= max(rates):
            return False
    return True


def _could_be_two_items(numbers: list[Exact | None], columns: list[list[Exact]]) -> bool:
    """Whether the value, or else every weight, is at least twice the least of its column."""
    value, *uses = ((k or 0) >= 2 * min(column) for k, column in zip(numbers, columns, strict=True))
    return value or all(uses)


def _group_sums(entries: list[Entry]) -> list[Entry]:
    """The entries that are the sum of two or more, from the top or from the last such sum."""
    found: list[Entry] = []
    group: list[Exact] = []
    size = 0
    for entry in entries[:_LINES_SEARCHED_FOR_SUBTOTALS]:
        numbers = [number or 0 for number in entry.numbers]
        if size > 1 and numbers == group and sum(map(bool, numbers)) > 1:
            found.append(entry)
            group, size = [], 0
        else:
            group, size = list(map(sum, zip_longest(group, numbers, fillvalue=0))), size + 1
    # A sum of all the others has been dealt with.
    return [] if found == entries[-1:] else found


def _verdict(entry: Entry, others: list[list[Exact]], *, is_last: bool) -> tuple[str, bool] | None:
    """Whether `entry` is the "sum" or the "average" of the others, and if that is beyond chance."""
    count, numbers = len(others[0]), entry.numbers
    if sum(map(bool, numbers)) < 2:
        return None
    if _matches(numbers, others, [_sum], rounded=False):
        return "sum", entry.stands_out or count >= _ITEMS_FOR_A_SUM
    if not is_last or not _matches(numbers, others, [_mean], rounded=True):
        return None
    if all(len(set(column)) == 1 for column in others):
        return None
    pairs = zip(numbers, others, strict=True)
    has_more_decimals = any(_decimals(k or 0) > max(map(_decimals, column)) for k, column in pairs)
    if _matches(numbers, others, [_mean], rounded=has_more_decimals):
        return "average", entry.stands_out or has_more_decimals or count >= _ITEMS_FOR_A_MEAN
    return None


def _columns(entries: list[Entry]) -> list[list[Exact]]:
    columns = zip(*(entry.numbers for entry in entries), strict=True)
    return [[number or 0 for number in column] for column in columns]


def _matches(
    numbers: list[Exact | None],
    columns: list[list[Exact]],
    kinds: list[_Statistic],
    *,
    rounded: bool,
) -> bool:
    """Whether one of these statistics gives each of `numbers` from its column."""

    def agrees(number: Exact, computed: Exact) -> bool:
        rounding = Fraction(1, 2 * 10 ** _decimals(number)) if rounded else 0
        return magnitude(number - computed) <= max(rounding, magnitude(computed) * _FLOAT_ERROR)

    pairs = [(k, column) for k, column in zip(numbers, columns, strict=False) if k is not None]
    return any(all(agrees(number, kind(column)) for number, column in pairs) for kind in kinds)


def _decimals(number: Exact) -> int:
    return decimal_places(number) or 0
