"""A value function stored as a table of every cell."""

from functools import cached_property

import numpy as np

from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.table.choices import Choices
from ipcheck.engine.table.grid import Grid
from ipcheck.engine.table.unlimited import table_of_unlimited
from ipcheck.model.status import INFEASIBLE
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED
from ipcheck.support.compiling import kernel
from ipcheck.support.memory import MemoryLimit

# The bytes kept for backtracking through bounded columns, unless the memory limit allows less.
_CHOICES_SIZE = 400 * 10**6
# The least memory that such backtracking takes, in tables.
TABLES_FOR_CHOICES = 4


class Table(KnapsackValues):
    """z for every cell of the box, in one flat array laid out by a `Grid`."""

    route = "table"

    def __init__(self, knapsack: KnapsackForm, grid: Grid, z: Array, memory: MemoryLimit) -> None:
        self.knapsack = knapsack
        self._grid = grid
        self._z = z
        self._memory = memory

    @property
    def nbytes(self) -> int:
        return self._z.nbytes

    def table(self) -> Array:
        return self._with_codes(self._grid.box_view(self._z))

    def values(self, points: Array) -> Array:
        strides = self._grid.strides[self._grid.inverse_axes]
        return self._with_codes(_gather(self._z, strides, points))

    def members(self) -> dict[str, Array]:
        return {"table": self.table()}

    def best_splits(self, columns: Array, profits: Array) -> Array:
        """For each column a, the maximum of z(a − a_j) + c_j over the earlier a_j ≤ a, or 0."""
        cells = self._grid.offsets(columns)
        return _best_splits(self._z, cells, np.ascontiguousarray(columns.T), profits)

    def _with_codes(self, z: Array) -> Array:
        if self.knapsack.is_packing:
            return z
        return np.where(z < -self.knapsack.loss_bound, np.int64(INFEASIBLE), z)

    def minimal_vectors(self) -> Array:
        knapsack = self.knapsack
        loosening = np.where(knapsack.covering, -1, np.where(knapsack.demanding, 0, 1))
        return minimal_cells(self.table(), loosening.tolist(), self._memory)

    def solutions(self, points: Array) -> Array:
        knapsack, grid = self.knapsack, self._grid
        x, residual, z = knapsack.blank_solutions(len(points)), points.copy(), self._z
        if not knapsack.is_packing:
            residual[self.values(points) == INFEASIBLE] = 0
        if knapsack.bounded and len(points):
            z, choices = self._choices
            choices.take(residual, x)
        columns, residual = grid.arranged(knapsack.columns), grid.arranged(residual)
        layout = grid.strides, grid.covering
        _backtrack(z, *layout, columns, knapsack.profits, knapsack.unlimited, residual, x)
        return x

    @cached_property
    def _choices(self) -> tuple[Array, Choices]:
        """The table without the bounded columns, and the choices that lead back to it."""
        self._memory.require(
            TABLES_FOR_CHOICES * self.nbytes,
            "tracing solutions through a table with upper bounds",
            "use --method frontier, use a smaller b",
        )
        unlimited = table_of_unlimited(self.knapsack, self._grid, UNLIMITED)
        allowance = min(_CHOICES_SIZE, self._memory.size // 2)
        return unlimited, Choices(unlimited, self._grid, self.knapsack.bounded_bundles, allowance)


def minimal_cells(z: Array, loosening: list[int], memory: MemoryLimit) -> Array:
    """The cells at which `z` is feasible and falls with every step that tightens a row.

    `loosening` is 1 for an axis along which z rises, −1 if it falls, and 0 for an equality.
    """
    minimal = np.ones_like(z, np.bool_) if z.itemsize < 8 else z != INFEASIBLE
    for axis, sign in enumerate(loosening):
        if sign:
            along, marks = z.swapaxes(0, axis)[::sign], minimal.swapaxes(0, axis)[::sign]
            marks[1:] &= along[1:] > along[:-1]
    count = int(np.count_nonzero(minimal))
    memory.require(8 * z.ndim * count, f"the list of {count:,} minimal vectors")
    return np.argwhere(minimal)


@kernel
def _gather(z: Array, strides: Array, points: Array) -> Array:
    values = np.empty(len(points), np.int64)
    for row in range(len(points)):
        cell = 0
        for i in range(len(strides)):
            cell += points[row, i] * strides[i]
        values[row] = z[cell]
    return values


@kernel
def _best_splits(z: Array, cells: Array, rows: Array, profits: Array) -> Array:
    best, fits = np.zeros(len(cells), np.int64), np.empty(len(cells), np.bool_)
    for k in range(len(cells)):
        fits[:k] = True
        for row in rows[1:]:  # the columns are sorted by their first row
            for j in range(k):
                fits[j] &= row[j] <= row[k]
        most = 0
        for j in range(k):
            if fits[j]:
                most = max(most, z[np.uint64(cells[k] - cells[j])] + profits[j])
        best[k] = most
    return best


@kernel
def _backtrack(
    z: Array,
    strides: Array,
    covering: Array,
    columns: Array,
    profits: Array,
    unlimited: Array,
    points: Array,
    x: Array,
) -> None:
    """Take each unlimited column off each point for as long as the rest stays optimal (Prop. 2).

    The number of copies tried at once doubles while they come off, and halves when they do not.
    """
    for row in range(len(points)):
        cell = 0
        for i in range(len(strides)):
            cell += points[row, i] * strides[i]
        for j in unlimited:
            copies = 1
            while copies:
                fits, last_one_helps, back = True, False, 0
                for i in range(len(strides)):
                    weight, residual = columns[j, i], points[row, i]
                    fits &= covering[i] | (copies * weight <= residual)
                    last_one_helps |= weight > 0 and (copies - 1) * weight < residual
                    back += min(copies * weight, residual) * strides[i]
                if not (
                    fits and last_one_helps and z[cell - back] + copies * profits[j] == z[cell]
                ):
                    copies //= 2
                    continue
                cell -= back
                x[row, j] += copies
                for i in range(len(strides)):
                    points[row, i] = max(0, points[row, i] - copies * columns[j, i])
                copies *= 2
