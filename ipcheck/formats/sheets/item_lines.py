"""Which lines of an item sheet are items, and which give right-hand sides."""

import re
from dataclasses import dataclass, field
from itertools import count

from ipcheck.formats.options import ReadOptions
from ipcheck.formats.sheets.cell_numbers import is_zero, looks_numeric, relation_in
from ipcheck.formats.sheets.item_table import ItemTable, SheetLine
from ipcheck.formats.sheets.item_words import is_nothing, mentions, says, side_named, words_of
from ipcheck.formats.sheets.sheet import title_notes
from ipcheck.formats.source import listed, quoted
from ipcheck.model.validation import Relation
from ipcheck.support.errors import InputError

_STARTS_AS_NUMBER = re.compile(r"\W{0,3}\d")
_SIGNED = re.compile(r"([<>=≤≥]\s*[<>=]|[=≤≥])\s*(.+)")
_LABEL_AND_AMOUNT = re.compile(r"([^:=]{1,40}?)\s*[:=]\s*(\S+)")


@dataclass(frozen=True)
class RhsCell:
    """A cell that gives a right-hand side."""

    place: str
    relation: Relation
    cell: str


@dataclass
class SortedLines:
    items: list[SheetLine]
    rhs_lines: dict[Relation, SheetLine] = field(default_factory=dict)
    signs: SheetLine | None = None
    """A line of <=, >= and =, which overrules the labels."""
    before_signs: SheetLine | None = None
    """The line before the signs, where a sheet laid out for a solver has a plan's totals."""
    plan_columns: set[int] = field(default_factory=set)
    """The columns that hold a plan, or what it comes to for each item."""
    lone_capacity: RhsCell | None = None
    """A capacity that stands under no resource, as in `capacity,11`."""
    by_title: dict[int, Relation] = field(default_factory=dict)
    """The columns whose titles, such as "Max fat", overrule the label."""

    def rhs_cells(self, column: int) -> list[RhsCell]:
        """The right-hand sides in this column, be they numbers or not."""
        found = []
        sign = self.signs.cells[column] if self.signs else ""
        for relation, line in self.rhs_lines.items():
            cell = line.cells[column]
            relation = relation_in(sign) or self.by_title.get(column, relation)
            signed = _SIGNED.fullmatch(cell)
            if signed and looks_numeric(signed[2]) and (own := relation_in(signed[1])):
                cell, relation = signed[2], own
            if not is_nothing(cell):
                found.append(RhsCell(line.place, relation, cell))
        return found

    def has_rhs(self, column: int) -> bool:
        return any(looks_numeric(rhs.cell) for rhs in self.rhs_cells(column))


def lacks_amount(cell: str) -> bool:
    """Whether a cell among the right-hand sides is only a label or a placeholder."""
    is_label = cell[:1].isalpha() and says(cell, "capacity", "requirement", "demand")
    return is_nothing(cell) or is_label or is_zero(cell)


def sort_lines(
    table: ItemTable, value_columns: list[int], options: ReadOptions, notes: list[str]
) -> SortedLines:
    lines = SortedLines([])
    for line in table.lines:
        if _has_amount(line):
            lines.items.append(line)
        elif not lines.lone_capacity and (lone := _lone_capacity(line)):
            lines.lone_capacity = lone
        elif lines.signs is None and any(map(relation_in, line.cells)):
            lines.signs, lines.before_signs = line, lines.items[-1] if lines.items else None
        elif line is not table.lines[0] or not _is_units(line):
            text = next(filter(None, line.cells))
            notes.append(f"{line.place}: {quoted(text)} has no numbers, and is not read")

    _take(lines, "<=", _capacity_lines(lines.items, value_columns, options, notes))
    # "Demand" below profits is more likely the most that can be sold.
    has_profits = (
        any(says(table.titles[j], "profit") for j in value_columns) and not options.minimize
    )
    kinds = ["requirement"] if has_profits else ["requirement", "demand"]
    valueless = [line for line in lines.items if _lacks_value(line, value_columns)]
    required = [line for line in valueless if _is_requirement(line.label, kinds)]
    if required and not lines.rhs_lines:
        rest = (line for line in valueless if line not in required)
        _take(lines, "<=", [line for line in rest if _is_worded_capacity(line.label)])
    _take(lines, ">=", required)
    _drop_notes_below(table, lines, value_columns, notes)
    above = list(table.above)
    if not lines.rhs_lines and not lines.lone_capacity:
        _take_unusual_capacity(table, lines, value_columns, options, notes)
    for record in table.above if not lines.rhs_lines and not lines.lone_capacity else ():
        if lone := _lone_capacity(SheetLine(f"line {record[0]}", record[1])):
            lines.lone_capacity = lone
            above.remove(record)
            break
    notes += title_notes(above)
    if len(lines.rhs_lines) == 1:
        _heed_titles(table, lines, notes)
    _check_signs(table, lines, notes)
    return lines


