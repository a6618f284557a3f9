"""Building a frontier: B_k from B_{k−1}, with no table.

By Cor. 1 each vector of B_k is one of B_{k−1} plus copies of a_k. They are added in bundles of
1, 2, 4, ... copies, which serves bounded columns too. Each step shifts the frontier by a bundle
and merges the result with the frontier, keeping the undominated vectors (Nemhauser and Ullmann).

The paper's pruning assumes that a column can always be used once more. So the unlimited columns
come first, and a vector is only ever ruled out by way of those.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.frontier.dominance import NONE, USUAL_ROWS, Index
from ipcheck.engine.frontier.frontier import Frontier, Trail
from ipcheck.engine.knapsack import Bundle, KnapsackForm
from ipcheck.support.arrays import Array
from ipcheck.support.budget import SECOND, UNLIMITED, Budget
from ipcheck.support.compiling import kernel
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.notices import CHEAPER_THAN_A_BOX, announce

# A merge holds the old frontier, the shifted one and the new one.
_FRONTIERS_IN_MEMORY = 3
_FEW_BUNDLES = 4
_FEW_ROWS = 3
_SECONDS_IN_SILENCE = 2


class _Vectors(NamedTuple):
    """Vectors in ascending order of value, each with its node in the trail."""

    points: Array
    values: Array
    nodes: Array


def build_frontier(
    knapsack: KnapsackForm,
    memory: MemoryLimit,
    budget: Budget = UNLIMITED,
    should_continue: Callable[[], bool] | None = None,
) -> Frontier:
    """The knapsack's frontier. Raises LimitError past `memory`, and OutOfBudget past `budget`.

    At the budget's own work limit it asks `should_continue`, and lifts the limit if that says so.
    """
    builder = _Builder(knapsack, memory, budget, should_continue)
    ranked = _by_rate(knapsack, knapsack.unlimited)
    # Most minimal vectors are a few others plus copies of the best column. Where it fits often,
    # it is cheaper to add it last and to use it meanwhile only to rule vectors out.
    if ranked and len([*knapsack.bundles(ranked[0])]) > _FEW_BUNDLES:
        best, *others = ranked
        next_look = 1
        for number, j in enumerate(others, 1):
            # Looking ahead is costly, so it is renewed before column 1, 2, 4, 8, ...
            if number == next_look:
                builder.look_ahead(best)
                next_look *= 2
            builder.add_unlimited_column(j)
        builder.add_deferred_column(best)
    else:
        for j in _in_cheapest_order(knapsack, knapsack.unlimited):
            builder.add_unlimited_column(j)
    for j in _in_cheapest_order(knapsack, np.array([*knapsack.bounded], np.int64)):
        builder.add_bounded_column(j)
    return builder.result()


def _by_rate(knapsack: KnapsackForm, columns: Array) -> list[int]:
    """The columns in descending order of efficiency: profit over weight relative to capacity."""
    cost = _relative_weights(knapsack, columns) / knapsack.profits[columns]
    return list(map(int, columns[cost.argsort(kind="stable")]))


def _in_cheapest_order(knapsack: KnapsackForm, columns: Array) -> list[int]:
    """With few rows, efficient columns come first, as they leave the others little to add.

    With many, little is dominated, and heavy columns first keep the frontier small for longest.
    """
    if len(knapsack.b) <= _FEW_ROWS:
        return _by_rate(knapsack, columns)
    return list(map(int, columns[(-_relative_weights(knapsack, columns)).argsort(kind="stable")]))


def _relative_weights(knapsack: KnapsackForm, columns: Array) -> Array:
    return np.asarray(knapsack.columns[columns] @ (1 / np.maximum(knapsack.b, 1)))


class _Builder:
    def __init__(
        self,
        knapsack: KnapsackForm,
        memory: MemoryLimit,
        budget: Budget,
        should_continue: Callable[[], bool] | None,
    ) -> None:
        self.knapsack, self.memory, self.budget = knapsack, memory, budget
        self.should_continue, self.work_before = should_continue, budget.work
        self.silent_until = time.monotonic() + _SECONDS_IN_SILENCE
        self.columns_done = 0
        self.ahead: Index | None = None
        self.index = Index.of(np.zeros((1, len(knapsack.b)), np.int64), np.array([knapsack.base]))
        self.nodes = np.zeros(1, np.int64)
        self.parents = np.zeros(1, np.int64)
        # The column, the copies and the number of nodes made, for each step.
        self.steps = [(0, 0, 1)]
        # The nodes before this one use only unlimited columns that have been added in full.
        self.unlimited_nodes = 1

    def add_unlimited_column(self, j: int) -> None:
        # Lemma 4 and Prop. 8: a column that the others dominate is never needed.
        column, profit = self.knapsack.columns[[j]], self.knapsack.profits[[j]] + self.knapsack.base
        self._spend(costs.FRONTIER_STEP / 10)
        if self._undominated(column, profit, np.array([NONE]))[0]:
            self._add_copies(j)
            self.unlimited_nodes = len(self.parents)
        self._count_column()

    def add_bounded_column(self, j: int) -> None:
        self._add_copies(j)
        self._count_column()

    def look_ahead(self, j: int) -> None:
        """Rule out, now and from now on, the vectors that are dominated once column j is added."""
        parents, steps = self.parents, len(self.steps)
        self._catch_up(j)
        self.ahead, without = self.index, self.nodes < len(parents)
        self.index = Index.of(self.index.points[without], self.index.values[without])
        self.nodes, self.parents, self.steps = self.nodes[without], parents, self.steps[:steps]
        self.unlimited_nodes = len(parents)

    def add_deferred_column(self, j: int) -> None:
        self._catch_up(j)
        self.unlimited_nodes = len(self.parents)
        self._count_column()

    def _catch_up(self, j: int) -> None:
        # What was ruled out by looking ahead is missing, so Prop. 7 cannot be applied here.
        self.ahead, self.unlimited_nodes = None, 1
        self._add_copies(j)

    def _count_column(self) -> None:
        self.columns_done += 1
        self._report()

    def _report(self) -> None:
        columns = len(self.knapsack.unlimited) + len(self.knapsack.bounded)
        self.budget.report(self.columns_done / columns)

    def _count_search(self, work: int) -> None:
        self._spend(costs.FRONTIER_BLOCK * work)
        self._report()

    def _add_copies(self, j: int) -> None:
        for bundle in self.knapsack.bundles(j):
            # If one bundle improves nothing, nor does any larger number of copies.
            if not self._add(bundle):
                break

    def _undominated(self, points: Array, values: Array, proxies: Array) -> Array:
        is_new: Array = self.index.best_below(points, values, proxies, self._count_search) == NONE
        if self.ahead is not None:
            is_new &= self.ahead.best_below(points, values, proxies, self._count_search) == NONE
        return is_new

    def _add(self, bundle: Bundle) -> bool:
        """Let every vector take `bundle` once more. Returns whether that improved anything."""
        old = _Vectors(self.index.points, self.index.values, self.nodes)
        self._spend(costs.FRONTIER_STEP + costs.FRONTIER_VECTOR * len(old.values))
        rows = _rows_between(old.points, 0 * bundle.weights, self.knapsack.b - bundle.weights)
        points, values = old.points[rows] + bundle.weights, old.values[rows] + bundle.profit
        proxies = _parent_rows(old.nodes[rows], self.parents, self.unlimited_nodes)
        is_new = self._undominated(points, values, proxies)
        count = int(np.count_nonzero(is_new))
        if not count:
            return False
        self._require_memory(len(old.values) + count)

        new = _Vectors(points[is_new], values[is_new], len(self.parents) + np.arange(count))
        self.parents = np.concatenate([self.parents, old.nodes[rows[is_new]]])
        self.steps.append((bundle.column, bundle.copies, count))
        rows = _rows_between(old.points, bundle.weights, self.knapsack.b)
        dominating = Index.of(new.points, new.values).best_below(
            old.points.take(rows, axis=0), old.values[rows], on_batch=self._count_search
        )
        kept = np.ones(len(old.values), np.bool_)
        kept[rows[dominating != NONE]] = False
        points, values, self.nodes = _merge(old, kept, int(np.count_nonzero(kept)), new)
        self.index = Index.of(points, values)
        return True

    def _spend(self, work: float) -> None:
        budget = self.budget
        budget.count(work * max(1, len(self.knapsack.b) / USUAL_ROWS))
        if budget.work > budget.work_limit and self.should_continue and self.should_continue():
            budget.work_limit = math.inf
        budget.check()
        if math.isinf(budget.work_limit):
            self._announce_if_slow()

    def _announce_if_slow(self) -> None:
        # The clock alone would also count compiling, and the count alone can fall short.
        if self.budget.work - self.work_before > SECOND and time.monotonic() > self.silent_until:
            self.silent_until = math.inf
            announce("listing the minimal vectors of this box", None, CHEAPER_THAN_A_BOX)

    def _require_memory(self, vectors: int) -> None:
        bytes_each = 12 * len(self.knapsack.b) + 24
        self.memory.require(
            _FRONTIERS_IN_MEMORY * vectors * bytes_each + 2 * self.parents.nbytes,
            f"a frontier of {vectors:,} minimal vectors and still growing",
            f"{CHEAPER_THAN_A_BOX}, use a smaller b",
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
        return Frontier(self.knapsack, self.index, nodes, trail, self.memory)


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
def _parent_rows(nodes: Array, parents: Array, unlimited_nodes: int) -> Array:
    """Each node's parent as an index into `nodes` if they differ by an unlimited column, or NONE.

    By Prop. 7, if the parent plus a bundle is not minimal, neither is the child plus that bundle.
    """
    row_of, rows = np.full(unlimited_nodes, NONE), np.full(len(nodes), NONE)
    for row in range(len(nodes)):
        if nodes[row] < unlimited_nodes:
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
