"""Brute force: list every feasible x, and read everything off the definitions."""

from functools import cached_property

import numpy as np

from ipcheck.arrays import Array, box_points
from ipcheck.instance import Instance

# A bound on columns × cells × (cells + solutions), which the checks of claims grow with.
_MAX_EFFORT = 6 * 10**6


def enumerate_if_small(inst: Instance) -> "Enumeration | None":
    """None if that would take more than a few seconds. A zero column with no bound stays at 0."""
    room = _MAX_EFFORT // (inst.n * inst.cells) - inst.cells
    if room < 1:
        return None
    x, slack = np.zeros((1, 0), np.int64), inst.b[None]
    for column, upper in zip(inst.columns, inst.upper or [None] * inst.n, strict=True):
        if column.any():
            most = (slack[:, column > 0] // column[column > 0]).min(axis=1)
            most = most if upper is None else np.minimum(most, upper)
        else:
            most = np.full(len(x), upper or 0)
        if most.max() >= room or (most + 1).sum() > room:
            return None
        rows, counts = (np.arange(most.max() + 1) <= most[:, None]).nonzero()
        x, slack = np.column_stack([x[rows], counts]), slack[rows] - counts[:, None] * column
    return Enumeration(inst, x)


class Enumeration:
    """Cells are numbered in lexicographic order, and solutions by their row in `x`."""

    def __init__(self, inst: Instance, x: Array) -> None:
        self.instance = inst
        self.x = x
        self.usage: Array = x @ inst.columns
        self.gain: Array = x @ inst.gains
        self.points = box_points(inst.b)
        self._feasible = _is_below(self.usage, self.points)
        self._values: dict[int, Array] = {}

    def rows(self, k: int) -> Array:
        """The solutions that use only the first k columns."""
        return np.flatnonzero(~self.x[:, k:].any(axis=1))

    def values(self, k: int) -> Array:
        """z_k for each cell: the best of all feasible x. One of them is x = 0."""
        if k not in self._values:
            rows = self.rows(k)
            self._values[k] = np.where(self._feasible[:, rows], self.gain[rows], 0).max(axis=1)
        return self._values[k]

    def optima(self, k: int) -> tuple[Array, Array]:
        """Every pair of a cell and a solution that is optimal there."""
        rows = self.rows(k)
        best = self._feasible[:, rows] & (self.gain[rows] == self.values(k)[:, None])
        cells, positions = best.nonzero()
        return cells, rows[positions]

    def minimal(self, k: int) -> Array:
        """For each cell β, whether no u ⪇ β has the same value."""
        z = self.values(k)
        return np.asarray(~(self._strictly_below & (z == z[:, None])).any(axis=1))

    @cached_property
    def _strictly_below(self) -> Array:
        return _is_below(self.points, self.points) & ~np.eye(len(self.points), dtype=np.bool_)


def _is_below(vectors: Array, points: Array) -> Array:
    """Entry (p, v) says whether vector v ≤ point p."""
    below = np.ones((len(points), len(vectors)), np.bool_)
    for i in range(points.shape[1]):
        below &= vectors[:, i] <= points[:, i, None]
    return below
