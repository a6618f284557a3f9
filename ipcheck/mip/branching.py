"""Reliability branching, after Achterberg, Koch and Martin, "Branching rules revisited".

Candidates are scored by the product of their two pseudocost estimates. Those whose pseudocosts are
not yet reliable are scored by strong branching. All of it is in floating point, and proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip.lp.solver import LpSolver
from ipcheck.support.arrays import Array

# Branching in a direction changes the bound whose index is j + direction * n.
UP, DOWN = 0, 1
# A variable's pseudocosts are reliable after this many observations in each direction.
_RELIABLE = 3
# Strong branching ends after so many candidates in a row that were no better.
_LOOK_AHEAD = 8


class Branching(NamedTuple):
    """The disjunction x[variable] ≥ floor + 1 (UP) or x[variable] ≤ floor (DOWN)."""

    variable: int
    floor: int
    first_direction: int = UP

    def bound(self, direction: int) -> int:
        return self.floor + 1 if direction == UP else self.floor


def degradation(parent_value: float, child_value: float, cutoff: float) -> float:
    """How far the LP value fell. An infeasible child counts as falling to the cutoff."""
    return parent_value - (child_value if child_value > -math.inf else cutoff)


class Pseudocosts:
    """For each direction and variable, the mean degradation for a unit change of the variable."""

    def __init__(self, n: int) -> None:
        self._sums, self._counts = np.zeros((2, n)), np.zeros((2, n))
        # The mean over all variables stands in for one that has not been observed.
        self._total_sum, self._total_count = 1e-6, 1

    def update(self, direction: int, j: int, change: float, distance: float) -> None:
        if distance > 1e-6 and math.isfinite(change):
            rate = max(change, 0) / distance
            self._sums[direction, j] += rate
            self._counts[direction, j] += 1
            self._total_sum, self._total_count = self._total_sum + rate, self._total_count + 1

    def select(
        self,
        solver: LpSolver,
        bounds: Array,
        x: Array,
        candidates: Array,
        value: float,
        cutoff: float,
    ) -> Branching:
        """The best branching at a node with these `bounds`, whose LP has this `value` at x."""
        fractions = x[candidates] % 1
        distances, counts = np.array([1 - fractions, fractions]), self._counts[:, candidates]
        rates = self._sums[:, candidates] / np.maximum(counts, 1)
        rates[counts == 0] = self._total_sum / self._total_count
        epsilon = 1e-6 * (value - cutoff if math.isfinite(cutoff) else 1)
        scores = np.maximum(rates * distances, epsilon).prod(axis=0)
        is_unreliable, best, no_better = counts.min(axis=0) < _RELIABLE, 0.0, 0
        for i in np.argsort(-scores, kind="stable").tolist() if is_unreliable.any() else ():
            j = int(candidates[i])
            if is_unreliable[i] and len(candidates) > 1:
                scores[i], branching = 1, Branching(j, math.floor(x[j]))
                for direction in (UP, DOWN):
                    child_bounds = bounds.copy()
                    child_bounds[j + direction * len(x)] = branching.bound(direction)
                    child_value = solver.solve(child_bounds)
                    change = degradation(value, child_value, cutoff)
                    self.update(direction, j, change, distances[direction, i])
                    if not child_value > cutoff:  # this child is pruned at once, so it goes first
                        return branching._replace(first_direction=direction)
                    scores[i] *= max(value - child_value, epsilon)
            best, no_better = max(best, scores[i]), 0 if scores[i] > best else no_better + 1
            if no_better >= _LOOK_AHEAD:
                break
        j = int(candidates[scores.argmax()])
        return Branching(j, math.floor(x[j]))
