"""Which properties of a value function a candidate breaks, on the cells that it gives.

The true values have all of them, so every breach involves a wrong cell, and the search starts
from those. It tries as many as a fixed budget allows.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.status import UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.text import vector_text

_BUDGET = 5 * 10**6


class Claimed:
    """The candidate's finite values, in computed units, with lookups by the box's cells."""

    def __init__(
        self, box: Box, points: Array, right: Array, wrong: Mapping[int, Exact | None]
    ) -> None:
        inst, points, self.box = box.instance, box.cells_of(points), box
        numbers = {row: z for row, z in wrong.items() if z is not None and z > UNKNOWN}
        small = all(
            type(v) is int and abs(v) < 2**62 for v in (int(right.max()), *numbers.values())
        )
        values = right.astype(np.int64 if small else object)
        values[list(numbers)] = list(numbers.values())
        strides = [math.prod(box.shape[i + 1 :]) for i in range(len(box.rows))]
        self._strides = np.array(strides, np.int64 if box.size < 2**63 else object)
        is_finite = right > UNKNOWN
        is_finite[list(wrong)] = [row in numbers for row in wrong]
        rows = np.flatnonzero(is_finite)
        rows = rows[np.argsort(points[rows] @ self._strides, kind="stable")]
        self.inst, self.points, self.values = inst, points[rows], values[rows]
        self._keys = self.points @ self._strides

    def find(self, points: Array) -> Array:
        """The row of each point, or −1 where the candidate gives no value."""
        inside = np.asarray(((points >= 0) & (points < self.box.shape)).all(axis=1))
        keys = (points * inside[:, None]) @ self._strides
        rows = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(inside & (self._keys[rows] == keys), rows, -1)

    def text(self, row: int) -> str:
        value = self.values[row]
        shown = self.inst.units.text(int(value) if isinstance(value, np.integer) else value)
        return f"z{vector_text(self.box.texts(self.box.points_of(self.points[row])))} = {shown}"


def broken_properties(claimed: Claimed, wrong_points: Array) -> dict[str, str]:
    """An example for each property found broken. `wrong_points` come smallest first."""
    wrong = claimed.find(wrong_points) if len(claimed.points) else np.empty(0, np.int64)
    wrong = wrong[wrong >= 0]
    # The smallest, and others spread over the rest.
    affordable = max(4, _BUDGET // max(1, len(claimed.points), claimed.inst.n))
    some = np.concatenate([wrong[:1], wrong[1 :: 1 + len(wrong) // affordable]]).tolist()
    examples = {}
    if "=" not in claimed.box.relations:
        examples["monotonicity"] = _falling_step(claimed, wrong) or _first(_falls, claimed, some)
    # Outside the paper's class, or with upper bounds, the true values lack these two.
    if claimed.box.is_plain and not claimed.inst.upper:
        examples["superadditivity"] = _first(_not_superadditive, claimed, some)
        examples["recursion"] = _first(_off_the_recursion, claimed, some)
    return {name: example for name, example in examples.items() if example}


def _first(search: Callable[[Claimed, int], str], claimed: Claimed, rows: list[int]) -> str:
    return next(filter(None, (search(claimed, row) for row in rows)), "")


def _falling_step(z: Claimed, wrong: Array) -> str:
    for step in np.eye(len(z.box.rows), dtype=np.int64) if len(wrong) else ():
        for sign in (-1, 1):
            others = z.find(z.points[wrong] + sign * step)
            low, high = (wrong, others)[::sign]
            for k in np.flatnonzero((others >= 0) & (z.values[low] > z.values[high]))[:1]:
                return f"{z.text(low[k])}, but {z.text(high[k])}"
    return ""


def _falls(z: Claimed, row: int) -> str:
    """A breach of monotonicity at this row, in a partial table whose neighbours may be missing."""
    point, value = z.points[row], z.values[row]
    for low in np.flatnonzero((z.points <= point).all(axis=1) & (z.values > value))[:1]:
        return f"{z.text(low)}, but {z.text(row)}"
    for high in np.flatnonzero((z.points >= point).all(axis=1) & (z.values < value))[:1]:
        return f"{z.text(row)}, but {z.text(high)}"
    return ""


def _not_superadditive(z: Claimed, row: int) -> str:
    every, this = np.arange(len(z.points)), np.full(len(z.points), row)
    as_sum = every, z.find(z.points[row] - z.points), this
    as_term = every, this, z.find(z.points[row] + z.points)
    for u, v, total in (as_sum, as_term):
        breaks = (v >= 0) & (total >= 0) & (z.values[u] + z.values[v] > z.values[total])
        for i in np.flatnonzero(breaks)[:1]:
            sense = ", where −z should be superadditive" * z.inst.minimize
            return f"{z.text(u[i])} and {z.text(v[i])}, but only {z.text(total[i])}{sense}"
    return ""


def _off_the_recursion(z: Claimed, row: int) -> str:
    inst = z.inst
    fitting = (inst.columns <= z.points[row]).all(axis=1) & (inst.objective > 0)
    rests = z.find(z.points[row] - inst.columns[fitting])
    pairs = zip(z.values[rests].tolist(), inst.objective[fitting].tolist(), rests >= 0, strict=True)
    best = max([0, *(value + c for value, c, known in pairs if known)])
    # With a term missing, the maximum can only be higher.
    if z.values[row] < best or (z.values[row] > best and (rests >= 0).all()):
        return f"{z.text(row)}, but the best of z(β − a_j) + c_j is {inst.units.text(best)}"
    return ""
