"""The checks that turn what a caller passed into the exact data of an instance."""

import math
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from fractions import Fraction
from itertools import compress, pairwise
from numbers import Number
from typing import Any, Literal, TypeAlias

import numpy as np

from ipcheck.model.exact import MAX_ENTRY, Exact, exact, integer_array, magnitude, number_text
from ipcheck.model.matrix import Matrix
from ipcheck.model.noise import FLOAT_DIGITS, Noise, may_hold_noise
from ipcheck.model.reading import current_reading
from ipcheck.support.arrays import frozen
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted

Relation: TypeAlias = Literal["<=", ">=", "="]
_RELATIONS: dict[str, Relation] = {"<=": "<=", ">=": ">=", "=": "=", "==": "="}


def as_list(values: Any, what: str) -> list[Any]:
    if isinstance(values, list | tuple):
        return list(values)
    if not isinstance(values, str | bytes | Mapping | Set):
        if hasattr(values, "__array__"):
            values = np.asarray(values)
        with suppress(TypeError):
            return list(values)
    raise InputError(f"{what} must be a list, but is {values!r:.60}")


def sized_list(values: Any, what: str, count: int, noun: str) -> list[Any]:
    entries = as_list(values, what)
    if len(entries) != count:
        raise InputError(f"{what} has length {len(entries)}, but A has {counted(count, noun)}")
    return entries


def one_for_each(labels: Sequence[Any], values: Any, what: str, noun: str) -> list[Any]:
    return sized_list(by_label(values, labels, what), what, len(labels), noun)


def one_or_each(labels: Sequence[Any], values: Any, what: str, noun: str) -> list[Any]:
    """Like `one_for_each`, but a single value stands for all."""
    if values is None or isinstance(values, Number | str | np.bool_):
        return [values] * len(labels)
    return one_for_each(labels, values, what, noun)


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


def rows_of(A: Any, c: Any, variables: Sequence[Any]) -> tuple[list[Any], int]:
    """Each row as a list, a dict by name, or a pair of positions and numbers; and n."""
    if hasattr(A, "tocsr"):  # from scipy.sparse
        if A.ndim != 2:
            raise InputError(f"A has the shape {A.shape}, but must have rows and columns")
        A = A.tocsr(copy=True)
        A.sum_duplicates()
        parts = (slice(*ends) for ends in pairwise(A.indptr.tolist()))
        rows: list[Any] = [(A.indices[part].tolist(), _entries(A.data[part])) for part in parts]
        widths = [A.shape[1]]
    else:
        rows = [_row(row, i, variables) for i, row in enumerate(as_list(A, "A"), 1)]
        widths = [len(row) for row in rows if isinstance(row, list)]
    n = widths[0] if widths else len(c if isinstance(c, Mapping) else as_list(c, "c"))
    if not n:
        raise InputError("A needs at least one column")
    for i, row in enumerate(rows, 1):
        if isinstance(row, list) and len(row) != n:
            raise InputError(f"A is ragged: row {i} has length {len(row)}, row 1 has length {n}")
    return rows, n


def copy_of_row(row: Any, variables: Sequence[str]) -> Any:
    """A copy of a row from `rows_of`, in a form that `rows_of` accepts again."""
    if isinstance(row, tuple):
        return {variables[j]: entry for j, entry in zip(*row, strict=True)}
    return list(row) if isinstance(row, list) else dict(row)


def _row(given: Any, number: int, variables: Sequence[Any]) -> Any:
    if isinstance(given, Mapping):
        return given
    in_order = by_label(given, variables, f"row {number}")
    return _entries(in_order, f"A is a list of rows, as in [[1, 2]], so row {number}")


def _entries(row: Any, what: str = "A") -> list[Any]:
    """The row as a list. A float32 stays one, to stand for the decimal that it prints as."""
    is_plain = isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.char in "lqd"
    return list(row.tolist()) if is_plain else as_list(row, what)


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
    if len(set(entries)) < count:
        name, uses = Counter(entries).most_common(1)[0]
        raise InputError(f"{uses} {noun}s are named {name!r}; give each its own name")
    return tuple(entries), [f"{noun} {i} ({entry!r})" for i, entry in enumerate(entries, 1)]


def relations(given: list[Any], row_labels: Sequence[str]) -> tuple[Relation, ...]:
    for entry, label in zip(given, row_labels, strict=True):
        if not isinstance(entry, str) or entry not in _RELATIONS:
            raise InputError(f'the relation of {label} is {entry!r:.60}; use "<=", ">=" or "="')
    return tuple(_RELATIONS[entry] for entry in given)


def flags(given: list[Any], labels: Sequence[str]) -> tuple[bool, ...]:
    for entry, label in zip(given, labels, strict=True):
        if not isinstance(entry, int | np.integer | np.bool_) or entry not in (0, 1):
            raise InputError(f"integer is {entry!r:.60} for {label}, but must be true or false")
    return tuple(map(bool, given))


