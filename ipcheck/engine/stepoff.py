"""The fast builder of a final table, for columns without upper bounds.

Columns are ranked by value for resource, and the cells are walked in order. A cell starts from its
lower neighbours and from the best column, which explains most cells. Only a cell that beats both
does more: it is minimal, and it offers itself plus one column to later cells, for each column up to
the best-ranked one in any of its optima. Prop. 7 makes that enough: a minimal vector less that
column is minimal too, and its optima hold no column of better rank.

A cell not yet reached holds twice its best value so far, plus one if that value came from a
neighbour. Ties thus go to the neighbour, and no second array is needed.
"""

from typing import NamedTuple

import numpy as np

from ipcheck.arrays import Array
from ipcheck.compiled import inlined, kernel
from ipcheck.engine.grid import Grid
from ipcheck.engine.sweep import add_free_columns
from ipcheck.limits import Limits

# Ctrl-C is only noticed between calls, so one call makes about this many steps.
_STEPS_PER_CALL = 2**23
# Cells are finished in runs of at most this many: by vector instructions if none is minimal.
_RUN = 512
# The search for dominated columns may use this many cells, or an eighth of the table.
_PROBE_CELLS = 2**16


class _Columns(NamedTuple):
    """The columns by rank. A packed vector has a field for each row, under a spare bit.

    Subtracting two packed vectors, the first with its spare bits set, compares all rows at once.
    """

    best: Array
    offsets: Array
    gains: Array
    packed: Array
    units: Array
    """The packed unit vectors."""
    spare_bits: np.uint64
    packed_b: np.uint64


def can_step_off(grid: Grid) -> bool:
    """Whether a vector packs into 64 bits, as it does in every box of up to 2^32 cells."""
    return sum(_field_widths(grid)) <= 64


def step_off(z: Array, grid: Grid, columns: Array, gains: Array, limits: Limits) -> None:
    """Fill the zeroed table `z`. Every column must fit in the box and have a positive gain."""
    if not len(gains):
        return
    kept = _undominated(columns, gains, z, limits)
    ranked = _ranked(grid.arranged(columns[kept]), gains[kept], grid)
    keys, cell = z.view(f"u{z.itemsize}"), 0
    while cell < grid.cells:
        cell = _walk(keys, grid.b, grid.strides, ranked, cell)
        limits.report(cell / grid.cells)


def _undominated(columns: Array, gains: Array, z: Array, limits: Limits) -> Array:
    """Drop columns as Section 2.3 does, as far as a small table in a corner of the box shows."""
    corner = columns.max(axis=0)
    while (corner + 1).prod() > max(_PROBE_CELLS, len(z) // 8):
        corner[corner.argmax()] //= 2
    probe = Grid(corner)
    values = np.zeros(probe.cells, z.dtype)
    inside = (columns <= corner).all(axis=1)
    small, large = inside.nonzero()[0], (~inside).nonzero()[0]
    cells = probe.offsets(np.minimum(columns, corner))
    small = small[cells[small].argsort()]
    useful = add_free_columns(values, probe, columns[small], gains[small], limits.within(0, 0))
    return np.concatenate([small[useful], large[values[cells[large]] < gains[large]]])


def _ranked(columns: Array, gains: Array, grid: Grid) -> _Columns:
    rank = (columns @ (1 / np.maximum(grid.b, 1)) / gains).argsort()
    columns, gains = columns[rank].view(np.uint64), gains[rank].view(np.uint64)
    units, spare_bits, used = np.zeros(len(grid.b), np.uint64), 0, 0
    for i, width in enumerate(_field_widths(grid)):
        if width:
            units[i] = 1 << used
            used += width
            spare_bits |= 1 << (used - 1)
    return _Columns(
        best=columns[0].view(np.int64),
        offsets=columns @ grid.strides.view(np.uint64),
        gains=gains,
        packed=columns @ units,
        units=units,
        spare_bits=np.uint64(spare_bits),
        packed_b=np.uint64(grid.b.view(np.uint64) @ units),
    )


def _field_widths(grid: Grid) -> list[int]:
    return [limit.bit_length() + (limit > 0) for limit in grid.b.tolist()]


@kernel
def _walk(keys: Array, b: Array, strides: Array, columns: _Columns, cell: int) -> int:
    """Finish the cells from `cell` on, for a while. Returns the first cell not finished."""
    best, offsets, gains, packed, units, spare_bits, packed_b = columns
    key_type, one, last = keys.dtype.type, np.uint64(1), len(b) - 1
    beta = np.empty(len(b), np.int64)
    for i in range(len(b)):
        beta[i] = cell // strides[i] % (b[i] + 1)
    steps = 0
    while cell < len(keys) and steps < _STEPS_PER_CALL:
        start, length = np.uint64(cell), min(b[last] + 1 - beta[last], _RUN)
        best_fits, packed_beta = True, np.uint64(0)
        for i in range(last):
            best_fits &= best[i] <= beta[i]
            packed_beta += np.uint64(beta[i]) * units[i]
        if best_fits:
            length = min(length, np.int64(offsets[0]))
            source, gain = start - offsets[0], key_type(gains[0])
            for i in range(np.uint64(max(0, best[last] - beta[last])), np.uint64(length)):
                inherited = key_type((keys[source + i] + gain) << one | one)
                keys[start + i] = max(keys[start + i], inherited)

        all_inherited = key_type(1)
        for i in range(np.uint64(length)):
            all_inherited = key_type(all_inherited & keys[start + i])
        value = keys[start - one] if beta[last] else key_type(0)
        if all_inherited:
            for i in range(np.uint64(length)):
                keys[start + i] = max(value, key_type(keys[start + i] >> one))
        else:
            for i in range(np.uint64(length)):
                here = start + i
                key, below = keys[here], value
                keys[here] = value = max(value, key_type(key >> one))
                if key & one or (value == below and here):
                    continue
                at = packed_beta + (np.uint64(beta[last]) + i) * units[last]
                used, room = at | spare_bits, (packed_b - at) | spare_bits
                for j in range(one, np.uint64(len(gains))):
                    steps += 1
                    if (room - packed[j]) & spare_bits == spare_bits:
                        offer = key_type((value + gains[j]) << one)
                        keys[here + offsets[j]] = max(keys[here + offsets[j]], offer)
                    fits = (used - packed[j]) & spare_bits == spare_bits
                    if fits and keys[here - offsets[j]] + gains[j] == value:
                        break

        steps += length
        cell += length
        beta[last] += length
        if beta[last] > b[last]:
            stride = _carry(beta, b, strides)
            target, source = np.uint64(cell), np.uint64(cell - stride)
            for i in range(np.uint64(stride)):
                inherited = key_type(keys[source + i] << one | one)
                keys[target + i] = max(keys[target + i], inherited)
    return cell


@inlined
def _carry(beta: Array, b: Array, strides: Array) -> int:
    """Move β to the next line. Returns the size of the block that starts there, or 0 at the end.

    The block before it holds its lower neighbours along the axis that grew.
    """
    axis = len(b) - 1
    while axis > 0 and beta[axis] > b[axis]:
        beta[axis] = 0
        axis -= 1
        beta[axis] += 1
    stride: int = strides[axis] if beta[0] <= b[0] else 0
    return stride
