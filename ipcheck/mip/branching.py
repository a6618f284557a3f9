"""Hybrid reliability branching, after Achterberg and Berthold, "Hybrid branching".

Candidates are scored by the product of their two pseudocost estimates. Those whose pseudocosts are
not yet reliable are scored by strong branching. Where the LP value does not move, the variables
that take part in conflicts decide. All of it is in floating point, and proves nothing.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array

# Branching in a direction changes the bound whose index is j + direction * n.
UP, DOWN = 0, 1
# A variable's pseudocosts are reliable after this many observations in each direction.
_RELIABLE = 3
# Strong branching ends after so many candidates in a row that were no better.
_LOOK_AHEAD = 8
_CONFLICT_WEIGHT = 0.5


class Branching(NamedTuple):
    """The disjunction x[variable] ≥ floor + 1 (UP) or x[variable] ≤ floor (DOWN)."""

    variable: int
    floor: int
    fraction: float
    """How far the LP's optimum is above the floor."""
    first_direction: int = UP

    @classmethod
    def at(cls, variable: int, value: float) -> "Branching":
        """With the nearer side first."""
        return cls(variable, math.floor(value), value % 1, DOWN if value % 1 < 0.5 else UP)

    def literal(self, direction: int, n: int) -> tuple[int, int]:
        return self.variable + direction * n, self.floor + 1 if direction == UP else -self.floor


def degradation(parent_value: float, child_value: float, cutoff: float) -> float:
    """How far the LP value fell. An infeasible child counts as falling to the cutoff."""
    return parent_value - (child_value if child_value > -math.inf else cutoff)


class Pseudocosts:
    """For each direction and variable, the mean degradation for a unit change of the variable."""

    def __init__(self, variables: Array) -> None:
        self._variables, (self._sums, self._counts) = variables, np.zeros((2, 2, len(variables)))
        # The mean over all variables stands in for one that has not been observed.
        self._total_sum, self._total_count = 1e-6, 1

    def restrict(self, variables: Array) -> None:
        """Keep the columns of these variables, since presolve has removed the others."""
        kept, self._variables = np.searchsorted(self._variables, variables), variables
        self._sums, self._counts = self._sums[:, kept], self._counts[:, kept]

    def update(self, direction: int, j: int, change: float, distance: float) -> None:
        if distance > 1e-6 and math.isfinite(change):
            rate = max(change, 0) / distance
            self._sums[direction, j] += rate
            self._counts[direction, j] += 1
            self._total_sum, self._total_count = self._total_sum + rate, self._total_count + 1

    def select(
        self,
        child_value: Callable[[Branching, int], float] | None,
        x: Array,
        candidates: Array,
        value: float,
        cutoff: float,
        conflict_activities: Array,
    ) -> Branching:
        """The best branching at a node whose LP has this `value` at x.

        Strong branching asks for the `child_value` in a direction, and without one is left out.
        """
        fractions = x[candidates] % 1
        distances, counts = np.array([1 - fractions, fractions]), self._counts[:, candidates]
        rates = self._sums[:, candidates] / np.maximum(counts, 1)
        rates[counts == 0] = self._total_sum / self._total_count
        gap = value - cutoff if math.isfinite(cutoff) else 1
        epsilon = 1e-6 * gap
        scores = np.maximum(rates * distances, epsilon).prod(axis=0)
        activities = conflict_activities.reshape(2, -1)[:, candidates].sum(axis=0)
        bonuses = _CONFLICT_WEIGHT * activities / (activities.max() + 1e-9)
        is_unreliable, best, no_better = counts.min(axis=0) < _RELIABLE, 0.0, 0
        if child_value and len(candidates) > 1 and is_unreliable.any():
            for i in np.argsort(-scores, kind="stable").tolist():
                j = int(candidates[i])
                if is_unreliable[i]:
                    scores[i], branching = 1, Branching.at(j, x[j])
                    for direction in (UP, DOWN):
                        found = child_value(branching, direction)
                        change = degradation(value, found, cutoff)
                        self.update(direction, j, change, distances[direction, i])
                        if not found > cutoff:  # this child is pruned at once, so it goes first
                            return branching._replace(first_direction=direction)
                        scores[i] *= max(value - found, epsilon)
                best, no_better = max(best, scores[i]), 0 if scores[i] > best else no_better + 1
                if no_better >= _LOOK_AHEAD:
                    break
        # Scores far below the square of a hundredth of the gap say little, and count for less.
        scale = scores.max() + (gap / 100) ** 2
        j = int(candidates[(scores / scale + bonuses).argmax()])
        return Branching.at(j, x[j])._replace(first_direction=UP)
