"""Files that list right-hand sides β, alone or each with somebody's value."""

import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, count, islice
from tokenize import TokenError
from typing import Any

import numpy as np

from ipcheck.formats.right_hand_sides.header import Layout, find_layout
from ipcheck.formats.sheets.cell_numbers import CellNumbers
from ipcheck.formats.sheets.sheet import HEADER_DEPTH, Record, Sheet, trimmed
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
from ipcheck.model.box import Box
from ipcheck.model.exact import INT64_MAX, Exact, integer_array, number_text
from ipcheck.model.queries import Queries, cells_only
from ipcheck.support.arrays import Array, box_points, lexicographic_order
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.text import counted, vector_text

# Few enough lines that they are gone before the garbage collector looks at them.
_LINES_AT_ONCE = 250
_NO_NUMBER: dict[str, Any] = {
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inf": math.inf,
    "+inf": math.inf,
    "-inf": -math.inf,
}
_LONG_DECIMAL = re.compile(r"([0-9]{1,18})\.[0-9]{4,}")
MAX_COORDINATES = 250 * 10**6

_DAMAGED = "this is not a whole .npy file; save the array again with numpy.save"


def read_rhs(path: FilePath, box: Box, *, encoding: str | None = None) -> Queries:
    """The right-hand sides in a CSV file, each rounded to what its row can tell apart."""
    with blame(path):
        source = decode(load_bytes(path, MAX_TABLE_BYTES), path, encoding)
        queries = _Listing(source, box, with_value=False).queries()
    warn(path, source.notes, stacklevel=2)
    return queries


def read_table(path: FilePath, box: Box, *, encoding: str | None = None) -> tuple[Array, Array]:
    """The (N, m) distinct points and the N values of a table in a CSV or .npy file.

    Values from a CSV file are int64 if all fit, and otherwise ints, Fractions, infinities and the
    words "infeasible" and "unbounded". Values from a .npy file keep its dtype.
    """
    with blame(path):
        content = load_bytes(path, MAX_TABLE_BYTES)
        if content.startswith(b"\x93NUMPY") or plain_name(path).suffix.lower() == ".npy":
            return parse_npy_table(content, box)
        source = decode(content, path, encoding)
        listing = _Listing(source, box, with_value=True)
        table = _without_repeats(
            box, cells_only(listing.queries(), box), listing.values(), listing.lines
        )
    warn(path, source.notes, stacklevel=2)
    return table


