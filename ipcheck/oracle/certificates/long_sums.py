"""A quicker way to the left-hand side of a long linear combination, in 64-bit integers.

It declines whatever is unusual: a fraction, a large number, a malformed vector or a premise that is
not there. The checker then adds the sum up itself, and says what is wrong.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ipcheck.oracle.certificates.statement import Constraint, Vector
from ipcheck.support.arrays import Array, grown
from ipcheck.support.tiered import TieredKernel, leaf_subroutine

_SHORTEST_TEXT, _MOST_ENTRIES = 80, 2 * 10**7
_LARGE = 2**62
_SPACE, _MINUS, _ZERO = b" -0"
_DECLINED, _NOT_STORED = -1, -2


class Sum(NamedTuple):
    coefficients: Vector
    directions: set[int]
    """The premises' senses, each reversed where its multiplier is negative."""
    multipliers: Vector
    """At least those of the premises that have a right-hand side or assumptions."""


class _Premises(NamedTuple):
    """By constraint, with its terms from its start to its end. One not stored ends at 0."""

    starts: Array
    ends: Array
    senses: Array
    is_plain: Array
    """Whether it has no assumptions and the right-hand side 0."""
    last_sums: Array
    """The last sum that it was part of, which shows an index that is repeated."""


class LongSums:
    """It copies the `known` constraints into arrays as they are needed."""

    def __init__(self, known: Mapping[int, Constraint], n: int) -> None:
        self._known, self._end, self._sums = known, 1, 0
        self._premises = _Premises(*np.zeros((5, 0), np.int64))
        self._columns, self._coefficients, self._numbers = np.zeros((3, 0), np.int64)
        self._total, self._found = np.zeros(n, np.int64), np.zeros(2 * n, np.int64)

    def forget(self, index: int) -> None:
        if index < len(self._premises.ends):
            self._premises.ends[index] = 0

    def add_up(self, text: bytes) -> Sum | None:
        """The sum that this vector of multipliers gives, or None if it is declined."""
        if len(text) < _SHORTEST_TEXT:
            return None
        if len(text) > len(self._numbers):
            self._numbers = np.zeros(2 * len(text), np.int64)
        if self._end > _MOST_ENTRIES:
            self._premises.ends[:], self._end = 0, 1
        for _ in range(2):
            self._sums += 1
            arguments = (
                *(np.frombuffer(text, np.uint8), self._sums, self._premises),
                *(self._columns, self._coefficients, self._numbers, self._total, self._found),
            )
            if not _add_up.is_compiled(len(text) / 10**7, *arguments):
                return None
            count, rest, least, greatest = _add_up(*arguments)
            if count != _NOT_STORED:
                break
            if not all(map(self._store, self._numbers[: 2 * rest : 2].tolist())):
                return None
        if count < 0:
            self._total[:] = 0
            return None
        return Sum(_vector(self._found, count), {least, greatest}, _vector(self._numbers, rest))

    def _store(self, index: int) -> bool:
        if not (constraint := self._known.get(index)):
            return False
        coefficients, sense, rhs, assumptions = constraint
        if not all(type(a) is int and -_LARGE < a < _LARGE for a in coefficients.values()):
            return False
        start, end = self._end, self._end + len(coefficients)
        if index >= len(self._premises.ends):
            self._premises = _Premises(*(grown(one, 2 * index + 100) for one in self._premises))
        if end > len(self._columns):
            self._columns = grown(self._columns, 2 * end)
            self._coefficients = grown(self._coefficients, 2 * end)
        self._columns[start:end] = list(coefficients)
        self._coefficients[start:end] = list(coefficients.values())
        starts, ends, senses, is_plain, _ = self._premises
        starts[index], ends[index], senses[index] = start, end, sense
        is_plain[index], self._end = not (rhs or assumptions), end
        return True


def _vector(pairs: Array, count: int) -> Vector:
    numbers = iter(pairs[: 2 * count].tolist())
    return dict(zip(numbers, numbers, strict=True))


@TieredKernel
def _add_up(
    text: Array,
    sum_number: int,
    premises: _Premises,
    columns: Array,
    coefficients: Array,
    numbers: Array,
    total: Array,
    found: Array,
) -> tuple[int, int, int, int]:
    """Leave the sum's terms in `found`, and the premises that are not plain in `numbers`, as pairs.

    Returns the two counts, and the least and the greatest direction. If some premises are not
    stored, `numbers` has those. `total` is all 0, before and after a sum that is not declined.
    """
    length, rest = _read_integers(text, numbers), 0
    if length < 1 or length % 2 == 0 or length // 2 != numbers[0]:
        return _DECLINED, 0, 0, 0
    for k in range(1, length, 2):
        if not (0 <= numbers[k] < len(premises.ends) and premises.ends[numbers[k]]):
            numbers[2 * rest], rest = numbers[k], rest + 1
    if rest:
        return _NOT_STORED, rest, 0, 0
    least = greatest = 0
    for k in range(1, length, 2):
        index, multiplier = numbers[k], numbers[k + 1]
        if not multiplier or premises.last_sums[index] == sum_number:
            return _DECLINED, 0, 0, 0
        premises.last_sums[index] = sum_number
        direction = premises.senses[index] if multiplier > 0 else -premises.senses[index]
        least, greatest = min(least, direction), max(greatest, direction)
        most = _LARGE // abs(multiplier)
        for entry in range(premises.starts[index], premises.ends[index]):
            j, coefficient = columns[entry], coefficients[entry]
            if abs(coefficient) > most or abs(total[j]) >= _LARGE:
                return _DECLINED, 0, 0, 0
            total[j] += multiplier * coefficient
    count = 0
    for k in range(1, length, 2):
        index, multiplier = numbers[k], numbers[k + 1]
        for j in columns[premises.starts[index] : premises.ends[index]]:
            if total[j]:
                found[2 * count], found[2 * count + 1], total[j] = j, total[j], 0
                count += 1
        if not premises.is_plain[index]:
            numbers[2 * rest], numbers[2 * rest + 1], rest = index, multiplier, rest + 1
    return count, rest, least, greatest


@leaf_subroutine
def _read_integers(text: Array, numbers: Array) -> int:
    """How many there are, or −1 if a word is no integer below 2^62. A space must end the text."""
    count, number, digits, sign = 0, 0, 0, 1
    for character in text:
        if _ZERO <= character <= _ZERO + 9 and number < _LARGE // 10:
            number, digits = 10 * number + (int(character) - _ZERO), digits + 1
        elif character == _MINUS and sign > 0 and not digits:
            sign = -1
        elif character == _SPACE and digits:
            numbers[count] = sign * number
            count, number, digits, sign = count + 1, 0, 0, 1
        elif character != _SPACE or sign < 0:
            return -1
    return -1 if digits or sign < 0 else count
