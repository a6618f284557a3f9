"""Brute force: list every feasible x, and read everything off the definitions."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ipcheck.model.box import Box
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import INFEASIBLE, UNBOUNDED
from ipcheck.oracle.evidence import COMPARISONS
from ipcheck.oracle.ranges import finite_ranges
from ipcheck.support.arrays import Array, box_points

# A bound on columns × cells × (cells + solutions), which the checks of claims grow with.
_MAX_WORK = 6 * 10**6


def enumerate_if_small(inst: Instance, box: Box | None = None) -> "Enumeration | None":
    """The box's enumeration, or None if it takes over a few seconds. By default it is 0 to b."""
    box = box or Box.of(inst)
    max_solutions = _MAX_WORK // (inst.n * box.size) - box.size
    if max_solutions < 1 or inst.no_dense_form or not box.rows:
        return None
    if box.is_plain:
        x = _packings(inst, inst.rhs, max_solutions)
        return None if x is None else Enumeration(box, x)
    ranges = finite_ranges(box)
    if ranges is None:
        return None
    widths = [upper - lower for lower, upper in zip(ranges.lower, ranges.upper, strict=True)]
    farthest = max(map(abs, ranges.lower + ranges.upper))
    largest = max(int(abs(inst.columns).max()), int(abs(inst.objective).max()))
    if inst.n * farthest * largest >= 2**62:
        return None
    if math.prod(width + 1 for width in widths) <= max_solutions:
        return Enumeration(box, box_points(widths) + ranges.lower, ranges.has_ray)
    # As in making change, most x in those ranges may use more than any β allows.
    capacities = box.full_rhs(box.corners).max(axis=0)
    only_uses = min(inst.columns.min(), capacities.min()) >= 0 and set(inst.lower) == {0}
    if only_uses and ">=" not in inst.relations:
        x = _packings(inst, capacities, max_solutions)
        return None if x is None else Enumeration(box, x, ranges.has_ray)
    return None


def _packings(inst: Instance, capacities: Array, max_solutions: int) -> Array | None:
    """Every x ≥ 0 with Ax ≤ `capacities`, or None if there are more than `max_solutions`.

    A zero column with no bound stays at 0.
    """
    x, slack = np.zeros((1, 0), np.int64), capacities[None]
    for column, upper in zip(inst.columns, upper_bounds(inst), strict=True):
        if column.any():
            most = (slack[:, column > 0] // column[column > 0]).min(axis=1)
            most = most if upper is None else np.minimum(most, upper)
        else:
            most = np.full(len(x), upper or 0)
        if most.max() >= max_solutions or (most + 1).sum() > max_solutions:
            return None
        rows, counts = (np.arange(most.max() + 1) <= most[:, None]).nonzero()
        x, slack = np.column_stack([x[rows], counts]), slack[rows] - counts[:, None] * column
    return x


class Enumeration:
    """All solutions in a box. Cells are numbered lexicographically, and solutions as in `x`."""

    def __init__(self, box: Box, x: Array, has_ray: bool = False) -> None:
        inst = self.instance = box.instance
        self.box, self.x, self._has_ray = box, x, has_ray
        self.usage: Array = x @ inst.columns
        self.objective_values: Array = x @ inst.objective
        self.points = box.points_at(np.arange(box.size))
        self._feasible = _meets(self.usage, box.full_rhs(self.points), inst.relations)
        self._values: dict[int, Array] = {}

    def rows(self, k: int) -> Array:
        """The solutions that use only the first k columns."""
        return np.flatnonzero(~self.x[:, k:].any(axis=1))

    def values(self, k: int) -> Array:
        """z_k for each cell: the best of all feasible x."""
        if k not in self._values:
            rows = self.rows(k)
            objective = UNBOUNDED if self._has_ray else self.objective_values[rows]
            self._values[k] = np.where(self._feasible[:, rows], objective, INFEASIBLE).max(axis=1)
        return self._values[k]

    def optima(self, k: int) -> tuple[Array, Array]:
        """Every pair of a cell and a solution that is optimal there."""
        rows = self.rows(k)
        best = self._feasible[:, rows] & (self.objective_values[rows] == self.values(k)[:, None])
        cells, positions = best.nonzero()
        return cells, rows[positions]

    def minimal(self, k: int) -> Array:
        """For each cell β, whether it is feasible and no tighter u has the same value."""
        z = self.values(k)
        return np.asarray(~(self._tighter & (z == z[:, None])).any(axis=1) & (z != INFEASIBLE))

    @cached_property
    def _tighter(self) -> Array:
        no_looser = _meets(self.points, self.points, self.box.relations)
        return no_looser & ~np.eye(len(self.points), dtype=np.bool_)


def _meets(vectors: Array, points: Array, relations: Sequence[str]) -> Array:
    """Entry (p, v) says whether vector v stands in each relation to point p."""
    meets = np.ones((len(points), len(vectors)), np.bool_)
    for i, relation in enumerate(relations):
        meets &= COMPARISONS[relation](vectors[:, i], points[:, i, None])
    return meets
