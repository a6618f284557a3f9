"""The bounds of the variables at the present node, by place, and what each of them rests on."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ipcheck.model.rationals import Rational, as_float, objects
from ipcheck.support.arrays import Array


class Bounds:
    """A *mask* has a bit for each depth of the tree whose branch something rests on."""

    def __init__(self, ends: Sequence[Rational | None], steps: Array) -> None:
        self.n = n = len(ends) // 2
        self.ends = objects(end or 0 for end in ends)
        """0 where there is none."""
        infinities = [-math.inf] * n + [math.inf] * n
        pairs = zip(ends, infinities, strict=True)
        self.floats = np.array([far if end is None else as_float(end) for end, far in pairs])
        self.steps = np.where(np.isfinite(self.floats), steps, -1)
        self.masks = np.zeros(2 * n, object)
        self.depths = np.zeros(2 * n, np.int64)
        """The length of each mask."""
        self.trail: list[tuple[Any, ...]] = []
        """What was replaced, to be put back."""
        self.take_as_root()

    def take_as_root(self) -> None:
        self.root_ends, self.root_steps = self.ends.copy(), self.steps.copy()

    def end(self, place: int) -> Rational | None:
        return self.ends[place] if self.steps[place] >= 0 else None

    def is_fixed(self) -> Array:
        n = self.n
        return np.asarray((self.floats[:n] == self.floats[n:]) & (self.ends[:n] == self.ends[n:]))

    def tighten(self, place: int, end: Rational, step: int, mask: int) -> None:
        old = self.ends[place], self.floats[place], self.steps[place], self.masks[place]
        self.trail.append((place, *old))
        self._set(place, end, as_float(end), step, mask)

    def undo(self, length: int) -> None:
        """Until the `trail` is that long."""
        while len(self.trail) > length:
            self._set(*self.trail.pop())

    def _set(self, place: int, end: Rational, near: float, step: int, mask: int) -> None:
        self.ends[place], self.floats[place], self.steps[place] = end, near, step
        self.masks[place], self.depths[place] = mask, mask.bit_length()

    def best_places(self, columns: Array, weights: Array) -> Array:
        """The bound at which each term is greatest."""
        return np.asarray(columns + self.n * (weights > 0))

    def total(self, places: Array, weights: Array) -> Rational:
        """The sum of each weight times its bound, where there is one."""
        ends = self.ends[places]
        some = ends.nonzero()[0]
        return weights[some].astype(object) @ ends[some]

    def mask_of(self, places: Array) -> int:
        local = places[self.depths[places] > 0]
        return int(np.bitwise_or.reduce(self.masks[local], initial=0))
