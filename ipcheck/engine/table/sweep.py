"""The layer-by-layer builder: z_k from z_{k−1}, one column at a time (Prop. 11)."""

import numpy as np

from ipcheck.engine.table.grid import Grid
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.compiling import inlined, kernel

# Ctrl-C is only noticed between calls, so one call sweeps about this many cells.
_CELLS_PER_CALL = 2**26
# A run shorter than this is no faster with vector instructions.
_SHORT_RUN = 16


def add_unlimited_columns(
    z: Array, grid: Grid, columns: Array, profits: Array, budget: Budget
) -> Array:
    """Let `z` use each column any number of times, in turn. Returns which ones changed it."""
    return sweep_in_turn(z, grid, grid.arranged(columns), profits, True, budget)


def sweep_in_turn(
    z: Array, grid: Grid, columns: Array, profits: Array, repeat: bool, budget: Budget
) -> Array:
    """Add `columns`, which are arranged for the grid: once each, unless they may `repeat`.

    `z` may be a slice of a table along its first axis, and then counts as a table from 0.
    """
    b = grid.b.copy()
    b[0] = len(z) // grid.strides[0] - 1
    useful = np.empty(len(profits), np.bool_)
    step = max(1, _CELLS_PER_CALL // len(z))
    for start in range(0, len(profits), step):
        part = slice(start, start + step)
        _sweep(
            z, b, grid.strides, grid.covering, columns[part], profits[part], repeat, useful[part]
        )
        budget.report(min(1, part.stop / len(profits)))
    return useful


@kernel
def _sweep(
    z: Array,
    b: Array,
    strides: Array,
    covering: Array,
    columns: Array,
    profits: Array,
    repeat: bool,
    useful: Array,
) -> None:
    """z(β) = max(z(β), z(β − a) + c) for each column (a, c), a line of the last axis at a time.

    Going up, z(β − a) has the column in it already, so the column repeats; going down, it has not.
    In a covering row, β − a stops at 0: what is covered twice is still covered.
    """
    last = len(b) - 1
    first, beta = np.empty(len(b), np.int64), np.empty(len(b), np.int64)
    for j in range(len(profits)):
        column, profit = columns[j], z.dtype.type(profits[j])
        fits, cell_of_column = True, 0
        for i in range(len(b)):
            first[i] = 0 if covering[i] else column[i]
            beta[i] = first[i] if repeat else b[i]
            fits &= first[i] <= b[i]
            cell_of_column += min(column[i], b[i]) * strides[i]
        # Prop. 10: where z(a) ≥ c already, earlier columns can stand in for this one.
        useful[j] = fits and (not repeat or z[cell_of_column] < profit)
        along = min(column[last], b[last] + 1)
        more = useful[j]
        while more:
            line = back = 0
            for i in range(last):
                line += beta[i] * strides[i]
                back += min(column[i], beta[i]) * strides[i]
            if covering[last] and repeat:
                _raise_to(z, line, along, z[line - back] + profit)
            _sweep_line(z, line + along, b[last] + 1 - along, back + along, profit, repeat)
            if covering[last] and not repeat:
                _raise_to(z, line, along, z[line - back] + profit)
            more = _next_line(beta, first, b, repeat)


@inlined
def _next_line(beta: Array, first: Array, b: Array, upwards: bool) -> bool:
    """Move β to the next line between `first` and `b`. Returns whether there was one."""
    axis = len(b) - 2
    while axis >= 0 and beta[axis] == (b[axis] if upwards else first[axis]):
        beta[axis] = first[axis] if upwards else b[axis]
        axis -= 1
    if axis >= 0:
        beta[axis] += 1 if upwards else -1
    return axis >= 0


@inlined
def _raise_to(z: Array, start: int, length: int, value: int) -> None:
    for i in range(np.uint64(start), np.uint64(start + length)):
        z[i] = max(z[i], z.dtype.type(value))


@inlined
def _sweep_line(z: Array, start: int, length: int, offset: int, profit: int, repeat: bool) -> None:
    if offset < _SHORT_RUN:
        for i in range(length):
            cell = start + (i if repeat else length - 1 - i)
            z[cell] = max(z[cell], z[cell - offset] + profit)
        return
    # Within a run of `offset` cells no write feeds a read, so the loop vectorises.
    for done in range(0, length, offset):
        run = min(offset, length - done)
        first = start + (done if repeat else length - done - run)
        target, source = np.uint64(first), np.uint64(first - offset)
        for i in range(np.uint64(run)):
            z[target + i] = max(z[target + i], z.dtype.type(z[source + i] + profit))
