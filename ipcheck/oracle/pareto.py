"""Which rows of a matrix no other row matches or beats in every column, by divide and conquer."""

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.compiling import kernel

_ROWS_AT_ONCE = 2**17
_FEW_RIVALS = 8


def undominated(costs: Array, budget: Budget) -> Array:
    """A mask of the Pareto-minimal rows. Of equal rows, the first is kept."""
    # Ranks keep every comparison, are small, and make halving a range meaningful.
    ranks = np.empty(costs.shape, np.int32)
    for i, column in enumerate(costs.T):
        ranks[:, i] = np.unique(column, return_inverse=True)[1]
    dominated, rivals = np.zeros(len(ranks), np.bool_), np.arange(len(ranks))
    for start in range(0, len(ranks), _ROWS_AT_ONCE):
        budget.report(start / len(ranks))
        _mark_dominated(
            ranks, rivals, np.arange(start, min(start + _ROWS_AT_ONCE, len(ranks))), dominated
        )
    return ~dominated


@kernel
def _mark_dominated(ranks: Array, rivals: Array, rows: Array, dominated: Array) -> None:
    """Split the rivals again and again, keeping with each half the rows that it could dominate.

    A task is a slice of `rivals` and the first so many of `rows`. Both are reordered in place.
    """
    width = ranks.shape[1]
    low, high = np.empty(width, np.int32), np.empty(width, np.int32)
    tasks = [(0, len(rivals), len(rows))]
    while tasks:
        start, stop, count = tasks.pop()
        widest = 0
        for i in range(width):
            low[i] = high[i] = ranks[rivals[start], i]
        for rival in rivals[start:stop]:
            for i in range(width):
                low[i], high[i] = min(low[i], ranks[rival, i]), max(high[i], ranks[rival, i])
        for i in range(width):
            if high[i] - low[i] > high[widest] - low[widest]:
                widest = i

        exposed = 0
        for index in range(count):
            row = rows[index]
            in_reach = not dominated[row]
            for i in range(width):
                in_reach &= low[i] <= ranks[row, i]
            if in_reach:
                rows[index], rows[exposed] = rows[exposed], row
                exposed += 1

        if stop - start <= _FEW_RIVALS or low[widest] == high[widest]:
            for row in rows[:exposed]:
                for rival in rivals[start:stop]:
                    no_worse, better = True, rival < row
                    for i in range(width):
                        no_worse &= ranks[rival, i] <= ranks[row, i]
                        better |= ranks[rival, i] < ranks[row, i]
                    dominated[row] |= no_worse and better
        elif exposed:
            middle, split = (low[widest] + high[widest]) // 2, start
            for index in range(start, stop):
                if ranks[rivals[index], widest] <= middle:
                    rivals[index], rivals[split] = rivals[split], rivals[index]
                    split += 1
            tasks.append((split, stop, exposed))
            tasks.append((start, split, exposed))
