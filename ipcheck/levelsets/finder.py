"""Level sets of a nondecreasing function, found from its minimal vectors.

Nothing here needs a table, so it serves boxes of any size.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ipcheck.levelsets.component import MCLevelSet, sorted_betas
from ipcheck.levelsets.level_set import LevelSet
from ipcheck.model.box import Box
from ipcheck.model.exact import INT64_MAX, Exact, number_text
from ipcheck.model.status import INFEASIBLE, LEAST_VALUE
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import vector_text


class LevelSetFinder:
    """A monotone value function on a `box`, given by lookups and its minimal vectors.

    Both use the box's points. This class works in the box's cells, along which z never falls.
    With `unbounded`, the box stands for all of the nonnegative orthant: see `level_box`.
    """

    def __init__(
        self,
        box: Box,
        values: Callable[[Array], Array],
        minimal_vectors: Array,
        memory: MemoryLimit,
        unbounded: bool = False,
    ) -> None:
        self._box, self._memory, self._unbounded = box, memory, unbounded
        self._values = values if box.is_plain else partial(_values_at_cells, box, values)
        self._minimal = np.ascontiguousarray(box.cells_of(minimal_vectors))
        self._levels = self._values(self._minimal)

    def level_set(self, level: Exact) -> Array:
        """The integer points of S(level), in the user's units and in lexicographic order."""
        if level.denominator != 1 or not LEAST_VALUE < level <= INT64_MAX:
            return sorted_betas(self._box, self._minimal[:0].copy())
        level_set = self._level_set(int(level))
        return sorted_betas(self._box, level_set.points_above(level_set.minimal_vectors))

    def component(self, beta: Sequence[Exact]) -> MCLevelSet:
        """T(β), for a real β in the user's units."""
        cell = np.array([coordinate // 1 for coordinate in self._box.real_cell(beta)], np.int64)
        level = int(self._values(cell[None])[0])
        if level == INFEASIBLE:
            where = vector_text(map(number_text, beta))
            raise InputError(f"β = {where} is infeasible, so it lies in no level set")
        return MCLevelSet(self._level_set(level), cell, self._box, self._unbounded)

    def _level_set(self, level: int) -> LevelSet:
        minimal, corner = self._minimal[self._levels == level], np.array(self._box.shape) - 1
        return LevelSet(self._values, level, minimal, corner, self._memory)


def _values_at_cells(box: Box, values: Callable[[Array], Array], cells: Array) -> Array:
    """Pickled level sets name this function, so it keeps its name and its module."""
    return values(box.points_of(cells))


def level_box(columns: Array, objective: Array, level: int) -> list[int]:
    """A corner L such that z(β) = level exactly when z(min(β, L)) = level.

    A solution worth more than `level` holds a column that is worth more alone, or else a part that
    exceeds it by at most one cheaper column. That part uses no more of a resource than its profit
    times the largest ratio of weight to profit among those columns.
    """
    items = [(a, c) for a, c in zip(columns.tolist(), objective.tolist(), strict=True) if c > 0]
    max_profit = level + max((c for _, c in items if c <= level), default=0)
    return [
        max((a[i] if c > level else max_profit * a[i] // c for a, c in items), default=0)
        for i in range(columns.shape[1])
    ]
