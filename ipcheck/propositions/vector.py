"""Vectors that let a claim be written like its statement."""

from collections.abc import Iterator, Sequence
from itertools import product
from operator import add, ge, le, sub
from typing import Any

from ipcheck.support.text import vector_text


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

    def __format__(self, spec: str) -> str:
        """As in the reports: (3) and (1/2, 0)."""
        return format(vector_text(self), spec)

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
    return Vector(int(index == i) for index in range(1, length + 1))


def up_to(top: Sequence[int]) -> Iterator[Vector]:
    """Every integer vector from 0 to `top`."""
    return map(Vector, product(*(range(entry + 1) for entry in top)))


def independent(*vectors: Sequence[int]) -> bool:
    """Whether the vectors are linearly independent."""
    return rank(*vectors) == len(vectors)


def rank(*vectors: Sequence[int]) -> int:
    """The dimension of their span, by elimination in exact integers."""
    rows, found = list(vectors), 0
    while rows:
        pivot = rows.pop()
        for lead, scale in enumerate(pivot):
            if scale:
                found += 1
                rows = [
                    [p * scale - q * row[lead] for p, q in zip(row, pivot, strict=True)]
                    for row in rows
                ]
                break
    return found