def integral_rows(
    rows: list[Any],
    b: list[Any],
    relations: Sequence[Relation],
    variables: Sequence[str],
    integer: Sequence[bool],
    labels: tuple[Sequence[str], Sequence[str]],
    noise: Noise,
) -> tuple[Matrix, list[int], tuple[int, ...], dict[int, Exact]]:
    """The matrix, the rhs, the scales and the `unrounded` entries of b, for an `Instance`.

    Each row is multiplied by the least factor that makes it integral. The rhs of an inequality in
    integer variables is then rounded, which changes no solution.
    """
    positions, every = {name: j for j, name in enumerate(variables)}, range(len(variables))
    starts, columns, coefficients, rhs, scales = [0], array("q"), list[int](), list[int](), []
    unrounded: dict[int, Exact] = {}
    continuous = {j for j in every if not integer[j]}
    for row, given_rhs, relation, label in zip(rows, b, relations, labels[0], strict=True):
        used, given = (every, row) if isinstance(row, list) else _sparse(row, positions, label)
        scaled, scale = given, 1
        what = f"the capacity b of {label}"
        number = _in_range(exact(given_rhs, what), what)
        if not (kinds := set(map(type, given))) <= {int}:
            quick = _short_decimals(given) if kinds <= {int, float} else None
            scaled, scale = quick or _scaled(_exact_row(given, used, label, labels[1]))
        largest = max(map(abs, scaled), default=0)
        if largest > MAX_ENTRY * scale:
            _exact_row(given, used, label, labels[1])  # which names the entry
        if may_hold_noise(largest, scale):
            numbers: list[Exact] = [Fraction(k, scale) for k in scaled]
            if (meant := noise.coefficients(given, numbers)) is not numbers:
                scaled, scale = _scaled(meant)
        is_rounded = relation != "=" and (
            not continuous or continuous.isdisjoint(compress(used, scaled))
        )
        if not is_rounded and number.denominator > 1:
            number = noise.continuous_bound(given_rhs, number)
            factor = math.lcm(scale, number.denominator) // scale
            scaled, scale = [k * factor for k in scaled], scale * factor
        elif is_rounded:
            number = noise.discrete_bound(given_rhs, number, scale)
        if type(number) is not int and number * scale % 1:
            unrounded[len(rhs)] = number
        columns.extend(compress(used, scaled))
        coefficients += filter(None, scaled)
        starts.append(len(columns))
        rhs.append(math.ceil(number * scale) if relation == ">=" else math.floor(number * scale))
        scales.append(scale)
    nonzeros = frozen(np.array(columns, np.int64)), frozen(integer_array(coefficients))
    return Matrix(frozen(np.array(starts)), *nonzeros, len(every)), rhs, tuple(scales), unrounded


def _sparse(row: Any, positions: dict[str, int], label: str) -> tuple[Sequence[int], list[Any]]:
    if isinstance(row, tuple):
        return row
    try:
        return list(map(positions.__getitem__, row)), list(row.values())
    except KeyError as error:
        problem = f"{label} has a weight for {error}, which is no variable"
        raise InputError(f"{problem}; `variables` gives their names") from None


def _exact_row(
    given: list[Any], used: Sequence[int], row: str, labels: Sequence[str]
) -> list[Exact]:
    descriptions = (f"the entry of A in {row}, {labels[j]}" for j in used)
    return [_in_range(exact(entry, at), at) for entry, at in zip(given, descriptions, strict=True)]


def _short_decimals(given: list[Any]) -> tuple[list[int], int] | None:
    """A fast `_scaled`, for floats that fit in 15 digits with their points aligned; else None."""
    with suppress(ValueError, OverflowError):
        scale = 10 ** (FLOAT_DIGITS - min(FLOAT_DIGITS, len(str(int(max(map(abs, given)))))))
        scaled = [round(entry * scale) for entry in given]
        if [k / scale for k in scaled] == given:
            common = math.gcd(scale, *scaled)
            return [k // common for k in scaled], scale // common
    return None


def _scaled(numbers: list[Exact]) -> tuple[list[int], int]:
    scale = math.lcm(*{number.denominator for number in numbers})
    return [number.numerator * (scale // number.denominator) for number in numbers], scale


def bounds(
    lower: Any, upper: Any, is_integer: bool, label: str, noise: Noise
) -> tuple[Exact | None, Exact | None]:
    """The lower and upper bound of a variable, which may cross. None is no bound."""
    is_plain = type(lower) is int and (upper is None or type(upper) is int)
    if is_plain and -MAX_ENTRY <= lower <= (lower if upper is None else upper) <= MAX_ENTRY:
        return lower, upper
    least = _bound(lower, -math.inf, is_integer, f"the lower bound of {label}", noise)
    most = _bound(upper, math.inf, is_integer, f"the upper bound of {label}", noise)
    return least, most


def note_crossed_bounds(label: str, lower: Any, upper: Any, is_integer: bool, row: str) -> None:
    """Warn of crossed bounds in a file: the model is infeasible, and the upper bound becomes `row`.

    In a call they are a mistake, and raise InputError.
    """
    least, most = (number_text(exact(bound, label)) for bound in (lower, upper))
    problem = (
        f"the upper bound of {label} is {most}, and its lower bound {least}, "
        f"so it can take no {'whole ' * is_integer}value"
    )
    reading = current_reading()
    if not reading or not (lower or reading.takes_negative_upper):
        raise InputError(problem)
    reading.notes.append(f"{problem} and the model is infeasible; that bound is the row {row!r}")


def _bound(entry: Any, infinite: float, is_integer: bool, what: str, noise: Noise) -> Exact | None:
    if entry is None or (isinstance(entry, float | np.floating) and entry == infinite):
        return None
    number = _in_range(exact(entry, what), what)
    if not is_integer:
        return exact(noise.continuous_bound(entry, number), what)
    number = noise.discrete_bound(entry, number, 1)
    return math.ceil(number) if infinite < 0 else math.floor(number)


def _in_range(number: Exact, what: str) -> Exact:
    if magnitude(number) > MAX_ENTRY:
        raise InputError(f"{what} could overflow 64 bits: it must be below 2^62")
    return number
