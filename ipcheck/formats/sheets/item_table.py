"""The table within a sheet: its header found, and its items turned to run down the lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from ipcheck.formats.sanity import require_dense_size
from ipcheck.formats.sheets.cell_numbers import StoredNumber, looks_numeric
from ipcheck.formats.sheets.item_words import VALUE_ROLES, column_role
from ipcheck.formats.sheets.sheet import HEADER_DEPTH, Record, trimmed
from ipcheck.formats.source import listed, quoted
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted, position_of, unit_of

_MOST_COLUMNS_SHOWN = 12


class SheetLine(NamedTuple):
    place: str
    """Such as "line 3", or "column 3" if the sheet has its items in columns."""
    cells: list[str]

    @property
    def number(self) -> int:
        return int(self.place.split()[-1])

    @property
    def label(self) -> str:
        """The first cell that starts with a letter."""
        return next((cell for cell in self.cells if cell[:1].isalpha()), "")


@dataclass(frozen=True)
class ItemTable:
    titles: list[str]
    lines: list[SheetLine]
    above: list[Record]
    """What stands above the header."""
    column_numbers: list[int] | None = None
    """If the sheet has its items in columns: the line that each column here was."""

    def reads(self, cell: str) -> Iterator[tuple[range, list[int]]]:
        """The line numbers and the columns of each range in `cell`, if it is a formula."""
        numbers = self.column_numbers or range(1, len(self.titles) + 1)
        for ranges in cell.formula_reads if isinstance(cell, StoredNumber) else ():
            lines, columns = ranges[::-1] if self.column_numbers else ranges
            yield lines, [j for j, number in enumerate(numbers) if number in columns]

    def has_gap(self, first: int, last: int) -> bool:
        """Whether an empty column of the sheet lies between these two."""
        if self.column_numbers:
            return self.column_numbers[last] - self.column_numbers[first] > last - first > 0
        return any(
            not self.titles[j] and not any(line.cells[j] for line in self.lines)
            for j in range(first + 1, last)
        )

    def title(self, column: int) -> str:
        return self.titles[column] or f"column {column + 1}"

    def find(self, wanted: object) -> int | None:
        """The column with this title, or else with this number."""
        text = str(wanted).strip()
        column = position_of(text, self.titles) if text else None
        if column is None and re.fullmatch("[1-9][0-9]{0,6}", text):
            return int(text) - 1 if int(text) <= len(self.titles) else None
        return column

    def column(self, wanted: object, flag: str) -> int:
        column = self.find(wanted)
        if column is None:
            raise self.not_understood(f"{flag} is {quoted(str(wanted))}, which is no one column")
        return column

    def not_understood(self, cause: str) -> InputError:
        """An error that shows the columns, and the options that make editing the file needless."""
        shown = [
            f"{column} {quoted(title) if title else '(no title)'}"
            for column, title in enumerate(self.titles[:_MOST_COLUMNS_SHOWN], 1)
        ]
        more = ", ..." if self.titles[_MOST_COLUMNS_SHOWN:] else ""
        return InputError(
            f"{cause}. The columns are {', '.join(shown)}{more}. Say what they hold, by title or "
            "number, with --value COLUMN and --weights COL,COL, and give the limits with "
            "--capacity 11,7 and --upper 1 (value=, weights=, b=, upper=)"
        )


def find_table(
    records: list[Record], value: object, notes: list[str], *, is_text: bool
) -> ItemTable:
    """The table in `records`. `value` is the title or number given for the value column."""
    if not records:
        raise InputError("the sheet is empty; check that it was saved")
    require_dense_size(max(len(trimmed(cells)) for _, cells in records), len(records))
    top = [cells for _, cells in records[:HEADER_DEPTH]]
    if _has_items_in_columns(top, value):
        return _transposed(records)
    start = _header_index(top, value)
    if start is None:
        start = next((index for index, cells in enumerate(top) if _numbers_in(cells) > 1), 0)
        width = max(len(trimmed(cells)) for _, cells in records[start:])
        return ItemTable([""] * width, _fitted(records[start:], width), records[:start])
    titles = trimmed(records[start][1])
    below = _without_side_notes(records[start:], len(titles), notes)
    _refuse_shifted_lines(titles, below, is_text=is_text)
    lines = _fitted(below[1:], len(titles))
    return ItemTable(titles, _without_units(titles, lines), records[:start])


def sizes_notes(table: ItemTable) -> list[str]:
    """A warning if a list with no header may start with n and the capacity, and not an item."""
    if (
        any(table.titles)
        or len(table.lines) < 3
        or table.lines[0].cells[0] != str(len(table.lines) - 1)
    ):
        return []
    return [
        f"{table.lines[0].place} is read as an item, though it counts the lines below it; "
        "if it gives n and the capacity, part the numbers by spaces and name the file .txt"
    ]


def _numbers_in(cells: list[str]) -> int:
    return sum(map(looks_numeric, cells))


def _value_position(cells: list[str], value: object, roles: tuple[str, ...]) -> int | None:
    if value is not None and not str(value).isdigit():
        return position_of(str(value), cells)
    return next((j for j, cell in enumerate(cells) if column_role(cell) in roles), None)


def _is_labelled_numbers(cells: list[str]) -> bool:
    label, *rest = filter(None, cells)
    return not looks_numeric(label) and _numbers_in(rest) > max(1, len(rest) // 2)


def _heads_numbers(top: list[list[str]], index: int, column: int) -> bool:
    """Whether that cell is a word with a number below it, perhaps after a line of units."""
    cell, *below = ("".join(cells[column : column + 1]) for cells in top[index : index + 3])
    is_above_the_header = bool(below) and column_role(below[0]) in VALUE_ROLES
    return cell[:1].isalpha() and any(map(looks_numeric, below)) and not is_above_the_header


def _has_items_in_columns(top: list[list[str]], value: object) -> bool:
    for index, cells in enumerate(top):
        position = _value_position(cells, value, VALUE_ROLES)
        if position is not None and sum(map(bool, cells)) > 1:
            if _heads_numbers(top, index, position):
                return False
            # Items are often called a, b, c.
            may_be_item = value is None and len(cells[position]) == 1
            return _is_labelled_numbers(cells) and not any(cells[:position]) and not may_be_item
    return False


def _transposed(records: list[Record]) -> ItemTable:
    first = next(index for index, (_, cells) in enumerate(records) if _is_labelled_numbers(cells))
    before = records[first - 1][1] if first else []
    has_names = sum(map(bool, before)) > 1 and _numbers_in(before) != 1
    start = first - has_names
    columns = zip_longest(*(trimmed(cells) for _, cells in records[start:]), fillvalue="")
    header, *lines = (
        SheetLine(f"column {number}", list(cells))
        for number, cells in enumerate(columns, 1)
        if any(cells)
    )
    if has_names and column_role(header.cells[0]) != "name":
        header.cells[0] = "item"
    numbers = [number for number, _ in records[start:]]
    return ItemTable(header.cells, _without_units(header.cells, lines), records[:start], numbers)


def _header_index(top: list[list[str]], value: object) -> int | None:
    """The widest line above the data that names the value, or else that is all words."""
    naming: list[int] = []
    wordy: list[int] = []
    for index, cells in enumerate(top):
        numbers, filled = _numbers_in(cells), sum(map(bool, cells))
        names_value = _value_position(cells, value, ("value",)) is not None
        is_widest = all(filled > sum(map(bool, top[other])) for other in naming + wordy)
        if names_value and not _is_labelled_numbers(cells) and not (naming and numbers > 1):
            naming.append(index)
        elif numbers and is_widest and _has_numbers_as_titles(top, index, value, naming + wordy):
            return index
        elif numbers > 1 and (naming or wordy):
            break
        elif not numbers and filled > 1:
            wordy.append(index)
    # A title such as "Profit" is no header.
    naming = [index for index in naming if sum(map(bool, top[index])) > 1]
    best = max(naming or wordy, key=lambda index: sum(map(bool, top[index])), default=None)
    if best is None:
        return None
    # A line that groups the columns, as "Item, Values" does, stands above their own titles.
    return next((i for i in wordy if i > best and trimmed(top[i])[len(trimmed(top[best])) :]), best)


def _has_numbers_as_titles(
    top: list[list[str]], index: int, value: object, rivals: list[int]
) -> bool:
    """Whether a line is a header like "Project, NPV, 2025". Against rivals it must name c."""
    cells = top[index]
    position = _value_position(cells, value, VALUE_ROLES)
    if position is not None and _heads_numbers(top, index, position):
        return True
    is_first_data = not rivals and all(_numbers_in(above) < 2 for above in top[:index])
    # A word in any other column may be an item's own, such as "n/a".
    columns = [int(str(value)) - 1] if str(value).isdecimal() else range(1, len(cells))
    return is_first_data and any(_heads_numbers(top, index, j) for j in columns)


def _without_side_notes(records: list[Record], width: int, notes: list[str]) -> list[Record]:
    """`records` without the cells that an empty column parts from the titled ones."""
    if any(cells[width] for _, cells in records if cells[width:]):
        return records
    if aside := [(line, cells[width:]) for line, cells in records if any(cells[width:])]:
        line, cells = aside[0]
        others = f", and more on {counted(len(aside) - 1, 'line')}" if aside[1:] else ""
        notes.append(
            f"line {line}: what stands beside the table is not read: "
            f"{listed(list(filter(None, cells)))}{others}"
        )
    return [(line, cells[:width] if any(cells[width:]) else cells) for line, cells in records]


def _refuse_shifted_lines(titles: list[str], records: list[Record], *, is_text: bool) -> None:
    width = len(titles)
    # An unquoted 7,5 shifts its line, which goes unseen if it only fills a blank bound.
    may_hide_shift = column_role(titles[-1]) == "upper"
    usual = max(len(records[0][1]), min((len(cells) for _, cells in records[1:]), default=0))
    for line, cells in records:
        # Where the header has blank cells at its end, they may head somebody's remarks.
        beyond = [cell for cell in cells[width : len(records[0][1])] if looks_numeric(cell)]
        beyond += cells[len(records[0][1]) :]
        if beyond and not is_text:
            raise InputError(
                f"line {line}: {quoted(beyond[0])} stands in a column with no title; give it one, "
                "or put an empty column between it and the table"
            )
        if any(beyond) or (may_hide_shift and len(cells) > usual and cells[width - 1]):
            raise InputError(
                f"line {line} has {counted(len(cells), 'cell')}, but the header has {width}; "
                "name every column, and put quotation marks around a cell that holds the separator"
            )


def _without_units(titles: list[str], lines: list[SheetLine]) -> list[SheetLine]:
    """`lines` without the units that repeat a title's, as "2.5 kg" does below "Steel (kg)"."""
    for column, unit in enumerate(map(unit_of, titles)):
        for _, cells in lines if unit[:1].isalpha() else ():
            number = cells[column][: -len(unit)].rstrip()
            if cells[column].casefold().endswith(unit) and looks_numeric(number):
                cells[column] = number
    return lines


def _fitted(records: list[Record], width: int) -> list[SheetLine]:
    lines = [
        SheetLine(f"line {number}", cells[:width] + [""] * (width - len(cells)))
        for number, cells in records
    ]
    return [line for line in lines if any(line.cells)]
