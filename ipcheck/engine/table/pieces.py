"""Adding the pieces of bounded columns to a table, each at most once.

A sweep over a large table waits for memory. So where several pieces together are light, the table
is cut along its first axis into *tiles* that fit in the processor's cache, and each tile takes all
of those pieces at once. The pieces look back by no more than their total weight, so a tile needs
only that much of the one before it. Tiles are thus independent, and go to all cores.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ipcheck.engine.knapsack import KnapsackForm, Piece
from ipcheck.engine.table.grid import Grid
from ipcheck.engine.table.sweep import sweep_in_turn
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.threads import in_threads

_TILE_BYTES = 2**21
# What a tile looks back at is swept twice, so it is kept to a quarter of a tile.
_LOOK_BACK_BYTES = _TILE_BYTES // 4
# With fewer pieces at once, copying the tiles costs what they save.
_FEWEST_PIECES = 4
# Ctrl-C is only noticed between tiles.
_MOST_PIECES = 1000


def most_go_by_tiles(knapsack: KnapsackForm, size: int) -> bool:
    """For a large table of `size` bytes. With several rows that is rare, and is not counted on."""
    if len(knapsack.b) > 1 or not knapsack.is_packing:
        return False
    weight = sum(int(knapsack.columns[j, 0]) * bound for j, bound in knapsack.bounded.items())
    return (
        _FEWEST_PIECES * weight * size // knapsack.cells <= _LOOK_BACK_BYTES * knapsack.piece_count
    )


def add_pieces(z: Array, grid: Grid, pieces: Sequence[Piece], budget: Budget) -> None:
    """A piece may be too large for the grid."""
    if not pieces:
        return
    weights = grid.arranged(np.array([piece.weights for piece in pieces]))
    objective = np.array([piece.gain for piece in pieces])
    if z.nbytes <= 2 * _TILE_BYTES:
        sweep_in_turn(z, grid, weights, objective, False, budget)
        return
    slab_bytes = int(grid.strides[0]) * z.itemsize
    for batch in _batches(weights[:, 0].tolist(), _LOOK_BACK_BYTES // slab_bytes):
        stage = budget.stage(batch.start / len(objective), batch.stop / len(objective))
        if batch.stop - batch.start >= _FEWEST_PIECES and slab_bytes <= _TILE_BYTES:
            _add_by_tiles(z, grid, weights[batch], objective[batch], stage)
        else:
            sweep_in_turn(z, grid, weights[batch], objective[batch], False, stage)


def _batches(weights: list[int], most: int) -> Iterator[slice]:
    """Neighbours that together weigh at most `most`. A heavier piece stands alone."""
    start = total = 0
    for place, weight in enumerate(weights):
        if place > start and (total + weight > most or place - start == _MOST_PIECES):
            yield slice(start, place)
            start, total = place, 0
        total += weight
    yield slice(start, len(weights))


def _add_by_tiles(z: Array, grid: Grid, weights: Array, objective: Array, budget: Budget) -> None:
    slab = int(grid.strides[0])
    length = _TILE_BYTES // z.itemsize // slab * slab
    look_back = int(weights[:, 0].sum()) * slab

    def swept(start: int) -> tuple[int, Array]:
        first = max(0, start - look_back)
        tile = z[first : start + length].copy()
        sweep_in_turn(tile, grid, weights, objective, False, UNLIMITED)
        return start, tile[start - first :]

    def write_back(result: tuple[int, Array]) -> None:
        start, tile = result
        z[start : start + length] = tile
        budget.report(1 - start / len(z))

    # From the last tile down, so that none is written before the next one has looked back at it.
    in_threads(swept, range(0, len(z), length)[::-1], write_back)
