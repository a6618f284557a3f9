"""The layer-by-layer builder: z_k from z_{k−1}, one column at a time (Prop. 11)."""

from collections.abc import Sequence

import numpy as np

from ipcheck.arrays import Array
from ipcheck.compiled import inlined, kernel
from ipcheck.engine.grid import Grid
from ipcheck.engine.program import Piece
from ipcheck.limits import Limits

# Ctrl-C is only noticed between calls, so one call sweeps about this many cells.
_CELLS_PER_CALL = 2**26
# A run shorter than this gains nothing from vector instructions.
_SHORT_RUN = 16


def add_free_columns(z: Array, grid: Grid, columns: Array, gains: Array, limits: Limits) -> Array:
    """Let `z` use each column any number of times, in turn. Returns which ones changed it."""
    columns = grid.arranged(columns)
    useful = np.empty(len(gains), np.bool_)
    step = max(1, _CELLS_PER_CALL // grid.cells)
    for start in range(0, len(gains), step):
        part = slice(start, start + step)
        _sweep(z, grid.b, grid.strides, columns[part], gains[part], True, useful[part])
        limits.report(min(1, part.stop / len(gains)))
    return useful


def add_pieces(z: Array, grid: Grid, pieces: Sequence[Piece], limits: Limits) -> None:
    """Let `z` use each piece at most once."""
    for done, piece in enumerate(pieces, 1):
        weights, gain = grid.arranged(piece.weights[None]), np.array([piece.gain])
        _sweep(z, grid.b, grid.strides, weights, gain, False, np.empty(1, np.bool_))
        limits.report(done / len(pieces))


@kernel
def _sweep(
    z: Array, b: Array, strides: Array, columns: Array, gains: Array, repeat: bool, useful: Array
) -> None:
    """z(β) = max(z(β), z(β − a) + c) for each column (a, c), a line of the last axis at a time.

    Going up, z(β − a) has the column in it already, so the column repeats; going down, it has not.
    """
    last = len(b) - 1
    walked = np.zeros(len(b), np.int64)
    direction = 1 if repeat else -1
    for j in range(len(gains)):
        offset = 0
        for i in range(len(b)):
            offset += columns[j, i] * strides[i]
        # Prop. 10: where z(a) ≥ c already, earlier columns can stand in for this one.
        useful[j] = not repeat or z[offset] < gains[j]
        if not useful[j]:
            continue
        length = b[last] + 1 - columns[j, last]
        start = offset if repeat else len(z) - length
        axis = 0
        while axis >= 0:
            _sweep_line(z, start, length, offset, z.dtype.type(gains[j]), repeat)
            axis = last - 1
            while axis >= 0 and walked[axis] == b[axis] - columns[j, axis]:
                start -= direction * walked[axis] * strides[axis]
                walked[axis] = 0
                axis -= 1
            if axis >= 0:
                walked[axis] += 1
                start += direction * strides[axis]


@inlined
def _sweep_line(z: Array, start: int, length: int, offset: int, gain: int, repeat: bool) -> None:
    if offset < _SHORT_RUN:
        for i in range(length):
            cell = start + (i if repeat else length - 1 - i)
            z[cell] = max(z[cell], z[cell - offset] + gain)
        return
    # Within a run of `offset` cells no write feeds a read, so the loop vectorises.
    for done in range(0, length, offset):
        run = min(offset, length - done)
        first = start + (done if repeat else length - done - run)
        target, source = np.uint64(first), np.uint64(first - offset)
        for i in range(np.uint64(run)):
            z[target + i] = max(z[target + i], z.dtype.type(z[source + i] + gain))
