"""The variables' bounds at the current node, with the reason for each and a trail to undo them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ipcheck.model.rationals import Rational, as_float, objects
from ipcheck.support.arrays import Array


class Domain:
    """Arrays by bound index: j for the lower bound of variable j, and n + j for its upper bound.

    A *mask* is a set of branchings on the path to the node, with one bit for each depth.
    """

    def __init__(self, bounds: Sequence[Rational | None], steps: Array | None = None) -> None:
        """By default the bounds are the model's, whose proof steps are their own indices."""
        self.n = n = len(bounds) // 2
        self.values = objects(bound or 0 for bound in bounds)
        """The exact bounds, with 0 in place of an infinite one."""
        pairs = zip(bounds, [-math.inf] * n + [math.inf] * n, strict=True)
        self.floats = np.array([far if bound is None else as_float(bound) for bound, far in pairs])
        given = np.arange(2 * n) if steps is None else steps
        self.steps = np.where(np.isfinite(self.floats), given, -1)
        """The proof step that derives each bound, or −1 for an infinite one."""
        self.masks = np.zeros(2 * n, object)
        """The branchings that each bound depends on."""
        self.depths = np.zeros(2 * n, np.int64)
        """The depth of the deepest of those branchings, or 0 for a global bound."""
        self.trail: list[tuple[Any, ...]] = []
        """What each change replaced, in order."""
        self.take_as_root()

    def take_as_root(self) -> None:
        """Remember the present bounds as the global ones."""
        self.root_values, self.root_steps = self.values.copy(), self.steps.copy()

    def bound(self, index: int) -> Rational | None:
        return self.values[index] if self.steps[index] >= 0 else None

    def is_fixed(self) -> Array:
        n, floats, values = self.n, self.floats, self.values
        return np.asarray((floats[:n] == floats[n:]) & (values[:n] == values[n:]))

    def tighten(self, index: int, value: Rational, step: int, mask: int) -> None:
        old = self.values[index], self.floats[index], self.steps[index], self.masks[index]
        self.trail.append((index, *old))
        self._set(index, value, as_float(value), step, mask)

    def undo(self, trail_length: int) -> None:
        while len(self.trail) > trail_length:
            self._set(*self.trail.pop())

    def _set(self, index: int, value: Rational, as_a_float: float, step: int, mask: int) -> None:
        self.values[index], self.floats[index], self.steps[index] = value, as_a_float, step
        self.masks[index], self.depths[index] = mask, mask.bit_length()

    def maximising_indices(self, columns: Array, coefficients: Array) -> Array:
        """The index of the bound at which each term of a row is greatest."""
        return np.asarray(columns + self.n * (coefficients > 0))

    def activity(self, indices: Array, coefficients: Array) -> Rational:
        """Σ coefficient · bound, leaving out the bounds that are infinite."""
        values = self.values[indices]
        nonzero = values.nonzero()[0]
        return coefficients[nonzero].astype(object) @ values[nonzero]

    def mask_of(self, indices: Array) -> int:
        """The branchings that any of these bounds depends on."""
        local = indices[self.depths[indices] > 0]
        return int(np.bitwise_or.reduce(self.masks[local], initial=0))
