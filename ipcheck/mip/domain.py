"""The variables' exact bounds, each with the proof step that derives it."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from ipcheck.model.rationals import Rational, as_float, objects
from ipcheck.support.arrays import Array


class Domain:
    """Arrays by bound index: j for the lower bound of variable j, and n + j for its upper bound."""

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

    def copy(self) -> "Domain":
        other = copy.copy(self)
        other.values, other.floats, other.steps = map(
            np.copy, (self.values, self.floats, self.steps)
        )
        return other

    def bound(self, index: int) -> Rational | None:
        return self.values[index] if self.steps[index] >= 0 else None

    def is_fixed(self) -> Array:
        n, floats, values = self.n, self.floats, self.values
        return np.asarray((floats[:n] == floats[n:]) & (values[:n] == values[n:]))

    def set(self, index: int, value: Rational, step: int) -> None:
        self.values[index], self.floats[index], self.steps[index] = value, as_float(value), step

    def maximising_indices(self, columns: Array, coefficients: Array) -> Array:
        """The index of the bound at which each term of a row is greatest."""
        return np.asarray(columns + self.n * (coefficients > 0))

    def activity(self, indices: Array, coefficients: Array) -> Rational:
        """Σ coefficient · bound, leaving out the bounds that are infinite."""
        values = self.values[indices]
        nonzero = values.nonzero()[0]
        return coefficients[nonzero].astype(object) @ values[nonzero]
