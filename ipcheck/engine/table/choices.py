"""Backtracking through bounded columns: which of their bundles an optimum takes.

The final table cannot tell, since z(β − a) may have used the bundle up. So the bundles are added
again, with a bit for each cell that a bundle improved, and those bits are read backwards. If they
would be too many, the table is kept at a few checkpoints instead, and the bundles between two
checkpoints are added again only on the part of the box that backtracking can reach.
"""

from collections.abc import Sequence

import numpy as np

from ipcheck.engine.knapsack import Bundle
from ipcheck.engine.table.bundles import add_bundles
from ipcheck.engine.table.grid import Grid
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED
from ipcheck.support.old_pickles import RenamedAttributes

# Bits cost several sweeps a bundle, so beyond this many bytes of them checkpoints are quicker.
_MAX_BITS_SIZE = 2**26
_MAX_CHECKPOINTS = 24


class Choices(RenamedAttributes):
    """The choices among `bundles`, which are added to the flat table `before`.

    About `allowance` bytes are kept for them, and again half as much while reading them.
    """

    def __init__(
        self, before: Array, grid: Grid, bundles: Sequence[Bundle], allowance: int
    ) -> None:
        self._grid, self._bundles, self._allowance = grid, bundles, allowance
        self._bits: list[Array] = []
        self._checkpoints: list[tuple[Array, Sequence[Bundle]]] = []
        if len(bundles) < 2 or len(bundles) * grid.cells // 8 <= min(allowance, _MAX_BITS_SIZE):
            z = before.copy()
            for bundle in bundles:
                earlier = z.copy()
                add_bundles(z, grid, [bundle], UNLIMITED)
                self._bits.append(np.packbits(z > earlier, bitorder="little"))
            return
        count = max(2, min(_MAX_CHECKPOINTS, allowance // before.nbytes))
        length = -(-len(bundles) // count)
        for start in range(0, len(bundles), length):
            if self._checkpoints:
                before = before.copy()
                add_bundles(before, grid, self._checkpoints[-1][1], UNLIMITED)
            self._checkpoints.append((before, bundles[start : start + length]))

    def take(self, residual: Array, x: Array) -> None:
        """Add the chosen bundles to each solution in `x`, and subtract them from its `residual`."""
        grid = self._grid
        for bundle, taken in zip(self._bundles[::-1], self._bits[::-1], strict=False):
            cell = grid.offsets(residual)
            takers = (taken[cell // 8] >> cell % 8 & 1).nonzero()[0]
            if len(takers):
                x[takers, bundle.column] += bundle.copies
                residual[takers] = np.maximum(0, residual[takers] - bundle.weights)
        for table, bundles in reversed(self._checkpoints):
            reach = np.sum([bundle.weights for bundle in bundles], axis=0)
            low, high = np.maximum(0, residual.min(axis=0) - reach), residual.max(axis=0)
            window = Grid(high - low, grid.covering[grid.inverse_axes])
            part = grid.box_view(table)[tuple(map(slice, low, high + 1))]
            residual -= low
            Choices(window.flattened(part), window, bundles, self._allowance // 3).take(residual, x)
            residual += low