def _drop_notes_below(
    table: ItemTable, lines: SortedLines, value_columns: list[int], notes: list[str]
) -> None:
    """Below the right-hand sides, drops lines with no value and remarks after an empty line."""
    end = max((line.number for line in lines.rhs_lines.values()), default=None)
    if end is None or not lines.items or lines.items[0].number > end:
        return
    limited = list(filter(lines.has_rhs, range(len(table.titles))))
    filled = {line.number for line in table.lines}
    gap = next(number for number in count(end) if number not in filled)
    for line in [line for line in lines.items if line.number > end]:
        is_remark = line.number > gap and not any(looks_numeric(line.cells[j]) for j in limited)
        if is_remark or all(is_nothing(line.cells[j]) for j in value_columns):
            lines.items.remove(line)
            shown = listed(list(filter(None, line.cells)))
            notes.append(
                f"{line.place}: {shown} follows the limits, and is not read; if it gives limits "
                "too, label it 'capacity' or 'required'"
            )


def _check_signs(table: ItemTable, lines: SortedLines, notes: list[str]) -> None:
    if not lines.signs:
        return
    for column, sign in enumerate(lines.signs.cells):
        rhs_cells = [rhs for rhs in lines.rhs_cells(column) if looks_numeric(rhs.cell)]
        if not rhs_cells or relation_in(sign):
            continue
        subject = f"{lines.signs.place}: the sign of {quoted(table.title(column))}"
        if sign:
            raise InputError(f"{subject} is {quoted(sign)}; write <=, >= or =")
        notes.append(f"{subject} is blank, and is read as {rhs_cells[0].relation}")


def _is_worded_capacity(label: str) -> bool:
    """Whether a label is a phrase for a capacity, such as "Maximum daily intake"."""
    return mentions(label, "capacity") and not mentions(label, "requirement", "usage", "total")


def _heed_titles(table: ItemTable, lines: SortedLines, notes: list[str]) -> None:
    """Lets titles such as "Min protein" and "Max fat" set the relations of a single line."""
    [(relation, line)] = lines.rhs_lines.items()
    sides = {
        column: side_named(title)
        for column, title in enumerate(table.titles)
        if looks_numeric(line.cells[column]) and not (lines.signs and lines.signs.cells[column])
    }
    opposite: Relation = "<=" if relation == ">=" else ">="
    for column, side in sides.items():
        if side != ("most" if opposite == "<=" else "least"):
            continue
        title = table.titles[column]
        # Unless another title says "max", "Min per unit" may well be minutes.
        if "most" in sides.values() or "minimum" in words_of(title):
            lines.by_title[column] = opposite
        notes.append(
            f"{line.place}: {quoted(title)} is read as {lines.by_title.get(column, relation)} "
            f"{line.cells[column]}; put <= or >= before that number to be sure"
        )


def _is_requirement(label: str, kinds: list[str]) -> bool:
    return (mentions(label, *kinds) and not mentions(label, "capacity", "usage", "total")) or says(
        label, *kinds
    )


