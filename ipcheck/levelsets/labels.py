"""All the MC-level sets of a table at once, by union-find, in memory linear in its cells."""

import math

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.compiling import inlined, kernel
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text


def label_components(table: Array, memory: MemoryLimit) -> Array:
    """Number the parts from 0, in lexicographic order of their first cells.

    Cells are joined by unit steps, which Prop. 12 shows to be enough.
    """
    kind = np.dtype(np.int32 if table.size < 2**31 else np.int64)
    memory.require(table.size * kind.itemsize, f"labelling {count_text(table.size)} cells")
    z, labels = table.ravel(), np.arange(table.size, dtype=kind)
    for axis, length in enumerate(table.shape):
        stride = math.prod(table.shape[axis + 1 :])
        _join_equal_neighbours(z, labels, stride, stride * length)
    _number_roots(labels)
    return labels.reshape(table.shape)


@kernel
def _join_equal_neighbours(z: Array, parents: Array, stride: int, block: int) -> None:
    for start in range(0, len(z), block):
        for cell in range(start + stride, start + block):
            if z[cell] == z[cell - stride]:
                one, other = _root(parents, cell), _root(parents, cell - stride)
                parents[max(one, other)] = min(one, other)


@inlined
def _root(parents: Array, cell: int) -> int:
    while parents[cell] != cell:
        parents[cell] = parents[parents[cell]]
        cell = parents[cell]
    return cell


@kernel
def _number_roots(parents: Array) -> None:
    """Replace each parent by its component's label. A parent comes first, so it has its label."""
    count = 0
    for cell in range(len(parents)):
        if parents[cell] == cell:
            parents[cell] = count
            count += 1
        else:
            parents[cell] = parents[parents[cell]]
