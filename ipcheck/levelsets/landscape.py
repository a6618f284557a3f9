"""Level sets of a nondecreasing function, found from its minimal vectors.

Nothing here needs a table, so it serves boxes of any size.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ipcheck.arrays import Array
from ipcheck.exact import Exact
from ipcheck.levelsets.component import MCLevelSet
from ipcheck.levelsets.plateau import Plateau
from ipcheck.limits import Limits
from ipcheck.units import Units


class Landscape:
    """A value function on the box from 0 to `b`, given by lookups and its minimal vectors.

    With `unbounded`, the box stands for all of the nonnegative orthant: see `level_box`.
    """

    def __init__(
        self,
        values: Callable[[Array], Array],
        minimal_vectors: Array,
        b: Array,
        limits: Limits,
        unbounded: bool = False,
    ) -> None:
        self._values, self._b, self._limits, self._unbounded = values, b, limits, unbounded
        self._minimal = np.ascontiguousarray(minimal_vectors)
        self._levels = values(self._minimal)

    def level_set(self, level: Exact) -> Array:
        """The integer points of S(level), in lexicographic order."""
        if level.denominator != 1 or not 0 <= level <= self._levels.max():
            return self._minimal[:0].copy()
        plateau = self._plateau(int(level))
        return plateau.points_above(plateau.minimal_vectors)

    def component(
        self, point: Sequence[Exact], units: Units, rows: Sequence[str] = ()
    ) -> MCLevelSet:
        """T(point). It takes points labelled with the names in `rows`."""
        cell = np.array([coordinate // 1 for coordinate in point], np.int64)
        plateau = self._plateau(int(self._values(cell[None])[0]))
        return MCLevelSet(plateau, cell, units.number(plateau.level), self._unbounded, rows)

    def _plateau(self, level: int) -> Plateau:
        minimal = self._minimal[self._levels == level]
        return Plateau(self._values, level, minimal, self._b, self._limits)


def level_box(columns: Array, gains: Array, level: int) -> list[int]:
    """A corner L such that z(β) = level exactly when z(min(β, L)) = level.

    A solution worth more than `level` holds a column that is worth more alone, or else a part that
    exceeds it by at most one cheaper column. That part uses no more of a resource than its worth
    times the worst rate of those columns.
    """
    gainful = [(a, c) for a, c in zip(columns.tolist(), gains.tolist(), strict=True) if c > 0]
    worth = level + max((c for _, c in gainful if c <= level), default=0)
    return [
        max((a[i] if c > level else worth * a[i] // c for a, c in gainful), default=0)
        for i in range(columns.shape[1])
    ]