def _has_amount(line: SheetLine) -> bool:
    """Whether `line` holds a number, or a failed one such as "4h", but not a unit like "m3"."""
    first, *rest = filter(None, line.cells)
    return any(map(_STARTS_AS_NUMBER.match, rest)) or any(map(looks_numeric, [first, *rest]))


def _is_units(line: SheetLine) -> bool:
    return not line.cells[0] or says(line.cells[0], "units") or line.cells[0][0] in "(["


def _lacks_value(line: SheetLine, value_columns: list[int]) -> bool:
    cells = (line.cells[j] for j in value_columns)
    return any(lacks_amount(cell) and not is_zero(cell) for cell in cells)


def _capacity_lines(
    lines: list[SheetLine], value_columns: list[int], options: ReadOptions, notes: list[str]
) -> list[SheetLine]:
    # An item may be called "cap", but then it has a value.
    candidates = [
        line
        for line in lines
        if any(lacks_amount(line.cells[j]) for j in value_columns)
        and any(says(cell, "capacity") for cell in line.cells if cell[:1].isalpha())
    ]
    if blank := [line for line in candidates if not any(line.cells[j] for j in value_columns)]:
        return blank
    doubtful = [
        line
        for line in candidates
        if says(line.label, "perhaps an item") and not _lacks_value(line, value_columns)
    ]
    if options.gives_capacity:
        return [line for line in candidates if line not in doubtful]
    if len(candidates) == len(doubtful) == 1:
        notes.append(
            f"{doubtful[0].place}: {quoted(doubtful[0].label)} is read as the capacities; "
            "if it is an item, give those with --capacity (b=)"
        )
    return candidates


def _take(lines: SortedLines, relation: Relation, candidates: list[SheetLine]) -> None:
    if candidates[1:]:
        what = "capacities" if relation == "<=" else "requirements"
        raise InputError(
            f"{candidates[1].place}: a second line of {what}, after {candidates[0].place}; keep one"
        )
    for line in candidates:
        lines.rhs_lines[relation] = line
        lines.items.remove(line)


def _take_unusual_capacity(
    table: ItemTable,
    lines: SortedLines,
    value_columns: list[int],
    options: ReadOptions,
    notes: list[str],
) -> None:
    for line in lines.items:
        label = next(filter(None, line.cells))
        if not label[0].isalpha() or not says(
            label, "plainly a capacity", "capacity", "requirement"
        ):
            continue
        if says(label, "perhaps an item", "least", "most"):
            continue
        lines.lone_capacity = _lone_capacity(line)
        if not lines.lone_capacity:
            raise table.not_understood(
                f"{line.place}: the capacity line has a number under the value column, "
                "where it must be blank"
            )
        lines.items.remove(line)
        return
    last = lines.items[-1] if lines.items else None
    if not last or not any(is_nothing(last.cells[j]) for j in value_columns):
        return
    if all(_is_capacity_column(table, j) for j, cell in enumerate(last.cells) if cell):
        return
    if says(last.label, "average", "usage") or (
        options.gives_capacity and says(last.label, "total")
    ):
        return
    covers = bool(options.minimize) or says(table.titles[value_columns[0]], "cost")
    meaning, label = ("requirements", "required") if covers else ("capacities", "capacity")
    notes.append(
        f"{last.place} has no value and is read as the {meaning}; "
        f"label it {label!r} if that is right"
    )
    _take(lines, ">=" if covers else "<=", [last])


def _is_capacity_column(table: ItemTable, column: int) -> bool:
    filled = sum(bool(line.cells[column]) for line in table.lines)
    return filled == 1 and mentions(table.titles[column], "capacity")


def _lone_capacity(line: SheetLine) -> RhsCell | None:
    filled = list(filter(None, line.cells))
    if len(filled) == 1 and (match := _LABEL_AND_AMOUNT.fullmatch(filled[0])):
        filled = list(match.groups())
    is_pair = len(filled) == 2 and looks_numeric(filled[1])
    if is_pair and says(filled[0], "capacity", "plainly a capacity"):
        return RhsCell(line.place, "<=", filled[1])
    return None
