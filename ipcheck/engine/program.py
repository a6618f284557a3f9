"""An instance as the builders see it: only the columns that can gain anything."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ipcheck.arrays import Array
from ipcheck.instance import Instance


class Piece(NamedTuple):
    """Several copies of one column, taken together or not at all."""

    column: int
    copies: int
    weights: Array
    gain: int


@dataclass(frozen=True)
class Program:
    columns: Array
    """One row for each column of A."""
    gains: Array
    b: Array
    value_bound: int
    free: Array
    """The columns that nothing but the box limits. The paper's pruning holds for these alone."""
    bounded: dict[int, int]
    """The columns whose upper bound binds, with that bound."""
    fixed: dict[int, int]
    """The columns that gain without using anything, with the bound at which they always stand."""

    @classmethod
    def of(cls, inst: Instance, chosen: Sequence[int], b: Array) -> "Program":
        """The program on the `chosen` columns of `inst`, for right-hand sides up to `b`."""
        columns, gains = inst.columns, inst.gains
        usable = (gains > 0) & (columns <= b).all(axis=1)
        if len(chosen) < inst.n:
            usable &= np.bincount(np.array(chosen, np.int64), minlength=inst.n) > 0
        bounded, fixed = {}, {}
        for j, upper in enumerate(inst.upper or ()):
            if upper is None or not usable[j]:
                continue
            if not columns[j].any():
                fixed[j] = upper
            elif upper < _copies_that_fit(columns[j], b):
                bounded[j] = upper
            usable[j] = j not in fixed and j not in bounded
        return cls(columns, gains, b, inst.value_bound, usable.nonzero()[0], bounded, fixed)

    @property
    def cells(self) -> int:
        return math.prod(limit + 1 for limit in self.b.tolist())

    @property
    def base(self) -> int:
        """The value of β = 0."""
        return sum(int(self.gains[j]) * copies for j, copies in self.fixed.items())

    def pieces(self, j: int) -> Iterator[Piece]:
        """Pieces of 1, 2, 4, ... copies and a rest, which add up to every allowed x_j."""
        left = self.bounded[j] if j in self.bounded else _copies_that_fit(self.columns[j], self.b)
        size = 1
        while left:
            size = min(size, left)
            yield Piece(j, size, self.columns[j] * size, int(self.gains[j]) * size)
            left, size = left - size, 2 * size

    def bounded_pieces(self) -> list[Piece]:
        return [piece for j in self.bounded for piece in self.pieces(j)]

    def blank_solutions(self, count: int) -> Array:
        """`count` copies of the solution at β = 0."""
        x = np.zeros((count, len(self.gains)), np.int64)
        for j, copies in self.fixed.items():
            x[:, j] = copies
        return x


def _copies_that_fit(column: Array, b: Array) -> int:
    return int(min(room // w for w, room in zip(column.tolist(), b.tolist(), strict=True) if w))


class Store(Protocol):
    """A built value function. Points are (N, m) arrays inside the box; values are whole gains."""

    program: Program

    @property
    def nbytes(self) -> int: ...

    def values(self, points: Array) -> Array: ...

    def solutions(self, points: Array) -> Array: ...

    def minimal_vectors(self) -> Array:
        """In lexicographic order."""

    def table(self) -> Array: ...
