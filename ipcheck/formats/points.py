"""Files that list right-hand sides β, alone or each with somebody's value."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count, islice

import numpy as np

from ipcheck.arrays import Array, lexicographic_order
from ipcheck.errors import InputError
from ipcheck.exact import INT64_MAX, Exact, number_text
from ipcheck.formats.cell_numbers import CellNumbers
from ipcheck.formats.npy_table import parse_npy_table
from ipcheck.formats.numerals import nonnegative
from ipcheck.formats.point_header import Layout, find_layout
from ipcheck.formats.sheet import HEADER_DEPTH, Record, Sheet, trimmed
from ipcheck.formats.source import (
    MAX_TABLE_BYTES,
    FilePath,
    Source,
    blame,
    decode,
    load_bytes,
    plain_name,
    quoted,
    warn,
)
from ipcheck.instance import Instance
from ipcheck.text import counted, vector_text

# Few enough lines that they are gone before the garbage collector looks at them.
_LINES_AT_ONCE = 250
_LONG_DECIMAL = re.compile(r"([0-9]{1,18})\.[0-9]{4,}")


def read_rhs(path: FilePath, inst: Instance, *, encoding: str | None = None) -> Array:
    """The right-hand sides in a CSV file, floored, as an (N, m) array of int64."""
    with blame(path):
        source = decode(load_bytes(path, MAX_TABLE_BYTES), path, encoding)
        points = _Listing(source, inst, with_value=False).points()
    warn(path, source.notes, stacklevel=2)
    return points


def read_table(
    path: FilePath, inst: Instance, *, encoding: str | None = None
) -> tuple[Array, Array]:
    """The (N, m) distinct points and the N values of a table in a CSV or .npy file.

    Values from a CSV file are int64 if all fit, and otherwise ints and Fractions.
    Values from a .npy file keep its dtype.
    """
    with blame(path):
        content = load_bytes(path, MAX_TABLE_BYTES)
        if content.startswith(b"\x93NUMPY") or plain_name(path).suffix.lower() == ".npy":
            return parse_npy_table(content, inst)
        source = decode(content, path, encoding)
        listing = _Listing(source, inst, with_value=True)
        table = _without_repeats(listing.points(), listing.values(), listing.lines)
    warn(path, source.notes, stacklevel=2)
    return table


class _Listing:
    """The columns of a sheet. Each distinct text is parsed once, since most recur often."""

    def __init__(self, source: Source, inst: Instance, *, with_value: bool) -> None:
        sheet = Sheet(source.text)
        records = sheet.records()
        top = list(islice(records, HEADER_DEPTH))
        layout = find_layout(top, inst.rows, source.notes, with_value=with_value)
        data = top[layout.skipped :] + list(islice(records, 1))
        if not data:
            what = "cell of the table" if with_value else "right-hand side"
            raise InputError(f"the file lists no {what}; add a line of numbers for each")
        if layout.skipped:
            source.note_guessed_names(top[layout.skipped - 1][1])
        self._inst = inst
        self.lines, self._codes, self._texts = _encoded(chain(data, records), layout)
        self._numbers = CellNumbers(chain(*self._texts), sheet.delimiter, source.notes)

    def points(self) -> Array:
        columns = [
            self._column(i, f"β for {quoted(row)}", capacity)
            for i, (row, capacity) in enumerate(
                zip(self._inst.rows, self._inst.b.tolist(), strict=True)
            )
        ]
        return np.column_stack(columns)

    def values(self) -> Array:
        return self._column(self._inst.m, "the value", None)

    def _column(self, index: int, what: str, capacity: int | None) -> Array:
        codes = self._codes[index]
        numbers: list[Exact] = []
        try:
            for text in self._texts[index]:
                numbers.append(self._number(text, what, capacity))
        except InputError as error:
            line = self.lines[np.argmax(codes == len(numbers))]
            raise InputError(f"line {line}: {error}") from None
        fits = all(
            type(number) is int and -INT64_MAX - 1 <= number <= INT64_MAX for number in numbers
        )
        column: Array = np.array(numbers, dtype=np.int64 if fits else object)[codes]
        return column

    def _number(self, text: str, what: str, capacity: int | None) -> Exact:
        if capacity is None:
            return self._numbers.read(text, what)
        # Random real β never recur, and their floor needs no arithmetic.
        if (plain := _LONG_DECIMAL.fullmatch(text)) and int(plain[1]) <= capacity:
            return int(plain[1])
        return _floored(self._numbers.read(text, what), capacity, what)


def _floored(beta: Exact, capacity: int, what: str) -> int:
    floor = math.floor(nonnegative(beta, what))
    if floor > capacity:
        raise InputError(
            f"{what} is {number_text(beta)}, above its capacity {capacity}; "
            "remove the line, or raise b in the model"
        )
    return floor


def _encoded(
    records: Iterator[Record], layout: Layout
) -> tuple[Array, list[Array], list[list[str]]]:
    """The line numbers, and for each wanted column its codes and the texts that they stand for."""
    tables: list[dict[str, int]] = [defaultdict(count().__next__) for _ in layout.columns]
    codes: list[list[Array]] = [[] for _ in layout.columns]
    lines = []
    while batch := list(islice(records, _LINES_AT_ONCE)):
        numbers, rows = zip(*batch, strict=True)
        if set(map(len, rows)) != {layout.width}:
            rows = tuple(_fitted(record, layout.width) for record in batch)
        cells = list(zip(*rows, strict=True))
        lines.append(np.array(numbers))
        for column, table, parts in zip(layout.columns, tables, codes, strict=True):
            parts.append(np.fromiter(map(table.__getitem__, cells[column]), np.int32))
    return np.concatenate(lines), list(map(np.concatenate, codes)), list(map(list, tables))


def _fitted(record: Record, width: int) -> list[str]:
    line, cells = record
    if len(cells) < width or any(cells[width:]):
        raise InputError(
            f"line {line} has {counted(len(trimmed(cells)), 'cell')}, but must have {width}; "
            "give one number for each column, and use a point for decimals"
        )
    return cells[:width]


def _without_repeats(points: Array, values: Array, lines: Array) -> tuple[Array, Array]:
    order = lexicographic_order(points)
    repeats = np.flatnonzero((np.diff(points[order], axis=0) == 0).all(axis=1))
    earlier, later = order[repeats], order[repeats + 1]
    clashes = np.flatnonzero(values[earlier] != values[later])
    if clashes.size:
        first, second = earlier[clashes[0]], later[clashes[0]]
        raise InputError(
            f"line {lines[second]}: β = {vector_text(points[second])} has another value on line "
            f"{lines[first]}; keep one"
        )
    return np.delete(points, later, axis=0), np.delete(values, later)
