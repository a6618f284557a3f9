"""Whether a model is a packing model, and a bound on its objective value."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ipcheck.model.exact import Exact

if TYPE_CHECKING:
    from ipcheck.model.instance import Instance


def why_mixed(inst: "Instance") -> str:
    return f"the variable {inst.variables[inst.integer.index(False)]!r} is continuous"


def why_not_packing(inst: "Instance", c: list[Exact]) -> str:
    """Why it is not a packing model, or "" if it is one. The constant comes last in `c`."""
    if inst.is_mixed:
        return why_mixed(inst)
    if not inst.m:
        return "it has no rows"
    is_negative = inst.matrix.coefficients < 0
    first_negative = inst.matrix.row_of_each[is_negative.argmax()] if is_negative.any() else -1
    rows = zip(inst.rows, inst.relations, inst.rhs.tolist(), strict=True)
    for i, (row, relation, rhs) in enumerate(rows):
        if relation != "<=":
            return f"row {row!r} is {'an equality' if relation == '=' else 'a >= row'}"
        if rhs < 0 or i == first_negative:
            return f"row {row!r} has a negative {'right-hand side' if rhs < 0 else 'weight'}"
    for variable, lower in zip(inst.variables, inst.lower, strict=True):
        if lower != 0:
            return f"the lower bound of {variable!r} is not 0"
    sign = -1 if inst.minimize else 1
    if inst.minimize and min(c[:-1]) >= 0 and any(c[:-1]):
        return "it minimises, and no cost is negative"
    for j in np.flatnonzero(~inst.matrix.is_used()):
        if sign * c[j] > 0 and (not inst.upper or inst.upper[j] is None):
            return f"{inst.variables[j]!r} has a value but no weight or bound, so z is unbounded"
    return ""


def objective_bound(
    rows: Iterable[dict[int, int]], c: Sequence[int], b: Sequence[int], copies: Sequence[int]
) -> int:
    """An upper bound on c·x: by `copies`, or by the best ratio in one row or in the rows' sum."""
    most = [profit * count if profit > 0 else 0 for profit, count in zip(c, copies, strict=True)]
    bound = total = sum(most)
    summed = [0] * len(c)

    def by_row(row: Iterable[tuple[int, int]], capacity: int) -> int:
        filled, outside = 0, total
        for j, weight in row:
            if weight and most[j]:
                outside -= most[j]
                if capacity * c[j] > filled * weight:
                    filled = capacity * c[j] // weight
        return filled + outside

    for row, capacity in zip(rows, b, strict=True) if total else ():
        bound = min(bound, by_row(row.items(), capacity))
        for j, weight in row.items():
            summed[j] += weight
    return min(bound, by_row(enumerate(summed), sum(b)))
