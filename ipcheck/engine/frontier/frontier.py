"""A value function stored as its minimal vectors alone."""

from typing import NamedTuple

import numpy as np

from ipcheck.engine.frontier.dominance import Index
from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.table.grid import value_type
from ipcheck.support.arrays import Array, lexicographic_order
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text


class Trail(NamedTuple):
    """The predecessor tree from which solutions are recovered. Node 0 is the solution at β = 0.

    Every other node is the solution of an earlier node, its parent, plus copies of one column.
    """

    parents: Array
    columns: Array
    copies: Array


class Frontier(KnapsackValues):
    """The Pareto frontier of weight and profit: the minimal vectors, at which z has just risen.

    z never falls, so z(β) is the best value among the minimal vectors below β. The `index` finds
    that vector, and the `trail` gives a solution for it.
    """

    route = "frontier"

    def __init__(
        self, knapsack: KnapsackForm, index: Index, nodes: Array, trail: Trail, memory: MemoryLimit
    ) -> None:
        self.knapsack = knapsack
        self.index = index
        self.nodes = nodes
        """For each vector of the index, its node in the trail."""
        self.trail = trail
        self._memory = memory

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.index, self.nodes, *self.trail))

    def members(self) -> dict[str, Array]:
        held = {"points": self.index.points, "values": self.index.values, "nodes": self.nodes}
        return held | self.trail._asdict()

    def rows_below(self, points: Array) -> Array:
        """For each point, the row of a most valuable minimal vector below it."""
        return self.index.best_below(points, np.zeros(len(points), np.int64))

    def values(self, points: Array) -> Array:
        return np.asarray(self.index.values[self.rows_below(points)])

    def minimal_vectors(self) -> Array:
        return np.asarray(self.index.points[lexicographic_order(self.index.points)])

    def solutions(self, points: Array) -> Array:
        x = self.knapsack.blank_solutions(len(points))
        rows, nodes = np.arange(len(points)), self.nodes[self.rows_below(points)]
        while nodes.any():
            rows, nodes = rows[nodes > 0], nodes[nodes > 0]
            x[rows, self.trail.columns[nodes]] += self.trail.copies[nodes]
            nodes = self.trail.parents[nodes]
        return x

    def table(self) -> Array:
        cells, kind = self.knapsack.cells, value_type(self.knapsack.value_bound)
        self._memory.require(
            cells * kind.itemsize,
            f"a table of {count_text(cells)} cells",
            "ask for the minimal vectors (--minimal) instead, use a smaller b",
        )
        z = np.zeros(self.knapsack.b + 1, kind)
        z[tuple(self.index.points.T)] = self.index.values
        for axis in range(z.ndim):
            np.maximum.accumulate(z, axis=axis, out=z)
        return z
