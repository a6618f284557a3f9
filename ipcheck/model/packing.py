"""Whether a model is a packing model, and how far x and c·x can then go."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ipcheck.model.exact import Exact

if TYPE_CHECKING:
    from ipcheck.model.instance import Instance


def why_not_packing(inst: "Instance", c: list[Exact]) -> str:
    if not inst.m:
        return "it has no rows"
    is_negative = inst.matrix.weights < 0
    first_negative = inst.matrix.row_of_each[is_negative.argmax()] if is_negative.any() else -1
    rows = zip(inst.rows, inst.relations, inst.rhs.tolist(), strict=True)
    for i, (row, relation, limit) in enumerate(rows):
        if relation != "<=":
            return f"row {row!r} is {'an equality' if relation == '=' else 'a >= row'}"
        if limit < 0 or i == first_negative:
            return f"row {row!r} has a negative {'right-hand side' if limit < 0 else 'weight'}"
    for variable, least in zip(inst.variables, inst.lower, strict=True):
        if least != 0:
            return f"the lower bound of {variable!r} is not 0"
    if inst.minimize:
        return "it minimises"
    for j in np.flatnonzero(~inst.matrix.is_used()):
        if c[j] > 0 and (not inst.upper or inst.upper[j] is None):
            return f"{inst.variables[j]!r} has a value but no weight or bound, so z is unbounded"
    return ""


def most_copies(column: Sequence[int], b: Sequence[int], upper: int | None) -> int | None:
    """How often a column can be used within b, or None if there is no end to it."""
    limits = [room // weight for weight, room in zip(column, b, strict=True) if weight]
    return min(limits if upper is None else [*limits, upper], default=None)


def objective_bound(
    rows: Iterable[dict[int, int]], c: Sequence[int], b: Sequence[int], copies: Sequence[int]
) -> int:
    """A bound on c·x: each variable at its most, or a row or the sum of rows at its best rate."""
    most = [max(gain, 0) * count for gain, count in zip(c, copies, strict=True)]
    total, summed = sum(most), dict[int, int]()

    def by_row(row: dict[int, int], room: int) -> int:
        users = [j for j, weight in row.items() if weight and most[j]]
        filled = max((room * c[j] // row[j] for j in users), default=0)
        return filled + total - sum(most[j] for j in users)

    bound = total
    for row, room in zip(rows, b, strict=True) if total else ():
        bound = min(bound, by_row(row, room))
        for j, weight in row.items():
            summed[j] = summed.get(j, 0) + weight
    return min(bound, by_row(summed, sum(b)))
