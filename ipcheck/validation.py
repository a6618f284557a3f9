"""The checks that turn what a caller passed into the exact data of an instance."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from ipcheck.errors import InputError
from ipcheck.exact import INT64_MAX, Exact, decimal_places, exact, number_text
from ipcheck.text import counted
from ipcheck.units import Units

# The sum of two weights or capacities then fits in 64 bits.
MAX_ENTRY = 2**62 - 1
# A decimal of at most 15 digits survives the trip through a float.
_MAX_DECIMAL = 10**15 - 1


def as_list(values: Any, what: str) -> list[Any]:
    if isinstance(values, list | tuple):
        return list(values)
    if not isinstance(values, str | bytes | Mapping | Set):
        if hasattr(values, "__array__"):
            values = np.asarray(values)
        try:
            return list(values)
        except TypeError:
            pass
    raise InputError(f"{what} must be a list, but is {values!r:.60}")


def sized_list(values: Any, what: str, count: int, noun: str) -> list[Any]:
    entries = as_list(values, what)
    if len(entries) != count:
        raise InputError(f"{what} has length {len(entries)}, but A has {counted(count, noun)}")
    return entries


def one_for_each(labels: Sequence[Any], values: Any, what: str, noun: str) -> list[Any]:
    return sized_list(by_label(values, labels, what), what, len(labels), noun)


def by_label(values: Any, labels: Sequence[Any], what: str) -> Any:
    """A dict, Series or DataFrame that uses any of `labels`, as a list in their order.

    Anything else is returned as it is, to be read by position.
    """
    if not hasattr(values, "keys"):
        return values
    keys = list(values.keys())
    if not isinstance(values, Mapping):
        names = {label for label in labels if isinstance(label, str)}
        if keys == list(labels) or names.isdisjoint(keys):
            return values
    if Counter(keys) != Counter(set(labels)):
        raise InputError(f"{what} has the labels {keys!r:.200}, but needs {list(labels)!r:.200}")
    return [values[label] for label in labels]


def rectangular(A: Any) -> list[list[Any]]:
    rows = [
        as_list(row, f"A is a list of rows, as in [[1, 2]], so row {i}")
        for i, row in enumerate(as_list(A, "A"), 1)
    ]
    if not rows or not rows[0]:
        raise InputError("A needs at least one row and one column")
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"A is ragged: row {i} has length {len(row)}, row 1 has length {len(rows[0])}"
            )
    return rows


def names(given: Any, prefix: str, count: int, noun: str) -> tuple[tuple[str, ...], list[str]]:
    """The names of the rows or columns, and what a message calls each of them."""
    numbers = range(1, count + 1)
    if given is None:
        return tuple(f"{prefix}{i}" for i in numbers), [f"{noun} {i}" for i in numbers]
    entries = sized_list(given, f"the list of {noun} names", count, noun)
    for i, entry in enumerate(entries, 1):
        if not isinstance(entry, str) or not entry.strip():
            raise InputError(f"the name of {noun} {i} is {entry!r:.60}, but must be text")
    entries = [str(entry) for entry in entries]
    name, uses = Counter(entries).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {noun}s are named {name!r}; give each its own name")
    return tuple(entries), [f"{noun} {i} ({entry!r})" for i, entry in enumerate(entries, 1)]


def weights(row: list[Any], row_label: str, column_labels: Sequence[str]) -> list[int]:
    if all(type(entry) is int and 0 <= entry <= MAX_ENTRY for entry in row):
        return row
    places = [f"the entry of A in {row_label}, {label}" for label in column_labels]
    entries = [_in_range(exact(entry, at), at) for entry, at in zip(row, places, strict=True)]
    for entry, at in zip(entries, places, strict=True):
        if entry.denominator != 1:
            factor = math.lcm(*(other.denominator for other in entries))
            raise InputError(
                f"{at} is {number_text(entry)}, but must be a whole number; "
                f"multiply the row and its capacity by {factor}"
            )
    return [int(entry) for entry in entries]


def capacity(entry: Any, row_label: str) -> int:
    what = f"the capacity b of {row_label}"
    return math.floor(_in_range(exact(entry, what), what))


def upper_bound(entry: Any, column_label: str) -> int | None:
    if entry is None or (isinstance(entry, float | np.floating) and entry == math.inf):
        return None
    what = f"the upper bound of {column_label}"
    return math.floor(_in_range(exact(entry, what), what))


def _in_range(number: Exact, what: str) -> Exact:
    if number < 0:
        raise InputError(f"{what} is {number_text(number)}, but must not be negative")
    if number > MAX_ENTRY:
        raise InputError(f"{what} could overflow 64 bits: it must be below 2^62")
    return number


def scaled_objective(c: list[Any], constant: Any, labels: Sequence[str]) -> tuple[list[int], Units]:
    """The objective times the least power of ten that makes it whole, and that scaling."""
    places = [*(f"the value c of {label}" for label in labels), "the objective constant"]
    entries = [exact(entry, at) for entry, at in zip([*c, constant], places, strict=True)]
    decimals = 0
    for entry, at in zip(entries, places, strict=True):
        needed = decimal_places(entry)
        if needed is None or needed >= len(str(_MAX_DECIMAL)):
            raise InputError(
                f"{at} is {number_text(entry):.60}, which has too many decimals to scale "
                "exactly in 64 bits; round it, or multiply the objective to make it whole"
            )
        decimals = max(decimals, needed)
    scale = 10**decimals
    scaled = [int(entry * scale) for entry in entries]
    for entry, at in zip(scaled, places, strict=True):
        if abs(entry) > value_limit(scale):
            raise overflow(at, scale)
    return scaled[:-1], Units(scale, scaled[-1])


def value_limit(scale: int) -> int:
    return INT64_MAX if scale == 1 else _MAX_DECIMAL


def overflow(what: str, scale: int) -> InputError:
    if scale == 1:
        return InputError(f"{what} could overflow 64 bits; divide c by a common factor")
    return InputError(
        f"{what} could overflow the 15 digits that a 64-bit float holds exactly; "
        f"round c to fewer decimals, or multiply it by {scale}"
    )


def most_copies(column: Sequence[int], b: Sequence[int], upper: int | None) -> int | None:
    """How often a column can be used within b, or None if there is no end to it."""
    limits = [room // weight for weight, room in zip(column, b, strict=True) if weight]
    return min(limits if upper is None else [*limits, upper], default=None)


def objective_bound(
    A: Sequence[Sequence[int]], c: Sequence[int], b: Sequence[int], copies: Sequence[int]
) -> int:
    """A bound on c·x: each variable at its most, or a row or the sum of rows at its best rate."""
    gainful = [j for j, gain in enumerate(c) if gain > 0 and copies[j]]
    bounds = [sum(c[j] * copies[j] for j in gainful)]
    summed = [sum(column) for column in zip(*A, strict=True)]
    for row, room in zip([*A, summed], [*b, sum(b)], strict=True):
        filled = max((room * c[j] // row[j] for j in gainful if row[j]), default=0)
        bounds.append(filled + sum(c[j] * copies[j] for j in gainful if not row[j]))
    return min(bounds)
