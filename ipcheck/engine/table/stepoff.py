"""The step-off method (Gilmore and Gomory): a fast table for columns without upper bounds.

Columns are ranked by profit per weight, and the cells are visited in order. A cell first *inherits*
from its lower neighbours and from the best few columns, which explains most cells and takes only
vector instructions. Only a cell that beats all those does more: it is minimal, and it *offers*
itself plus one column to later cells, for each other column up to the best-ranked one in any of its
optima. Prop. 7 makes that enough: a minimal vector less that column is minimal too, and its optima
hold no column of better rank.

A *line* is the cells that differ only in the last coordinate, and a *plane* those that differ only
in the last few. With several rows, the best columns are inherited a plane at a time, and a plane in
which nothing else matters is finished at once. With one row, the best column alone is inherited.

A cell not yet reached holds a key: twice its best value so far, plus one if that value came from a
neighbour. Ties thus go to the neighbour, and no second array is needed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ipcheck.engine.table.grid import Grid
from ipcheck.engine.table.sweep import add_unlimited_columns
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.compiling import inlined, kernel

# Ctrl-C is only noticed between calls, so one call makes about this many steps.
_STEPS_PER_CALL = 2**23
# Cells are finished in runs of at most this many: by vector instructions if none is minimal.
_RUN = 512
# The search for dominated columns may use this many cells, or an eighth of the table.
_PROBE_CELLS = 2**16
# A plane has at least this many cells if the box allows, and inherits up to this many columns.
_PLANE = 128
_INHERITED = 6


class _Columns(NamedTuple):
    """The columns by rank. A packed vector has a field for each row, under a spare bit.

    Subtracting two packed vectors, the first with its spare bits set, compares all rows at once.
    """

    weights: Array
    offsets: Array
    profits: Array
    packed: Array
    units: Array
    """The packed unit vectors."""
    spare_bits: np.uint64
    packed_b: np.uint64


class _Planes(NamedTuple):
    """The first `len(masks)` columns are inherited by planes. With none, planes are not used."""

    outer_axes: int
    """How many axes a plane does not span."""
    masks: Array
    """For each of those columns, all bits set at the cells of a plane where it fits."""


def can_step_off(grid: Grid) -> bool:
    """Whether a vector packs into 64 bits, as it does in every box of up to 2^32 cells."""
    return sum(_field_widths(grid)) <= 64


def step_off(z: Array, grid: Grid, columns: Array, profits: Array, budget: Budget) -> None:
    """Fill the zeroed table `z`. Every column must fit in the box and have a positive profit."""
    if not len(profits):
        return
    kept = _undominated(columns, profits, z, budget)
    keys, cell = z.view(f"u{z.itemsize}"), 0
    columns, profits = grid.arranged(columns[kept]), profits[kept]
    rank = (columns @ (1 / np.maximum(grid.b, 1)) / profits).argsort()
    planes, rank = _planes(columns, rank, grid, keys.dtype)
    columns, profits = columns[rank], profits[rank]
    if not len(planes.masks):
        columns, profits = _led_by_a_long_column(columns, profits, grid)
    ranked = _packed(columns, profits, grid)
    while cell < grid.cells:
        cell = _walk(keys, grid.b, grid.strides, ranked, planes, cell)
        budget.report(cell / grid.cells)


def _undominated(columns: Array, profits: Array, z: Array, budget: Budget) -> Array:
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
    useful = add_unlimited_columns(
        values, probe, columns[small], profits[small], budget.stage(0, 0)
    )
    return np.concatenate([small[useful], large[values[cells[large]] < profits[large]]])


def _planes(
    columns: Array, rank: Array, grid: Grid, key_type: np.dtype[Any]
) -> tuple[_Planes, Array]:
    """The planes, and the ranking with the columns that they inherit moved to the front."""
    outer_axes = len(grid.b) - 1
    while outer_axes > 1 and grid.strides[outer_axes - 1] < _PLANE:
        outer_axes -= 1
    # A column can be inherited by planes only if it leads back to an earlier, finished one.
    leads_back = np.asarray(columns[rank, :outer_axes].any(axis=1))
    if not leads_back.any():
        return _Planes(0, np.empty((0, 1), key_type)), rank
    shape = grid.shape[outer_axes:]
    # The masks stay small beside the table.
    count = min(_INHERITED, max(1, math.prod(grid.shape[:outer_axes]) // 8))
    inherited = np.flatnonzero(leads_back)[:count]
    masks = np.zeros((len(inherited), *shape), key_type)
    for mask, column in zip(masks, columns[rank[inherited], outer_axes:], strict=True):
        mask[tuple(slice(weight, None) for weight in column)] = np.iinfo(key_type).max
    planes = _Planes(outer_axes, masks.reshape(len(masks), -1))
    return planes, np.concatenate([rank[inherited], np.delete(rank, inherited)])


def _led_by_a_long_column(columns: Array, profits: Array, grid: Grid) -> tuple[Array, Array]:
    """The columns, preceded by many copies of the best one if that is light. No value changes.

    A run is no longer than the column that it inherits, and short runs are slow.
    """
    best = columns[0]
    fitting = int((grid.b[best > 0] // best[best > 0]).min())
    copies = min(fitting, -(-_RUN // int(best @ grid.strides)))
    if copies < 2:
        return columns, profits
    return np.vstack([copies * best, columns]), np.append(copies * profits[0], profits)


def _packed(columns: Array, profits: Array, grid: Grid) -> _Columns:
    columns, profits = columns.view(np.uint64), profits.view(np.uint64)
    units, spare_bits, used = np.zeros(len(grid.b), np.uint64), 0, 0
    for i, width in enumerate(_field_widths(grid)):
        if width:
            units[i] = 1 << used
            used += width
            spare_bits |= 1 << (used - 1)
    return _Columns(
        weights=columns.view(np.int64),
        offsets=columns @ grid.strides.view(np.uint64),
        profits=profits,
        packed=columns @ units,
        units=units,
        spare_bits=np.uint64(spare_bits),
        packed_b=np.uint64(grid.b.view(np.uint64) @ units),
    )


def _field_widths(grid: Grid) -> list[int]:
    return [capacity.bit_length() + (capacity > 0) for capacity in grid.b.tolist()]


@kernel
def _walk(
    keys: Array, b: Array, strides: Array, columns: _Columns, planes: _Planes, cell: int
) -> int:
    """Finish the cells from `cell` on, for a while. Returns the first cell not finished."""
    weights, offsets, profits, packed, units, spare_bits, packed_b = columns
    outer_axes, masks = planes
    last, plane_size, first_offered = len(b) - 1, masks.shape[1], max(1, len(masks))
    beta = np.empty(len(b), np.int64)
    for i in range(len(b)):
        beta[i] = cell // strides[i] % (b[i] + 1)
    next_plane = -(-cell // plane_size) * plane_size if len(masks) else -1
    steps = 0
    while cell < len(keys) and steps < _STEPS_PER_CALL:
        start, length = np.uint64(cell), min(b[last] + 1 - beta[last], _RUN)
        is_finished = False
        if cell == next_plane:
            next_plane += plane_size
            for j in range(len(masks)):
                if _fits(weights, j, beta, outer_axes):
                    _inherit_masked(keys, start, offsets[j], profits[j], masks, j)
            is_finished = _all_inherited(keys, start, plane_size)
        elif not len(masks) and _fits(weights, 0, beta, last):
            # A longer run would inherit from its own unfinished cells.
            length = min(length, np.int64(offsets[0]))
            too_near = max(0, weights[0, last] - beta[last])
            _inherit(keys, start, offsets[0], profits[0], too_near, length)

        value_before = keys[start - np.uint64(1)] if beta[last] else keys.dtype.type(0)
        if is_finished:
            _settle(keys, start, plane_size, value_before)
            for i in range(outer_axes, len(b)):
                beta[i] = b[i]
            length = plane_size
        elif _all_inherited(keys, start, length):
            _settle(keys, start, length, value_before)
        else:
            at = np.uint64(0)
            for i in range(len(b)):
                at += np.uint64(beta[i]) * units[i]
            run = start, length, value_before, at, units[last], first_offered
            steps += _settle_and_offer(keys, run, offsets, profits, packed, spare_bits, packed_b)

        steps += length
        cell += length
        beta[last] += length
        if beta[last] > b[last]:
            stride = _carry(beta, b, strides)
            _inherit(keys, np.uint64(cell), np.uint64(stride), np.uint64(0), 0, stride)
    return cell


@inlined
def _fits(weights: Array, j: int, beta: Array, axes: int) -> bool:
    """Whether column j fits under β along the first so many axes."""
    fits = True
    for i in range(axes):
        fits &= weights[j, i] <= beta[i]
    return fits


@inlined
def _inherit_masked(
    keys: Array, start: Any, offset: Any, profit: Any, masks: Array, j: int
) -> None:
    """As `_inherit`, for the cells of a plane where column j fits."""
    key_type, one, size = keys.dtype.type, np.uint64(1), np.uint64(masks.shape[1])
    source, added, row = start - offset, key_type(profit), np.uint64(j)
    for i in range(offset % size, size):
        inherited = key_type(((keys[source + i] + added) << one | one) & masks[row, i])
        keys[start + i] = max(keys[start + i], inherited)


@inlined
def _inherit(keys: Array, start: Any, offset: Any, profit: Any, first: int, stop: int) -> None:
    """Raise cells `first` to `stop` of a run to the value `offset` cells earlier, plus `profit`."""
    key_type, one = keys.dtype.type, np.uint64(1)
    source, added = start - offset, key_type(profit)
    for i in range(np.uint64(first), np.uint64(stop)):
        inherited = key_type((keys[source + i] + added) << one | one)
        keys[start + i] = max(keys[start + i], inherited)


@inlined
def _all_inherited(keys: Array, start: Any, length: int) -> bool:
    """Whether no cell of a run can be minimal, as each has its value from a neighbour."""
    marks = keys.dtype.type(1)
    for i in range(np.uint64(length)):
        marks = keys.dtype.type(marks & keys[start + i])
    return bool(marks)


@inlined
def _settle(keys: Array, start: Any, length: int, value_before: Any) -> None:
    """Turn the keys of a run without minimal cells into values."""
    for i in range(np.uint64(length)):
        keys[start + i] = max(value_before, keys.dtype.type(keys[start + i] >> np.uint64(1)))


@inlined
def _settle_and_offer(
    keys: Array,
    run: Any,
    offsets: Array,
    profits: Array,
    packed: Array,
    spare_bits: Any,
    packed_b: Any,
) -> int:
    """Turn a run's keys into values one by one, and let each minimal cell make its offers.

    Returns the number of columns tried.
    """
    start, length, value, packed_start, packed_step, first_offered = run
    key_type, one, tried = keys.dtype.type, np.uint64(1), 0
    for i in range(np.uint64(length)):
        here = start + i
        key, value_before = keys[here], value
        keys[here] = value = max(value, key_type(key >> one))
        if key & one or (value == value_before and here):
            continue
        at = packed_start + i * packed_step
        used, slack = at | spare_bits, (packed_b - at) | spare_bits
        for j in range(np.uint64(first_offered), np.uint64(len(profits))):
            tried += 1
            if (slack - packed[j]) & spare_bits == spare_bits:
                offer = key_type((value + profits[j]) << one)
                keys[here + offsets[j]] = max(keys[here + offsets[j]], offer)
            fits = (used - packed[j]) & spare_bits == spare_bits
            if fits and keys[here - offsets[j]] + profits[j] == value:
                break  # column j is in an optimum here, so later ones need no offer
    return tried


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
