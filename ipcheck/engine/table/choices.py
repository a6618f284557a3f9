"""Which pieces of the bounded columns an optimum takes.

The final table cannot tell, since z(β − a) may have used the piece up. So the pieces are added
again, with a bit for each cell where a piece improved it, and those bits are read backwards. If
they would be too many, the table is kept at a few checkpoints instead, and the pieces between two
checkpoints are added again only on the part of the box that the way back can reach.
"""

from collections.abc import Sequence

import numpy as np

from ipcheck.engine.knapsack import Piece
from ipcheck.engine.table.grid import Grid
from ipcheck.engine.table.pieces import add_pieces
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED

# Bits cost several sweeps a piece, so beyond this many bytes of them checkpoints are quicker.
_MAX_BITS_SIZE = 2**26
_MAX_CHECKPOINTS = 24


class Choices:
    """The choices among `pieces`, which are added to the flat table `before`.

    About `allowance` bytes are kept for them, and again half as much while reading them.
    """

    def __init__(self, before: Array, grid: Grid, pieces: Sequence[Piece], allowance: int) -> None:
        self._grid, self._pieces, self._allowance = grid, pieces, allowance
        self._bits: list[Array] = []
        self._checkpoints: list[tuple[Array, Sequence[Piece]]] = []
        if len(pieces) < 2 or len(pieces) * grid.cells // 8 <= min(allowance, _MAX_BITS_SIZE):
            z = before.copy()
            for piece in pieces:
                earlier = z.copy()
                add_pieces(z, grid, [piece], UNLIMITED)
                self._bits.append(np.packbits(z > earlier, bitorder="little"))
            return
        count = max(2, min(_MAX_CHECKPOINTS, allowance // before.nbytes))
        length = -(-len(pieces) // count)
        for start in range(0, len(pieces), length):
            if self._checkpoints:
                before = before.copy()
                add_pieces(before, grid, self._checkpoints[-1][1], UNLIMITED)
            self._checkpoints.append((before, pieces[start : start + length]))

    def take(self, left: Array, x: Array) -> None:
        """Add the chosen pieces to each solution in `x`, and take them off its point in `left`."""
        grid = self._grid
        for piece, taken in zip(self._pieces[::-1], self._bits[::-1], strict=False):
            cell = grid.offsets(left)
            takers = (taken[cell // 8] >> cell % 8 & 1).nonzero()[0]
            if len(takers):
                x[takers, piece.column] += piece.copies
                left[takers] = np.maximum(0, left[takers] - piece.weights)
        for table, pieces in reversed(self._checkpoints):
            reach = np.sum([piece.weights for piece in pieces], axis=0)
            low, high = np.maximum(0, left.min(axis=0) - reach), left.max(axis=0)
            window = Grid(high - low, grid.covering[grid.places])
            part = grid.box_view(table)[tuple(map(slice, low, high + 1))]
            left -= low
            Choices(window.flattened(part), window, pieces, self._allowance // 3).take(left, x)
            left += low
