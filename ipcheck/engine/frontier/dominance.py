"""An index that finds the most valuable stored vector below a query.

The vectors stand in order of value, in blocks of 256. Each coordinate is cut into ranges, and a
block has a bit set for every coordinate and range: the vectors that lie in that range or lower.
The AND of m such sets leaves few vectors to compare exactly. A search starts at the last block
that has anything small enough, and stops at the first hit or at the least value of interest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from ipcheck.support.arrays import Array
from ipcheck.support.background import in_threads
from ipcheck.support.compiling import inlined, kernel

_WORDS = 4
_BLOCK = 64 * _WORDS
_RANGES = 32
# Sums of coordinates stop here. That keeps their order and rules out overflow.
_SUM_CAP = 2**62 - 1

# Queries in one call of the kernel. Threads share out the calls.
_BATCH = 2**14
# Comparing a block's candidates exactly costs as much as passing over this many blocks.
_WORK_IN_A_BLOCK = 30

USUAL_ROWS = 10
"""The work estimates here and in the builder are for this many rows, and grow in proportion."""
NONE = -1
_NO_PROXIES = np.empty(0, np.int64)


class Index(NamedTuple):
    points: Array
    values: Array
    shifts: Array
    """A coordinate shifted right by this much is its range."""
    bits: Array
    minima: Array
    """For each block, the least of each coordinate and of their sum, from that block on."""

    @classmethod
    def of(cls, points: Array, values: Array) -> "Index":
        """Index `points`, which stand in ascending order of their `values`."""
        blocks, m = -(-len(points) // _BLOCK), points.shape[1]
        index = cls(
            points,
            values,
            np.zeros(m, np.int64),
            np.zeros((blocks, m * _RANGES, _WORDS), np.uint64),
            np.empty((blocks, m + 1), np.int64),
        )
        _fill(index)
        return index

    def best_below(
        self,
        queries: Array,
        least: Array,
        proxies: Array = _NO_PROXIES,
        on_batch: Callable[[int], None] = lambda _: None,
    ) -> Array:
        """For each query, the row of the best vector ≤ it of value `least` or more, or NONE.

        `least` must ascend. A query may name an earlier one as its proxy, whose success then
        counts as its own. `on_batch` is called after each batch, with the work that it took.
        """
        found = np.full(len(queries), NONE)
        batch = max(1, _BATCH * USUAL_ROWS // max(USUAL_ROWS, queries.shape[1]))

        def search_from(start: int) -> int:
            stop = min(start + batch, len(queries))
            return _search(self, queries, least, proxies, found, start, stop)

        in_threads(search_from, range(0, len(queries), batch), on_batch)
        return found


@kernel
def _fill(index: Index) -> None:
    points, _, shifts, bits, minima = index
    m = len(shifts)
    largest = np.zeros(m, np.int64)
    for row in range(len(points)):
        for i in range(m):
            largest[i] = max(largest[i], points[row, i])
    for i in range(m):
        while largest[i] >> shifts[i] >= _RANGES:
            shifts[i] += 1
    for block in range(len(minima) - 1, -1, -1):
        for i in range(m + 1):
            minima[block, i] = minima[block + 1, i] if block + 1 < len(minima) else _SUM_CAP
        for row in range(block * _BLOCK, min(len(points), (block + 1) * _BLOCK)):
            word, bit = np.uint64(row % _BLOCK // 64), np.uint64(1) << np.uint64(row % 64)
            total = 0
            for i in range(m):
                coordinate = points[row, i]
                bits[block, np.uint64(i * _RANGES + (coordinate >> shifts[i])), word] |= bit
                minima[block, i] = min(minima[block, i], coordinate)
                total = min(total + coordinate, _SUM_CAP)
            minima[block, m] = min(minima[block, m], total)
        for i in range(m):
            for above in range(i * _RANGES + 1, (i + 1) * _RANGES):
                for w in range(_WORDS):
                    bits[block, above, w] |= bits[block, above - 1, w]


@kernel
def _search(
    index: Index, queries: Array, least: Array, proxies: Array, found: Array, start: int, stop: int
) -> int:
    """Fill `found` for the queries from `start` to `stop`. Returns the work, in blocks scanned."""
    points, values, shifts, bits, minima = index
    m, work = len(shifts), 0
    sets = np.empty(m, np.uint64)
    first = np.searchsorted(values, least[start])
    for q in range(start, stop):
        if len(proxies) and proxies[q] != NONE and found[proxies[q]] != NONE:
            found[q] = found[proxies[q]]
            continue
        while first < len(values) and values[first] < least[q]:
            first += 1
        total = 0
        for i in range(m):
            sets[i] = i * _RANGES + min(queries[q, i] >> shifts[i], _RANGES - 1)
            total = min(total + queries[q, i], _SUM_CAP)
        low, high = first // _BLOCK, len(minima)
        while low < high:
            middle = (low + high) // 2
            if minima[middle, m] <= total and _is_below(minima, middle, queries, q):
                low = middle + 1
            else:
                high = middle
        for block in range(high - 1, first // _BLOCK - 1, -1):
            work += 1
            if _any_candidate(bits, np.uint64(block), sets):
                work += _WORK_IN_A_BLOCK
                found[q] = _search_block(points, bits, block, sets, queries, q, first)
                if found[q] != NONE:
                    break
    return work


@inlined
def _is_below(points: Array, row: int, queries: Array, q: int) -> bool:
    below = True
    for i in range(queries.shape[1]):
        below &= points[row, i] <= queries[q, i]
    return below


@inlined
def _any_candidate(bits: Array, block: np.uint64, sets: Array) -> bool:
    w0 = w1 = w2 = w3 = ~np.uint64(0)
    for i in range(len(sets)):
        w0 &= bits[block, sets[i], 0]
        w1 &= bits[block, sets[i], 1]
        w2 &= bits[block, sets[i], 2]
        w3 &= bits[block, sets[i], 3]
    return bool(w0 | w1 | w2 | w3)


@inlined
def _search_block(
    points: Array, bits: Array, block: int, sets: Array, queries: Array, q: int, first: int
) -> int:
    for word in range(_WORDS - 1, -1, -1):
        candidates = ~np.uint64(0)
        for i in range(len(sets)):
            candidates &= bits[block, sets[i], word]
        while candidates:
            bit: int = 63 - leading_zeros(np.int64(candidates))
            candidates ^= np.uint64(1) << np.uint64(bit)
            row = block * _BLOCK + word * 64 + bit
            if row < first:
                return NONE
            if _is_below(points, row, queries, q):
                return row
    return NONE
