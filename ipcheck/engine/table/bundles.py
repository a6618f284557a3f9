"""Adding the bundles of bounded columns to a table, each at most once, as in a 0/1 knapsack.

A sweep over a large table waits for memory. So where several bundles together are light, the table
is cut along its first axis into *tiles* that fit in the processor's cache, and each tile takes all
of those bundles at once. They look back by no more than their total weight, so a tile needs only
that much of the one before it. Tiles are thus independent, and go to all cores.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ipcheck.engine.knapsack import Bundle, KnapsackForm
from ipcheck.engine.table.grid import Grid
from ipcheck.engine.table.sweep import sweep_in_turn
from ipcheck.support.arrays import Array
from ipcheck.support.background import in_threads
from ipcheck.support.budget import UNLIMITED, Budget

_TILE_BYTES = 2**21
# What a tile looks back at is swept twice, so it is kept to a quarter of a tile.
_LOOK_BACK_BYTES = _TILE_BYTES // 4
# With fewer bundles at once, copying the tiles costs what they save.
_MIN_BUNDLES = 4
# Ctrl-C is only noticed between tiles.
_MAX_BUNDLES = 1000


def most_go_by_tiles(knapsack: KnapsackForm, size: int) -> bool:
    """Whether tiles take most bundles of a table of `size` bytes. False for several rows."""
    if len(knapsack.b) > 1 or not knapsack.is_packing:
        return False
    weight = sum(int(knapsack.columns[j, 0]) * bound for j, bound in knapsack.bounded.items())
    look_back = _MIN_BUNDLES * weight * size // knapsack.cells
    return look_back <= _LOOK_BACK_BYTES * knapsack.bundle_count


def add_bundles(z: Array, grid: Grid, bundles: Sequence[Bundle], budget: Budget) -> None:
    """Let `z` use each bundle at most once. A bundle need not fit in the grid."""
    if not bundles:
        return
    weights = grid.arranged(np.array([bundle.weights for bundle in bundles]))
    profits = np.array([bundle.profit for bundle in bundles])
    if z.nbytes <= 2 * _TILE_BYTES:
        sweep_in_turn(z, grid, weights, profits, False, budget)
        return
    slab_bytes = int(grid.strides[0]) * z.itemsize
    for batch in _batches(weights[:, 0].tolist(), _LOOK_BACK_BYTES // slab_bytes):
        stage = budget.stage(batch.start / len(profits), batch.stop / len(profits))
        if batch.stop - batch.start >= _MIN_BUNDLES and slab_bytes <= _TILE_BYTES:
            _add_by_tiles(z, grid, weights[batch], profits[batch], stage)
        else:
            sweep_in_turn(z, grid, weights[batch], profits[batch], False, stage)


def _batches(weights: list[int], max_weight: int) -> Iterator[slice]:
    """Runs of bundles that weigh at most `max_weight` in all. A heavier bundle stands alone."""
    start = total = 0
    for index, weight in enumerate(weights):
        if index > start and (total + weight > max_weight or index - start == _MAX_BUNDLES):
            yield slice(start, index)
            start, total = index, 0
        total += weight
    yield slice(start, len(weights))


def _add_by_tiles(z: Array, grid: Grid, weights: Array, profits: Array, budget: Budget) -> None:
    slab = int(grid.strides[0])
    length = _TILE_BYTES // z.itemsize // slab * slab
    look_back = int(weights[:, 0].sum()) * slab

    def swept(start: int) -> tuple[int, Array]:
        first = max(0, start - look_back)
        tile = z[first : start + length].copy()
        sweep_in_turn(tile, grid, weights, profits, False, UNLIMITED)
        return start, tile[start - first :]

    def write_back(result: tuple[int, Array]) -> None:
        start, tile = result
        z[start : start + length] = tile
        budget.report(1 - start / len(z))

    # From the last tile down, so that none is written before the next one has looked back at it.
    in_threads(swept, range(0, len(z), length)[::-1], write_back)
