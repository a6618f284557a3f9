"""The memory layout of a table."""

import math
from typing import Any

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.old_pickles import RenamedAttributes

_TYPES = [(2 ** (8 * size - 1) - 1, np.dtype(f"i{size}")) for size in (2, 4, 8)]


def value_type(largest: int) -> np.dtype[Any]:
    """The narrowest type that holds ±`largest`. The step-off borrows the sign bit."""
    return next(kind for limit, kind in _TYPES if largest <= limit)


class Grid(RenamedAttributes):
    """Row-major order with the longest axis last, so that inner loops are long.

    Kernels see every vector with its coordinates in the order `axes`.
    """

    def __init__(self, b: Array, covering: Array | None = None) -> None:
        capacities = b.tolist()
        self.axes = sorted(range(len(capacities)), key=capacities.__getitem__)
        self.inverse_axes = sorted(range(len(capacities)), key=self.axes.__getitem__)
        self.shape = [capacities[axis] + 1 for axis in self.axes]
        self.cells = math.prod(self.shape)
        self.b = np.array([capacities[axis] for axis in self.axes])
        self.strides = np.array([math.prod(self.shape[i + 1 :]) for i in range(len(capacities))])
        self.covering = np.zeros(len(b), np.bool_) if covering is None else covering[self.axes]
        """Whether each axis is a `>=` row."""

    def arranged(self, vectors: Array) -> Array:
        return vectors.take(self.axes, axis=-1)

    def offsets(self, vectors: Array) -> Array:
        return np.asarray(self.arranged(vectors) @ self.strides)

    def flattened(self, table: Array) -> Array:
        """A flat copy of a table that is indexed in the caller's order of rows."""
        return np.array(table.transpose(self.axes), order="C").ravel()

    def box_view(self, flat: Array) -> Array:
        """`flat` indexed by β in the caller's order of rows."""
        return flat.reshape(self.shape).transpose(self.inverse_axes)
