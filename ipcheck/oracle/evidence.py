"""Solutions rechecked in exact integers, and the record of a wrong cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ipcheck.arrays import Array, Point, as_point
from ipcheck.instance import Instance
from ipcheck.text import vector_text


@dataclass(frozen=True)
class Discrepancy:
    beta: Point
    problem: str

    def __str__(self) -> str:
        return f"at β = {vector_text(self.beta)}, {self.problem}"


def wrong_value(inst: Instance, beta: Sequence[int], found: int, right: int) -> Discrepancy:
    found_text, right_text = inst.units.text(int(found)), inst.units.text(int(right))
    return Discrepancy(as_point(beta), f"the value is {found_text} but should be {right_text}")


def gain_of(inst: Instance, k: int, beta: Sequence[int], x: Sequence[int]) -> int | None:
    """c·x if x is feasible for IP_k(β), else None."""
    used = [(j, int(count)) for j, count in enumerate(x) if count]
    upper = inst.upper or [None] * inst.n
    for j, count in used:
        bound = upper[j]
        if j >= k or count < 0 or (bound is not None and count > bound):
            return None
    for row, room in zip(inst.A, beta, strict=True):
        if sum(int(row[j]) * count for j, count in used) > int(room):
            return None
    return sum(int(inst.gains[j]) * count for j, count in used)


def check_solutions(
    inst: Instance, k: int, points: Array, values: Array, x: Array
) -> Discrepancy | None:
    """The first point whose x is infeasible or does not attain its value."""
    used = np.flatnonzero(x.any(axis=0))
    counts, columns, gains = x[:, used], inst.columns[used], inst.gains[used]
    largest = max(int(columns.max(initial=0)), int(abs(gains).max(initial=0)))
    if largest * int(counts.max(initial=0)) * len(used) >= 2**63:
        counts = counts.astype(object)
    good = (counts >= 0).all(axis=1) & ~x[:, k:].any(axis=1)
    good &= (counts @ columns <= points).all(axis=1) & (counts @ gains == values)
    for j, bound in enumerate(inst.upper or ()):
        if bound is not None:
            good &= x[:, j] <= bound
    if good.all():
        return None
    row = int(np.argmin(good))
    return Discrepancy(
        as_point(points[row]),
        f"the value {inst.units.text(int(values[row]))} is not attained by its own "
        f"solution {solution_text(inst, x[row])}",
    )


def check_minimal_vectors(found: Array, right: Array) -> Discrepancy | None:
    """Compare two lists of vectors, of which `right` is in lexicographic order."""
    if np.array_equal(found, right):
        return None
    listed, minimal = set(map(as_point, found)), set(map(as_point, right))
    if listed == minimal:
        return Discrepancy(min(listed), "the minimal vectors repeat or are out of order")
    beta = min(listed ^ minimal)
    if beta in listed:
        return Discrepancy(beta, "the vector is listed as minimal but is not")
    return Discrepancy(beta, "the vector is minimal but is not listed")


def solution_text(inst: Instance, x: Sequence[int] | Array) -> str:
    """The nonzero entries of x, by name."""
    entries = [f"{inst.variables[j]} = {count}" for j, count in enumerate(x) if count]
    return ", ".join(entries) or "every variable at 0"
