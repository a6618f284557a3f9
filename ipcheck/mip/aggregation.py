"""The exact core: a sum of rows, set against the most that the bounds let it reach.

Any multipliers give a true inequality, so long as only equalities have negative ones. Whatever
their rounding leaves on a variable is taken up by its bound (Neumaier and Shcherbina, "Safe bounds
in linear and mixed-integer linear programming"). Bad ones only give a sum that shows nothing.
"""

import numpy as np

from ipcheck.mip.proof.log import ImpliedBounds, Sum
from ipcheck.mip.rows import ABSURD, Row
from ipcheck.mip.subproblem import Fact, Subproblem
from ipcheck.model.rationals import Rational, ceil, floor, ratio
from ipcheck.support.arrays import Array

# A new bound on a continuous variable is rounded outwards to a multiple of one over this, which
# leaves short decimals and simple fractions as they are.
_FINEST = 720720 * 1000


class Combination:
    """Of the rows `which`, in rising order, with whole multipliers that are not 0."""

    def __init__(self, sub: Subproblem, which: Array, multipliers: Array) -> None:
        self._sub, self._which, self._multipliers = sub, which, multipliers
        self._rows, bounds = sub.rows, sub.bounds
        self.columns, self.weights, self._limit = sub.rows.sparse_sum(which, multipliers)
        self._places = bounds.best_places(self.columns, self.weights)
        self._endless = np.flatnonzero(bounds.steps[self._places] < 0)
        self._room = bounds.total(self._places, self.weights) - self._limit
        """By how much it can pass its limit, leaving aside the terms that have no end."""
        self._objective_times = int(multipliers[0]) if len(which) and not which[0] else 0
        assert ((multipliers > 0) | sub.rows.is_equality[which]).all()

    def closing_fact(self) -> Fact | None:
        """If this shows that the node has no solution, or none better than the incumbent."""
        sub = self._sub
        if len(self._endless) or (self._objective_times and sub.to_beat is None):
            return None
        if self._room < 0:
            return self._refutation()
        is_tie = self._room == 0 and self._objective_times and not sub.problem.has_whole_values
        return self.bounding_fact() if is_tie else None

    def bounding_fact(self) -> Fact | None:
        """Whatever bound on the gain it gives."""
        sub, times = self._sub, self._objective_times
        if len(self._endless) or not times:
            return None
        bound = ratio(ratio(self._room, times) + self._rows.limits[0] + sub.fixed_gain)
        premises, multipliers = self._terms(sub.bounds.steps[self._places])
        premises[0] = sub.fixed_gain_step
        first = int(premises[0] < 0)
        fact = sub.gain_bound(bound, times, premises[first:], multipliers[first:])
        return fact._replace(mask=sub.bounds.mask_of(self._places))

    def _refutation(self) -> Fact:
        """What it has to spare is spent on doing without the deepest branches."""
        bounds, places, spare, mask = self._sub.bounds, self._places, -self._room, 0
        steps, depths = bounds.steps[places], bounds.depths[places]
        local = depths.nonzero()[0]
        local = local[np.argsort(-depths[local], kind="stable")]
        for i, place, weight in zip(
            local.tolist(), places[local].tolist(), self.weights[local].tolist(), strict=True
        ):
            if mask | bounds.masks[place] == mask:
                continue
            cost = weight * (bounds.root_ends[place] - bounds.ends[place])
            if cost < spare and bounds.root_steps[place] >= 0:
                spare, steps[i] = spare - cost, bounds.root_steps[place]
            else:
                mask |= bounds.masks[place]
        return Fact(self._sub.log.add(Sum(ABSURD, *self._terms(steps))), None, mask)

    def _terms(self, bound_steps: Array) -> tuple[Array, Array]:
        premises = self._rows.premises(self._which, self._multipliers), bound_steps
        return np.concatenate(premises), abs(np.concatenate([self._multipliers, self.weights]))

    def tighten(self, is_wanted: Array) -> int:
        """Take the bounds that it implies on those variables, where they are new. Returns how many.

        None passes the variable's other bound: `closing_fact` is for that.
        """
        sub, bounds, n = self._sub, self._sub.bounds, self._sub.n
        if len(self._endless) > 1 or (self._room < 0 and not len(self._endless)):
            return 0
        wanted = self._endless if len(self._endless) else np.arange(len(self.columns))
        wanted = wanted[is_wanted[self.columns[wanted]]]
        found = []
        for i, j, weight in zip(
            wanted.tolist(),
            self.columns[wanted].tolist(),
            self.weights[wanted].tolist(),
            strict=True,
        ):
            place, other = (j, n + j) if weight > 0 else (n + j, j)
            end = _outwards(bounds.ends[other], self._room, weight, sub.is_integer[j])
            if bounds.steps[place] < 0 or (end - bounds.ends[place]) * weight > 0:
                found.append((i, place, end))
        if found:
            positions, places, ends = zip(*found, strict=True)
            step, mask = self._logged(np.array(positions), list(ends)), bounds.mask_of(self._places)
            for i, (place, end) in enumerate(zip(places, ends, strict=True)):
                bounds.tighten(place, end, step + i, mask)
        return len(found)

    def _logged(self, positions: Array, ends: list[Rational]) -> int:
        sub, places = self._sub, self._places
        claim = sub.as_claim(Row(self.columns, self.weights, self._limit))
        premises = self._rows.premises(self._which, self._multipliers)
        total = Sum(claim, premises, abs(self._multipliers))
        steps, best = sub.bounds.steps[places], sub.bounds.ends[places]
        is_integer = sub.is_integer[self.columns[positions]]
        return sub.log.add(
            ImpliedBounds(total, steps, best, positions, ends, is_integer), len(ends)
        )


def _outwards(best: Rational, room: Rational, weight: int, is_integer: bool) -> Rational:
    """How far a variable can be from its `best` end, before it has used up the `room`."""
    if is_integer:
        steps = floor(room) // abs(weight)
        return best - steps if weight > 0 else best + steps
    end = best - ratio(room, weight)
    if end.denominator > _FINEST:
        return ratio((floor if weight > 0 else ceil)(end * _FINEST), _FINEST)
    return ratio(end)