class _Listing:
    """The columns of a sheet. Each distinct text is parsed once, since most recur often."""

    def __init__(self, source: Source, box: Box, *, with_value: bool) -> None:
        sheet = Sheet(source.text)
        records = sheet.records()
        top = list(islice(records, HEADER_DEPTH))
        layout = find_layout(top, box.names, source.notes, with_value=with_value)
        data = top[layout.skipped :] + list(islice(records, 1))
        if not data:
            what = "cell of the table" if with_value else "right-hand side"
            raise InputError(f"the file lists no {what}; add a line of numbers for each")
        if layout.skipped:
            source.note_guessed_names(top[layout.skipped - 1][1])
        self._box = box
        self.lines, self._codes, self._texts = _encoded(chain(data, records), layout)
        self._numbers = CellNumbers(chain(*self._texts), sheet.delimiter, source.notes)

    def queries(self) -> Queries:
        columns = []
        between: dict[tuple[int, int], Exact] = {}
        for axis in range(len(self._box.rows)):
            steps, off_steps = zip(*self._distinct(axis, partial(self._step, axis)), strict=True)
            codes = self._codes[axis]
            has_steps = self._box.has_steps[axis]
            columns.append((integer_array(steps) if has_steps else np.array(steps, object))[codes])
            is_off = np.array([entry is not None for entry in off_steps])[codes]
            between |= {(row, axis): off_steps[codes[row]] for row in is_off.nonzero()[0].tolist()}
        return Queries(np.column_stack(columns), between)

    def values(self) -> Array:
        def value(text: str) -> Any:
            return _NO_NUMBER.get(text.lower()) or self._numbers.read(text, "the value")

        index = len(self._box.rows)
        numbers = self._distinct(index, value)
        fits = all(type(number) is int and abs(number) <= INT64_MAX for number in numbers)
        column: Array = np.array(numbers, dtype=np.int64 if fits else object)[self._codes[index]]
        return column

    def _distinct(self, index: int, parse: Callable[[str], Any]) -> list[Any]:
        """What each distinct text of a column stands for."""
        parsed: list[Any] = []
        try:
            for text in self._texts[index]:
                parsed.append(parse(text))
        except InputError as error:
            line = self.lines[np.argmax(self._codes[index] == len(parsed))]
            raise InputError(f"line {line}: {error}") from None
        return parsed

    def _step(self, axis: int, text: str) -> tuple[Exact, Exact | None]:
        """The point along `axis`, and β itself if it lies between the steps of an equality."""
        box, relation = self._box, self._box.relations[axis]
        low, high = box.allowed[:, axis].tolist()
        # Random real β never recur, and their floor needs no arithmetic.
        is_floored = relation == "<=" and box.scales[axis] == 1 and box.has_steps[axis]
        plain = is_floored and _LONG_DECIMAL.fullmatch(text)
        if plain and low <= int(plain[1]) <= high:
            return int(plain[1]), None
        what = f"β for {quoted(box.names[axis])}"
        beta = self._numbers.read(text, what)
        step = box.rounded(axis, beta)
        if not low <= step <= high:
            allowed = "below 2^62" if box.is_open else box.range_text(axis)
            raise InputError(
                f"{what} is {number_text(beta)}, but must be {allowed}; remove the line, or "
                "change b in the model"
            )
        return step, beta if relation == "=" and step != beta * box.scales[axis] else None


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


def _without_repeats(box: Box, points: Array, values: Array, lines: Array) -> tuple[Array, Array]:
    order = lexicographic_order(points)
    repeats = np.flatnonzero((np.diff(points[order], axis=0) == 0).all(axis=1))
    earlier, later = order[repeats], order[repeats + 1]
    clashes = np.flatnonzero(values[earlier] != values[later])
    if clashes.size:
        first, second = earlier[clashes[0]], later[clashes[0]]
        raise InputError(
            f"line {lines[second]}: β = {vector_text(box.texts(points[second]))} has another "
            f"value on line {lines[first]}; keep one"
        )
    return np.delete(points, later, axis=0), np.delete(values, later)


def parse_npy_table(content: bytes, box: Box) -> tuple[Array, Array]:
    # The header is checked before anything is allocated, as it may claim any size.
    stream = io.BytesIO(content)
    shape, is_fortran, dtype = _header(stream)
    if dtype.kind not in "iuf":
        raise InputError(f"the array holds {dtype.name}, not numbers; save it as int64 or float64")
    if len(shape) != len(box.rows) or not all(
        0 < a <= b for a, b in zip(shape, box.shape, strict=True)
    ):
        raise InputError(
            f"the array has shape {shape}; but {box.shape_text}; save one of that shape, "
            "or a smaller box with as many axes and at least one cell"
        )
    cells = math.prod(shape)
    if len(content) - stream.tell() != cells * dtype.itemsize:
        raise InputError(_DAMAGED)
    if cells * len(box.rows) > MAX_COORDINATES:
        raise LimitError(
            f"the array has {cells:,} cells of {len(box.rows)} coordinates, over the size limit of "
            f"{MAX_COORDINATES:,} coordinates; save a smaller box"
        )
    stored = np.frombuffer(content, dtype, offset=stream.tell())
    table = stored.reshape(shape, order="F" if is_fortran else "C")
    values = table.astype(dtype.newbyteorder("="), order="C").ravel()
    return box_points(length - 1 for length in shape) + box.corners[0], values


def _header(stream: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    npy = np.lib.format
    try:
        # NumPy evaluates the header as a Python literal, which warns about some damage.
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy.read_magic(stream)
            return (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, LookupError, SyntaxError, RecursionError, TokenError):
        raise InputError(_DAMAGED) from None
