"""A value function stored as a table of every cell."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ipcheck.arrays import Array
from ipcheck.compiled import kernel
from ipcheck.engine.grid import Grid, value_type
from ipcheck.engine.program import Program
from ipcheck.engine.stepoff import can_step_off, step_off
from ipcheck.engine.sweep import add_free_columns, add_pieces
from ipcheck.errors import LimitError
from ipcheck.limits import Limits, count_text

# Up to this many cells times columns, sweeps are done before the step-off is set up.
_SMALL_WORK = 2**18
# NumPy's limit on the dimensions of an array.
_MAX_ROWS = 64


def _table_size(program: Program) -> int:
    return program.cells * value_type(program.value_bound).itemsize


def table_fits(program: Program, limits: Limits) -> bool:
    return _table_size(program) <= limits.max_memory and len(program.b) <= _MAX_ROWS


def tracing_size(program: Program) -> int:
    """The bytes that it takes to find solutions in a table with upper bounds."""
    return 3 * _table_size(program) + len(program.bounded_pieces()) * program.cells // 8


def build_table(program: Program, limits: Limits, *, layered: bool | None = None) -> "Table":
    """Build by sweeps if `layered`, else by the step-off; by default, whichever is faster."""
    cells, kind = program.cells, value_type(program.value_bound)
    limits.require(
        cells * kind.itemsize,
        f"a table of {count_text(cells)} cells",
        "store only the minimal vectors with --method sparse, use a smaller b",
    )
    if len(program.b) > _MAX_ROWS:
        raise LimitError(f"a table can have at most {_MAX_ROWS} rows; use --method sparse")
    grid, z = Grid(program.b), np.zeros(cells, kind)
    if layered is None:
        layered = cells * len(program.free) <= _SMALL_WORK
    fill = step_off if not layered and can_step_off(grid) else add_free_columns
    columns, gains = program.columns.take(program.free, axis=0), program.gains[program.free]
    if program.bounded:
        split = len(gains) / (len(gains) + len(program.bounded))
        fill(z, grid, columns, gains, limits.within(0, split))
        add_pieces(z, grid, program.bounded_pieces(), limits.within(split, 1))
    else:
        fill(z, grid, columns, gains, limits)
    if program.fixed:
        z += program.base
    return Table(program, grid, z, limits.max_memory)


class Table:
    def __init__(self, program: Program, grid: Grid, z: Array, max_memory: int) -> None:
        self.program = program
        self._grid = grid
        self._z = z
        self._max_memory = max_memory

    @property
    def nbytes(self) -> int:
        return self._z.nbytes

    def table(self) -> Array:
        return self._grid.box_view(self._z)

    def values(self, points: Array) -> Array:
        strides = self._grid.strides[self._grid.places]
        return _gather(self._z, strides, points)

    def minimal_vectors(self) -> Array:
        z = self.table()
        minimal = np.ones_like(z, np.bool_)
        for axis in range(z.ndim):
            along, marks = z.swapaxes(0, axis), minimal.swapaxes(0, axis)
            marks[1:] &= along[1:] > along[:-1]
        count = int(np.count_nonzero(minimal))
        what = f"the list of {count:,} minimal vectors"
        Limits(self._max_memory).require(8 * z.ndim * count, what)
        return np.argwhere(minimal)

    def solutions(self, points: Array) -> Array:
        program, grid = self.program, self._grid
        x, left, z = program.blank_solutions(len(points)), points.copy(), self._z
        if program.bounded:
            z, choices = self._choices
            for piece, taken in zip(program.bounded_pieces()[::-1], choices[::-1], strict=True):
                cell = grid.offsets(left)
                takers = (taken[cell // 8] >> cell % 8 & 1).nonzero()[0]
                x[takers, piece.column] += piece.copies
                left[takers] -= piece.weights
        columns = grid.arranged(program.columns)
        _trace(z, grid.strides, columns, program.gains, program.free, grid.arranged(left), x)
        return x

    @cached_property
    def _choices(self) -> tuple[Array, list[Array]]:
        """The table without the bounded columns, and a bit a cell for where each piece is taken.

        The final table cannot tell, since z(β − a) may have used the piece up.
        """
        pieces, limits = self.program.bounded_pieces(), Limits(self._max_memory)
        limits.require(
            tracing_size(self.program),
            "tracing solutions through a table with upper bounds",
            "use --method sparse, use a smaller b",
        )
        unbounded = build_table(replace(self.program, bounded={}), limits)._z
        z, choices = unbounded.copy(), []
        for piece in pieces:
            before = z.copy()
            add_pieces(z, self._grid, [piece], limits)
            choices.append(np.packbits(z > before, bitorder="little"))
        return unbounded, choices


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
def _trace(
    z: Array, strides: Array, columns: Array, gains: Array, free: Array, points: Array, x: Array
) -> None:
    """Take each free column off each point for as long as the rest stays optimal (Prop. 2)."""
    for row in range(len(points)):
        cell = 0
        for i in range(len(strides)):
            cell += points[row, i] * strides[i]
        for j in free:
            offset, most = 0, len(z)
            for i in range(len(strides)):
                if columns[j, i]:
                    offset += columns[j, i] * strides[i]
                    most = min(most, points[row, i] // columns[j, i])
            taken = 0
            while taken < most and z[cell - offset] + gains[j] == z[cell]:
                cell -= offset
                taken += 1
            x[row, j] = taken
            for i in range(len(strides)):
                points[row, i] -= taken * columns[j, i]
