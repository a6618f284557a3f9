"""Which column of a CSV of right-hand sides or of a value table holds what."""

import re
from dataclasses import dataclass

from ipcheck.formats.sheets.cell_numbers import looks_numeric
from ipcheck.formats.sheets.sheet import Record, is_unnamed, title_notes, trimmed
from ipcheck.formats.source import listed, quoted
from ipcheck.support.errors import InputError
from ipcheck.support.text import LIKENESSES, counted, position_of, unit_of

# What a program or a spreadsheet leaves where it has no number, and a number with a word.
_FAILED_NUMBER = re.compile(r"nan|n/?a|null|none|[+-]?inf(inity)?|#.*[!?aA]|\W?\d.*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    skipped: int
    """How many records stand above the data."""
    width: int
    columns: list[int]
    """The column of each row of A, then that of the value if one is wanted."""


def find_layout(
    top: list[Record], rows: tuple[str, ...], notes: list[str], *, with_value: bool
) -> Layout:
    """The layout of a sheet whose first records are `top`."""
    for index, (line, cells) in enumerate(top):
        if columns := _by_name(trimmed(cells), rows, with_value=with_value):
            notes += title_notes(top[:index]) + _unread_notes(line, cells, columns)
            notes += _unit_notes(line, cells, columns, rows)
            return Layout(index + 1, len(trimmed(cells)), columns)

    start = next((i for i, (_, cells) in enumerate(top) if _is_data(cells)), len(top))
    for index in reversed(range(start)):
        line, cells = top[index]
        if _is_header(cells):
            titles = trimmed(cells)
            if columns := _by_position(titles, len(rows), with_value=with_value):
                notes += title_notes(top[:index]) + _position_notes(line, titles, columns, rows)
                return Layout(index + 1, len(titles), columns)
            if with_value or len(titles) > 1:
                raise InputError(
                    f"line {line}: the header has {counted(len(titles), 'column')}, but A has "
                    f"{counted(len(rows), 'row')}; {_header_remedy(rows, with_value=with_value)}"
                )
            notes += title_notes(top[:index])
            return Layout(index + 1, len(rows), list(range(len(rows))))
    if with_value:
        line = top[0][0] if top else 1
        raise InputError(
            f"line {line}: there is no header; {_header_remedy(rows, with_value=True)}"
        )
    return Layout(0, len(rows), list(range(len(rows))))


def _header_remedy(rows: tuple[str, ...], *, with_value: bool) -> str:
    return f"head the columns {listed(rows)}{', then value' if with_value else ''}"


def _by_name(titles: list[str], rows: tuple[str, ...], *, with_value: bool) -> list[int] | None:
    """The columns under the strictest key that finds a title for every row."""
    if _is_data(titles):
        return None
    for key in LIKENESSES:
        keys, wanted = list(map(key, titles)), list(map(key, rows))
        if len(set(wanted)) == len(rows) and set(wanted) <= set(keys):
            break
    else:
        return None
    columns = [keys.index(key) for key in wanted]
    others = [j for j in range(len(titles)) if j not in columns and not is_unnamed(titles[j])]
    values = [j for j in others if _is_value(titles[j])]
    if len(values) > 1 or any(keys[j] in wanted for j in others if j not in values):
        return None
    if not with_value:
        return columns
    return [*columns, *(values or others)] if len(values or others) == 1 else None


def _by_position(titles: list[str], m: int, *, with_value: bool) -> list[int] | None:
    columns = list(range(is_unnamed(titles[0]), len(titles)))
    values = [j for j in columns if _is_value(titles[j])]
    if len(columns) == m + 1 and (values or with_value):
        value = (values or columns)[-1]
        columns.remove(value)
        return [*columns, value] if with_value else columns
    return columns if len(columns) == m and not with_value and not values else None


def _is_value(title: str) -> bool:
    return position_of(title, ["value"]) is not None


def _is_data(cells: list[str]) -> bool:
    return all(map(looks_numeric, filter(None, cells))) and not _is_numbered_header(cells)


def _is_numbered_header(cells: list[str]) -> bool:
    """Whether this is pandas' header for an array: a blank for the index, then 0, 1, ..."""
    return trimmed(cells) == ["", *map(str, range(len(trimmed(cells)) - 1))]


def _is_header(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    if _is_numbered_header(cells) or _is_value(filled[-1]):
        return True
    return not any(map(looks_numeric, filled)) and not all(map(_FAILED_NUMBER.fullmatch, filled))


def _unread_notes(line: int, titles: list[str], columns: list[int]) -> list[str]:
    unread = [
        title
        for j, title in enumerate(titles)
        if j not in columns and not is_unnamed(title) and not _is_value(title)
    ]
    return [f"line {line}: columns that are not read: {listed(unread)}"] if unread else []


def _unit_notes(
    line: int, titles: list[str], columns: list[int], rows: tuple[str, ...]
) -> list[str]:
    return [
        f"line {line}: {quoted(titles[j])} is read as {quoted(row)}, and is not converted"
        for j, row in zip(columns, rows, strict=False)
        if len({unit_of(titles[j]), unit_of(row)} - {""}) > 1
    ]


def _position_notes(
    line: int, titles: list[str], columns: list[int], rows: tuple[str, ...]
) -> list[str]:
    """The warning for a header that is taken by position. A row out of its place is refused."""
    given = [titles[j] for j in columns[: len(rows)]]
    named = [position_of(title, rows) for title in given]
    if named == list(range(len(rows))) or all(map(looks_numeric, given)):
        return []
    if any(row not in (None, position) for position, row in enumerate(named)):
        raise InputError(
            f"line {line}: {listed(given)} names only some of the rows, and not in their order; "
            f"head the columns {listed(rows)}"
        )
    return [
        f"line {line}: {listed(given)} is read as a header, and its columns as {listed(rows)} "
        "in that order; use those names to be sure"
    ]
