"""Which column of an item sheet holds what.

A column is a resource exactly when it has a capacity. The header tells the others apart.
"""

import re
from dataclasses import dataclass

from ipcheck.errors import InputError
from ipcheck.formats.cell_numbers import looks_numeric
from ipcheck.formats.item_words import column_role, is_capacity_label, is_nothing
from ipcheck.formats.sheet import Record, is_unnamed
from ipcheck.formats.source import listed, quoted

_ZERO = re.compile(r"0([.,]0*)?")


@dataclass(frozen=True)
class Columns:
    resources: list[int]
    value: int
    upper: int | None
    name: int | None


def lacks_amount(cell: str) -> bool:
    """Whether a cell of the capacity line is only a label or a placeholder."""
    return is_nothing(cell) or is_capacity_label(cell) or _ZERO.fullmatch(cell) is not None


def find_columns(
    header: Record, items: list[Record], capacity: Record, notes: list[str]
) -> Columns:
    (header_line, titles), (capacity_line, amounts) = header, capacity
    found: dict[str, list[int]] = {
        key: [] for key in ("resource", "value", "upper", "name", "text")
    }
    for column, (title, amount) in enumerate(zip(titles, amounts, strict=True)):
        role = "name" if column == 0 and is_unnamed(title) else column_role(title)
        cells = [cells[column] for _, cells in items]
        if role and (role == "name" or lacks_amount(amount) or not looks_numeric(amount)):
            found[role].append(column)
        elif looks_numeric(amount):
            if not title:
                raise InputError(f"line {header_line}: column {column + 1} has no name; add one")
            if role:
                notes.append(
                    f"the column {quoted(title)} has a capacity, so it is read as a resource; "
                    f"if it is not one, leave it blank on line {capacity_line}"
                )
            found["resource"].append(column)
        elif _holds_numbers(cells) or _is_meant_as_amount(amount, cells, column):
            raise InputError(
                f"line {capacity_line}: the capacity of {quoted(title or f'column {column + 1}')} "
                f"is {quoted(amount) if amount else 'blank'}; give a number, head the column "
                "'upper' if it holds bounds, or delete it"
            )
        elif any(cells):
            found["text"].append(column)

    for role in ("value", "upper"):
        if len(found[role]) > 1:
            rivals = listed([titles[column] for column in found[role]])
            raise InputError(f"line {header_line}: each of {rivals} could be the {role}; keep one")
    if not found["value"]:
        raise InputError(
            f"line {capacity_line}: the capacity line has a number under the value column; "
            "leave that cell blank, and put each capacity under its resource"
        )
    if not found["resource"]:
        raise InputError(f"line {capacity_line}: no column has a capacity; give each resource one")
    # An index is used for names only if nothing else is there.
    texts = sorted(found["name"] + found["text"], key=lambda column: is_unnamed(titles[column]))
    if skipped := [titles[column] for column in texts[1:] if not is_unnamed(titles[column])]:
        notes.append(f"columns that are not read: {listed(skipped)}")
    upper, name = (next(iter(columns), None) for columns in (found["upper"], texts))
    return Columns(found["resource"], found["value"][0], upper, name)


def _is_meant_as_amount(amount: str, cells: list[str], column: int) -> bool:
    """Whether text on the capacity line belongs to a resource, as "12h" below "4h" does."""
    if lacks_amount(amount):
        return False
    # The first column may hold the line's label, such as "Vorrat 2027".
    if column == 0:
        return amount[0].isdigit()
    return not any(cells) or any(map(str.isdigit, amount))


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(looks_numeric, filled)) >= len(filled)
