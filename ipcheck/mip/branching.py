"""Which variable to branch on: reliability branching, after Achterberg, Koch and Martin."""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip.lp.solver import Adviser
from ipcheck.support.arrays import Array

# A variable's losses are trusted once seen this often on each side. Until then both are tried.
_RELIABLE = 3
# Trying ends after so many variables in a row that were no better.
_LOOK_AHEAD = 8


class Split(NamedTuple):
    """x[j] ≥ last + 1 is side 0, and x[j] ≤ last is side 1, as for the places of bounds."""

    j: int
    last: int
    first_side: int = 0


def loss(gain: float, left: float, cutoff: float) -> float:
    """From a node's `gain` to what is `left` on one side. If nothing is, to the cutoff."""
    return gain - (left if left > -math.inf else cutoff)


class Losses:
    """For each side and variable, how much the LP's gain has fallen for a unit of movement."""

    def __init__(self, n: int) -> None:
        self._sums, self._counts = np.zeros((2, n)), np.zeros((2, n))
        self._sum, self._count = 1e-6, 1

    def learn(self, side: int, j: int, fall: float, distance: float) -> None:
        if distance > 1e-6 and math.isfinite(fall):
            rate = max(fall, 0) / distance
            self._sums[side, j] += rate
            self._counts[side, j] += 1
            self._sum, self._count = self._sum + rate, self._count + 1

    def best_split(
        self,
        adviser: Adviser,
        bounds: Array,
        x: Array,
        candidates: Array,
        gain: float,
        cutoff: float,
    ) -> Split:
        """At a node with these float `bounds`, whose LP has this `gain` at x."""
        fractions = x[candidates] % 1
        distances, counts = np.array([1 - fractions, fractions]), self._counts[:, candidates]
        rates = self._sums[:, candidates] / np.maximum(counts, 1)
        rates[counts == 0] = self._sum / self._count
        least = 1e-6 * (gain - cutoff if math.isfinite(cutoff) else 1)
        scores = np.maximum(rates * distances, least).prod(axis=0)
        is_doubtful, best, idle = counts.min(axis=0) < _RELIABLE, 0.0, 0
        for i in np.argsort(-scores, kind="stable").tolist() if is_doubtful.any() else ():
            j = int(candidates[i])
            if is_doubtful[i] and len(candidates) > 1:
                scores[i], last = 1, math.floor(x[j])
                for side in (0, 1):
                    narrower = bounds.copy()
                    narrower[j + side * len(x)] = last + 1 - side
                    left = adviser.solve(narrower)
                    self.learn(side, j, loss(gain, left, cutoff), distances[side, i])
                    if not left > cutoff:
                        return Split(j, last, side)
                    scores[i] *= max(gain - left, least)
            best, idle = max(best, scores[i]), 0 if scores[i] > best else idle + 1
            if idle >= _LOOK_AHEAD:
                break
        j = int(candidates[scores.argmax()])
        return Split(j, math.floor(x[j]))
