"""The sparse builder: B_k from B_{k−1}, with no table.

By Cor. 1 each vector of B_k is one of B_{k−1} plus copies of a_k. They are added in pieces of
1, 2, 4, ... copies, which serves bounded columns too. Each step shifts the frontier by a piece
and merges the result with the frontier, keeping the vectors that nothing dominates.

The paper's pruning assumes that a column can always be used once more. So the free columns come
first, and a vector is only ever ruled out by way of those.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.arrays import Array
from ipcheck.compiled import kernel
from ipcheck.engine.dominance import NONE, Index
from ipcheck.engine.program import Piece, Program
from ipcheck.engine.sparse import Frontier, Trail
from ipcheck.errors import LimitError
from ipcheck.limits import Limits

# A merge holds the old frontier, the shifted one and the new one.
_FRONTIERS_IN_MEMORY = 3
_FEW_PIECES = 4
_FEW_ROWS = 3


class _Vectors(NamedTuple):
    """Vectors in ascending order of value, each with its node in the trail."""

    points: Array
    values: Array
    nodes: Array


def build_frontier(program: Program, limits: Limits, *, max_work: float = math.inf) -> Frontier:
    """Raises LimitError past the memory limit, or once `max_work` vectors have been handled."""
    builder = _Builder(program, limits, max_work)
    free = _by_rate(program, program.free)
    # Most minimal vectors are a few others plus copies of the best column. Where it fits often,
    # it is cheaper to add it last and to use it meanwhile only to rule vectors out.
    if free and len([*program.pieces(free[0])]) > _FEW_PIECES:
        for done, j in enumerate(free[1:], 1):
            if done.bit_count() == 1:
                builder.look_ahead(free[0])
            builder.add_free_column(j)
        builder.add_deferred_column(free[0])
    else:
        for j in _in_cheapest_order(program, program.free):
            builder.add_free_column(j)
    for j in _in_cheapest_order(program, np.array([*program.bounded], np.int64)):
        builder.add_bounded_column(j)
    return builder.result()


def _by_rate(program: Program, columns: Array) -> list[int]:
    """The best value for resource first."""
    cost = _sizes(program, columns) / program.gains[columns]
    return list(map(int, columns[cost.argsort(kind="stable")]))


def _in_cheapest_order(program: Program, columns: Array) -> list[int]:
    """With few rows, good columns first leave the others little to add. With many, few vectors
    are ever dominated, and large columns first keep the frontier small for longest.
    """
    if len(program.b) <= _FEW_ROWS:
        return _by_rate(program, columns)
    return list(map(int, columns[(-_sizes(program, columns)).argsort(kind="stable")]))


def _sizes(program: Program, columns: Array) -> Array:
    return np.asarray(program.columns[columns] @ (1 / np.maximum(program.b, 1)))


class _Builder:
    def __init__(self, program: Program, limits: Limits, max_work: float) -> None:
        self.program, self.limits, self.work_left = program, limits, max_work
        self.columns_done = 0
        self.ahead: Index | None = None
        self.index = Index.of(np.zeros((1, len(program.b)), np.int64), np.array([program.base]))
        self.nodes = np.zeros(1, np.int64)
        self.parents = np.zeros(1, np.int64)
        # The column, the copies and the number of nodes made, for each step.
        self.steps = [(0, 0, 1)]
        # The nodes before this one use only free columns that have been added in full.
        self.free_nodes = 1

    def add_free_column(self, j: int) -> None:
        # Lemma 4 and Prop. 8: what other columns match in value for less is never needed.
        column, worth = self.program.columns[[j]], self.program.gains[[j]] + self.program.base
        if self._unbeaten(column, worth, np.array([NONE]))[0]:
            self._add_copies(j)
            self.free_nodes = len(self.parents)
        self._count_column()

    def add_bounded_column(self, j: int) -> None:
        self._add_copies(j)
        self._count_column()

    def look_ahead(self, j: int) -> None:
        """Rule out, now and from now on, the vectors that are beaten once column j is added."""
        parents, steps = self.parents, len(self.steps)
        self._catch_up(j)
        self.ahead, without = self.index, self.nodes < len(parents)
        self.index = Index.of(self.index.points[without], self.index.values[without])
        self.nodes, self.parents, self.steps = self.nodes[without], parents, self.steps[:steps]
        self.free_nodes = len(parents)

    def add_deferred_column(self, j: int) -> None:
        self._catch_up(j)
        self.free_nodes = len(self.parents)
        self._count_column()

    def _catch_up(self, j: int) -> None:
        # What was ruled out by looking ahead is missing, so Prop. 7 cannot be applied here.
        self.ahead, self.free_nodes = None, 1
        self._add_copies(j)

    def _count_column(self) -> None:
        self.columns_done += 1
        self._report()

    def _report(self) -> None:
        self.limits.report(self.columns_done / (len(self.program.free) + len(self.program.bounded)))

    def _add_copies(self, j: int) -> None:
        for piece in self.program.pieces(j):
            # If one piece improves nothing, nor does any larger number of copies.
            if not self._add(piece):
                break

    def _unbeaten(self, points: Array, values: Array, proxies: Array) -> Array:
        fresh: Array = self.index.best_below(points, values, proxies, self._report) == NONE
        if self.ahead is not None:
            fresh &= self.ahead.best_below(points, values, proxies, self._report) == NONE
        return fresh

    def _add(self, piece: Piece) -> bool:
        """Let every vector take `piece` once more. Returns whether that improved anything."""
        old = _Vectors(self.index.points, self.index.values, self.nodes)
        self.work_left -= len(old.values)
        if self.work_left < 0:
            raise LimitError("the frontier is too large to be worth building")
        rows = _rows_between(old.points, 0 * piece.weights, self.program.b - piece.weights)
        points, values = old.points[rows] + piece.weights, old.values[rows] + piece.gain
        proxies = _parent_rows(old.nodes[rows], self.parents, self.free_nodes)
        fresh = self._unbeaten(points, values, proxies)
        count = int(np.count_nonzero(fresh))
        if not count:
            return False
        self._require_memory(len(old.values) + count)

        new = _Vectors(points[fresh], values[fresh], len(self.parents) + np.arange(count))
        self.parents = np.concatenate([self.parents, old.nodes[rows[fresh]]])
        self.steps.append((piece.column, piece.copies, count))
        rows = _rows_between(old.points, piece.weights, self.program.b)
        beaten = Index.of(new.points, new.values).best_below(
            old.points.take(rows, axis=0), old.values[rows], pause=self._report
        )
        kept = np.ones(len(old.values), np.bool_)
        kept[rows[beaten != NONE]] = False
        points, values, self.nodes = _merge(old, kept, int(np.count_nonzero(kept)), new)
        self.index = Index.of(points, values)
        return True

    def _require_memory(self, vectors: int) -> None:
        bytes_each = 12 * len(self.program.b) + 24
        self.limits.require(
            _FRONTIERS_IN_MEMORY * vectors * bytes_each + 2 * self.parents.nbytes,
            f"a frontier of {vectors:,} minimal vectors and still growing",
        )

    def result(self) -> Frontier:
        """The frontier, with the trail cut down to the nodes that lead to its vectors."""
        needed = np.zeros(len(self.parents), np.bool_)
        reached = self.nodes
        while len(reached):
            needed[reached] = True
            reached = self.parents[reached]
            reached = reached[~needed[reached]]
        renumbered = needed.cumsum() - 1
        columns, copies, counts = np.array(self.steps).T
        step = counts.cumsum().searchsorted(needed.nonzero()[0], side="right")
        trail = Trail(renumbered[self.parents[needed]], columns[step], copies[step])
        nodes = renumbered[self.nodes]
        return Frontier(self.program, self.index, nodes, trail, self.limits.max_memory)


@kernel
def _rows_between(points: Array, low: Array, high: Array) -> Array:
    rows, count = np.empty(len(points), np.int64), 0
    for row in range(len(points)):
        inside = True
        for i in range(len(low)):
            inside &= (low[i] <= points[row, i]) & (points[row, i] <= high[i])
        rows[count] = row
        count += inside
    return rows[:count]


@kernel
def _parent_rows(nodes: Array, parents: Array, free_nodes: int) -> Array:
    """Where in `nodes` the parent of each stands, if they differ by a free column; else NONE.

    By Prop. 7, if the parent plus a piece is not minimal, neither is the child plus that piece.
    """
    row_of, rows = np.full(free_nodes, NONE), np.full(len(nodes), NONE)
    for row in range(len(nodes)):
        if nodes[row] < free_nodes:
            rows[row] = row_of[parents[nodes[row]]]
            row_of[nodes[row]] = row
    return rows


@kernel
def _merge(old: _Vectors, kept: Array, kept_count: int, new: _Vectors) -> _Vectors:
    old_points, old_values, old_nodes = old
    new_points, new_values, new_nodes = new
    size, m = kept_count + len(new_values), old_points.shape[1]
    points = np.empty((size, m), np.int64)
    values, nodes = np.empty(size, np.int64), np.empty(size, np.int64)
    o = n = 0
    for row in range(size):
        while o < len(kept) and not kept[o]:
            o += 1
        if n == len(new_values) or (o < len(kept) and old_values[o] <= new_values[n]):
            for i in range(m):
                points[row, i] = old_points[o, i]
            values[row], nodes[row] = old_values[o], old_nodes[o]
            o += 1
        else:
            for i in range(m):
                points[row, i] = new_points[n, i]
            values[row], nodes[row] = new_values[n], new_nodes[n]
            n += 1
    return _Vectors(points, values, nodes)
