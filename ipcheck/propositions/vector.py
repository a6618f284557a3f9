"""Vectors that let a claim be written like its statement."""

from collections.abc import Iterator, Sequence
from itertools import product
from operator import add, ge, le, sub
from typing import Any


class Vector(tuple[int, ...]):
    """A tuple with +, − and scaling. `u <= v` holds entry by entry, and `u < v` means u ⪇ v.

    That order is partial, so sort with `key=tuple`.

    >>> u = Vector((1, 2))
    >>> 2 * u - (1, 1), u <= (2, 1), u < (1, 3)
    ((1, 3), False, True)
    """

    __slots__ = ()

    def __add__(self, other: Any) -> "Vector":
        return Vector(map(add, self, other))

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Vector":
        return Vector(map(sub, self, other))

    def __rsub__(self, other: Any) -> "Vector":
        return Vector(map(sub, other, self))

    def __mul__(self, factor: Any) -> "Vector":
        return Vector([entry * factor for entry in self])

    __rmul__ = __mul__

    def __le__(self, other: Any) -> bool:
        return all(map(le, self, other))

    def __ge__(self, other: Any) -> bool:
        return all(map(ge, self, other))

    def __lt__(self, other: Any) -> bool:
        return all(map(le, self, other)) and self != tuple(other)

    def __gt__(self, other: Any) -> bool:
        return all(map(ge, self, other)) and self != tuple(other)


def unit(i: int, length: int) -> Vector:
    """e_i, counting from 1 as the paper does."""
    return Vector(int(place == i) for place in range(1, length + 1))


def up_to(top: Sequence[int]) -> Iterator[Vector]:
    """Every integer vector from 0 to `top`."""
    return map(Vector, product(*(range(entry + 1) for entry in top)))


def independent(*vectors: Sequence[int]) -> bool:
    """Linear independence, by elimination in exact integers."""
    rows = [list(vector) for vector in vectors]
    while rows:
        pivot = rows.pop()
        lead = next((i for i, entry in enumerate(pivot) if entry), None)
        if lead is None:
            return False
        rows = [
            [
                entry * pivot[lead] - other * row[lead]
                for entry, other in zip(row, pivot, strict=True)
            ]
            for row in rows
        ]
    return True
