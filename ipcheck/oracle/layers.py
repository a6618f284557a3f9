"""z for any relations, recomputed one 0/1 item at a time in plain NumPy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipcheck.model.box import Box
from ipcheck.model.status import INFEASIBLE, UNBOUNDED
from ipcheck.model.validation import Relation
from ipcheck.oracle.ranges import finite_ranges
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

Item = tuple[list[int], int]
"""The weights and the profit of a 0/1 knapsack item."""

_NEGATED: dict[str, Relation] = {"<=": ">=", ">=": "<=", "=": "="}
_MAX_AXES = 64


def binary_split(upper_bound: int) -> Iterator[int]:
    """Counts that add up to every number from 0 to `upper_bound`, and to no more."""
    while upper_bound:
        count = (upper_bound + 1) // 2  # what is left can make up any count below this one
        yield count
        upper_bound -= count


def table_of_items(
    shape: Sequence[int], relations: Sequence[str], items: Sequence[Item], budget: Budget
) -> Array:
    """The best profit for each β from 0. An infeasible cell is below every sum of profits."""
    total = sum(abs(profit) for _, profit in items)
    is_packing = set(relations) <= {"<="}
    reach = total if is_packing else 3 * total + 1
    z = np.full(shape, 0 if is_packing else -2 * total - 1, np.int32 if reach < 2**31 else np.int64)
    z[tuple(slice(None) if relation == "<=" else 0 for relation in relations)] = 0
    for done, (weights, profit) in enumerate(items):
        budget.report(done / len(items))
        source, target = z, []
        for axis, (weight, relation) in enumerate(zip(weights, relations, strict=True)):
            if relation == ">=":  # what is covered twice is still covered
                source = source.take(np.maximum(0, np.arange(shape[axis]) - weight), axis)
            elif weight:
                source = source[(*[slice(None)] * axis, slice(max(0, shape[axis] - weight)))]
            target.append(slice(0 if relation == ">=" else weight, None))
        np.maximum(z[tuple(target)], source + profit, out=z[tuple(target)])
    return z


class _ShiftedRow(NamedTuple):
    """Row i as weights·t `relation` sign·(β − shift) / divisor, for counts t ≥ 0."""

    i: int
    relation: str
    weights: list[int]
    sign: int
    shift: int
    divisor: int
    top: int


@dataclass(frozen=True)
class Layers:
    """A box of any model, in knapsack form: shifted rows and 0/1 items."""

    box: Box
    rows: list[_ShiftedRow]
    items: list[Item]
    base: int
    has_ray: bool

    @classmethod
    def of(cls, box: Box) -> "Layers | None":
        """The knapsack form, or None if a row that can bind has mixed signs or x has no range."""
        inst = box.instance
        if inst.no_dense_form or not box.rows or (ranges := finite_ranges(box)) is None:
            return None
        signs = [-1 if lower is None else 1 for lower in inst.lower]
        starts = [(ranges.lower if sign > 0 else ranges.upper)[j] for j, sign in enumerate(signs)]
        widths = [upper - lower for lower, upper in zip(ranges.lower, ranges.upper, strict=True)]
        lows, highs = box.full_rhs(box.corners).tolist()
        rows = []
        for i, given in enumerate(inst.columns.T.tolist()):
            weights = [
                w * sign * (width > 0) for w, sign, width in zip(given, signs, widths, strict=True)
            ]
            shift, relation = _dot(given, starts), inst.relations[i]
            least = shift + _dot([min(w, 0) for w in weights], widths)
            most = shift + _dot([max(w, 0) for w in weights], widths)
            if {"<=": most <= lows[i], ">=": least >= highs[i], "=": False}[relation]:
                continue
            if min(weights) < 0 < max(weights):
                return None
            sign, divisor = -1 if min(weights) < 0 else 1, math.gcd(*weights) or 1
            reach = max(sign * (lows[i] - shift), sign * (highs[i] - shift), 0)
            weights = [abs(w) // divisor for w in weights]
            relation = relation if sign > 0 else _NEGATED[relation]
            rows.append(
                _ShiftedRow(i, relation, weights, sign, shift, divisor, -(-reach // divisor))
            )
        objective = inst.objective.tolist()
        items = [
            (
                [min(row.weights[j] * count, row.top + 1) for row in rows],
                objective[j] * signs[j] * count,
            )
            for j in range(inst.n)
            for count in binary_split(widths[j])
        ]
        base = _dot(objective, starts)
        too_large = abs(base) + 3 * sum(abs(profit) for _, profit in items) >= 2**62
        too_large |= len(rows) > _MAX_AXES or any(abs(row.shift) >= 2**62 for row in rows)
        return None if too_large else cls(box, rows, items, base, ranges.has_ray)

    @property
    def cells(self) -> int:
        return math.prod(row.top + 1 for row in self.rows)

    def table(self, budget: Budget) -> Array:
        """z for every cell of the box."""
        rows, box = self.rows, self.box
        # One more axis, of a single cell, keeps this an array when no row can bind.
        shape, relations = [*(row.top + 1 for row in rows), 1], [*(r.relation for r in rows), "<="]
        items = [([*weights, 0], profit) for weights, profit in self.items]
        z = table_of_items(shape, relations, items, budget)

        betas: list[Array] = list(box.instance.rhs[:, None])
        grids = np.ix_(
            *(np.arange(low, high + 1) for low, high in zip(box.low, box.high, strict=True))
        )
        for i, grid in zip(box.rows, grids, strict=True):
            betas[i] = grid
        indices, possible = [], np.ones(box.shape, np.bool_)
        for row in rows:
            steps, rest = np.divmod(row.sign * (betas[row.i] - row.shift), row.divisor)
            if row.relation == ">=":
                steps += rest > 0
            else:
                possible &= (steps >= 0) & ((rest == 0) | (row.relation == "<="))
            indices.append(np.maximum(steps, 0))
        found = z[(*indices, 0)].astype(np.int64)
        possible &= found >= -sum(abs(profit) for _, profit in items)
        return np.where(possible, UNBOUNDED if self.has_ray else found + self.base, INFEASIBLE)


def _dot(one: Sequence[int], other: Sequence[int]) -> int:
    return sum(p * q for p, q in zip(one, other, strict=True))
