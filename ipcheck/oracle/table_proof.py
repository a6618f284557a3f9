"""The proof of a whole table, however large, in plain NumPy."""

from collections.abc import Iterable, Iterator

import numpy as np

from ipcheck.model.instance import Instance
from ipcheck.oracle.evidence import Discrepancy, wrong_value
from ipcheck.oracle.layers import binary_split, table_of_items
from ipcheck.support.arrays import Array, as_point
from ipcheck.support.budget import Budget

# Cells handled at a time, so that they stay in the processor's cache.
_SLAB = 2**17


def check_table(inst: Instance, k: int, z: Array, budget: Budget) -> Discrepancy | None:
    """The first cell, in lexicographic order, where `z` is not z_k."""
    if z.shape != inst.shape:
        return Discrepancy(as_point(inst.b), f"the table should end, but it has shape {z.shape}")
    slabs: Iterable[tuple[int, Array]]
    if inst.upper:
        items = list(binary_items(inst, k))
        slabs = [(0, table_of_items(inst.shape, inst.relations, items, budget))]
    else:
        slabs = _recursion_slabs(inst, k, z, budget)
    for start, right in slabs:
        differs = z[start : start + len(right)] != right
        if differs.any():
            cell = as_point(np.unravel_index(differs.argmax(), right.shape))
            beta = (start + cell[0], *cell[1:])
            return wrong_value(inst, beta, z[beta], right[cell])
    return None


def _recursion_slabs(
    inst: Instance, k: int, z: Array, budget: Budget
) -> Iterator[tuple[int, Array]]:
    """max(0, z(β − a_j) + c_j over the columns that fit), in slabs along the first axis.

    Only z_k itself equals this in every cell, by induction on β. Up to the first cell that
    differs all terms are right, so there the maximum is the true value.
    """
    columns = list(_profitable_columns(inst, k))
    largest = int(z.max()) + max((profit for _, _, profit in columns), default=0)
    kind = np.dtype(np.uint32 if largest < 2**32 else np.uint64)
    z = z.view(kind) if z.itemsize == kind.itemsize else z.astype(kind)
    height = max(1, _SLAB // z[0].size)
    for start in range(0, len(z), height):
        budget.report(start / len(z))
        stop = min(start + height, len(z))
        best = np.zeros_like(z[start:stop])
        for _, a, profit in columns:
            first = max(start, a[0])
            if first < stop:
                target = best[(slice(first - start, None), *_from(a[1:]))]
                source = z[(slice(first - a[0], stop - a[0]), *_until(a[1:]))]
                np.maximum(target, source + profit, out=target)
        yield start, best


def minimal_cells(z: Array) -> Array:
    """The cells of a proved table that are higher than each of their lower neighbours."""
    minimal = np.ones(z.shape, np.bool_)
    for step in np.eye(z.ndim, dtype=int).tolist():
        minimal[_from(step)] &= z[_from(step)] != z[_until(step)]
    return np.argwhere(minimal)


def binary_items(inst: Instance, k: int) -> Iterator[tuple[list[int], int]]:
    """Weights and profits of 0/1 items that together allow just what the first k columns allow."""
    for j, a, profit in _profitable_columns(inst, k):
        bounds = [rhs // weight for rhs, weight in zip(inst.b.tolist(), a, strict=True) if weight]
        bound = inst.upper[j] if inst.upper else None
        most = min(bounds if bound is None else [*bounds, bound])
        for count in binary_split(most):
            yield [weight * count for weight in a], profit * count


def _profitable_columns(inst: Instance, k: int) -> Iterator[tuple[int, list[int], int]]:
    for j in np.flatnonzero((inst.objective[:k] > 0) & (inst.columns[:k] <= inst.b).all(axis=1)):
        yield int(j), inst.columns[j].tolist(), int(inst.objective[j])


def _from(a: list[int]) -> tuple[slice, ...]:
    """The cells β ≥ a."""
    return tuple(slice(weight, None) for weight in a)


def _until(a: list[int]) -> tuple[slice, ...]:
    """The cells β − a, for β ≥ a."""
    return tuple(slice(-weight or None) for weight in a)
