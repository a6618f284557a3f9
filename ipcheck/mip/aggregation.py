"""The exact core: an aggregated ≥ row, compared with its maximum activity at a node.

This is a dual proof. Any multipliers give a valid inequality, so long as only equalities have
negative ones. Whatever coefficient their rounding leaves on a variable is absorbed by its bound
(Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming"). Poor
multipliers therefore only give an aggregation that proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip.proof.log import ImpliedBounds, LinearCombination
from ipcheck.mip.propagation.pool import LazyStep
from ipcheck.mip.propagation.state import Trail
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.model.rationals import Rational, as_float, ceil, floor, ratio
from ipcheck.support.arrays import Array

# A new bound on a continuous variable is rounded outwards to a fraction with this denominator,
# which leaves short decimals and simple fractions as they are.
_MAX_DENOMINATOR = 720720 * 1000
# A learned row keeps so many bits of its slack.
_KNAPSACK_BITS = 16
# So many fixings are worth a row of their own, whose small numbers make their proofs shorter.
_PINNED_TOGETHER = 5
_NONE = np.zeros(0, np.int64)


class _LocalTerms(NamedTuple):
    """The terms of a row whose maximising bound is a literal on the trail."""

    terms: Array
    positions: Array
    values: Array
    gains: Array
    """By how much each lowers the maximum activity."""


_NO_LOCAL_TERMS = _LocalTerms(_NONE, _NONE, _NONE, np.zeros(0, object))


class Aggregation:
    """Σ multiplier · row, for ascending `row_ids` and nonzero integer multipliers."""

    def __init__(self, sub: Subproblem, row_ids: Array, multipliers: Array) -> None:
        self._sub, self._row_ids, self._multipliers = sub, row_ids, multipliers
        self._rows, domain = sub.rows, sub.domain
        self.columns, self.coefficients, self._rhs = sub.rows.sparse_sum(row_ids, multipliers)
        self._indices = domain.maximising_indices(self.columns, self.coefficients)
        self._infinite = np.flatnonzero(domain.steps[self._indices] < 0)
        """The positions of the terms whose contribution to the maximum activity is infinite."""
        self._slack: Rational = domain.activity(self._indices, self.coefficients) - self._rhs
        """The maximum activity of the other terms, less the rhs."""
        has_cutoff = len(row_ids) and row_ids[0] == CUTOFF_ROW
        self._cutoff_multiplier = int(multipliers[0]) if has_cutoff else 0
        assert ((multipliers > 0) | sub.rows.is_equality[row_ids]).all()

    def pruning_bound(self, trail: Trail | None = None) -> DualBound | None:
        """The bound that prunes the node, if this shows that nothing in it is wanted.

        The node is the end of the `trail`, or else the root.
        """
        sub, scale = self._sub, self._cutoff_multiplier
        local = self._local_terms(trail)
        if not local:
            return None
        slack = self._slack - local.gains.sum()
        if slack < 0 and (not scale or sub.incumbent_value is not None):
            kept, steps = self._weakened(local, -slack)
            step = sub.contradiction(*self._with_bounds(steps))
            return DualBound(step, None, np.sort(local.positions[kept])[::-1])
        if not scale or sub.accepted_bound is None:
            return None
        # An integral objective's bound is rounded down, so it may be almost 1 more.
        is_integral = sub.form.has_integral_values
        level = floor(sub.accepted_bound) + 1 if is_integral else sub.accepted_bound
        excess = scale * (level - self._rows.rhs[CUTOFF_ROW] - sub.objective_offset) - slack
        if excess < 0 or (is_integral and not excess):
            return None
        # Weakening would spoil the bound. Where that is a tie, it cannot be done in any case.
        return self._objective_bound(local)

    def dual_bound(self, trail: Trail | None = None) -> DualBound | None:
        """The bound that this gives on the objective, whether or not that prunes the node."""
        local = self._local_terms(trail) if self._cutoff_multiplier else None
        return self._objective_bound(local) if local else None

    def _objective_bound(self, local: _LocalTerms) -> DualBound:
        sub, scale, slack = self._sub, self._cutoff_multiplier, self._slack - local.gains.sum()
        value = ratio(ratio(slack, scale) + self._rows.rhs[CUTOFF_ROW] + sub.objective_offset)
        premises, multipliers = self._with_bounds(self._bound_steps(local, slice(None)))
        # The cutoff as a premise gives way to the bound on the objective offset, if there is one.
        premises[0] = sub.offset_step
        first = int(premises[0] < 0)
        bound = sub.objective_bound(value, scale, premises[first:], multipliers[first:])
        return bound._replace(positions=np.sort(local.positions)[::-1])

    def _local_terms(self, trail: Trail | None) -> _LocalTerms | None:
        """None if the maximum activity is infinite even so."""
        if trail is None:
            return None if len(self._infinite) else _NO_LOCAL_TERMS
        positions = trail.latest[self._indices]
        is_local = (positions >= 0) & trail.is_integer[self._indices]
        if len(self._infinite) and not is_local[self._infinite].all():
            return None
        terms = is_local.nonzero()[0]
        indices, coefficients = self._indices[terms], self.coefficients[terms].astype(object)
        values = trail.bounds[indices].astype(object)
        gains = abs(coefficients) * values + coefficients * self._sub.domain.values[indices]
        return _LocalTerms(terms, positions[terms], values, gains)

    def _weakened(self, local: _LocalTerms, violation: Rational) -> tuple[Array, Array]:
        """The local terms that the contradiction needs, and the steps of all its bounds.

        The others go back to their global bounds, first those that gain little and come late.
        """
        shift = max(0, floor(violation).bit_length() - 50)
        costs = np.minimum(abs(local.gains) // (1 << shift), 1 << 60).astype(np.float64)
        if len(self._infinite):
            costs[self._sub.domain.steps[self._indices[local.terms]] < 0] = math.inf
        order = np.argsort(costs / (local.positions + 1), kind="stable")
        count = int(np.searchsorted(costs[order].cumsum(), as_float(violation, shift)))
        while count and not local.gains[order[:count]].sum() < violation:
            count -= 1
        return order[count:], self._bound_steps(local, order[count:])

    def _bound_steps(self, local: _LocalTerms, kept: Array | slice) -> Array:
        steps, terms = self._sub.domain.steps[self._indices], local.terms[kept]
        literals = self._indices[terms].tolist(), local.values[kept].tolist()
        steps[terms] = list(map(self._sub.literal_step, *literals))
        return np.asarray(steps)

    def as_knapsack(self) -> tuple[Row, LazyStep] | None:
        """A relaxation of this row with small coefficients, on integer variables only."""
        if len(self._infinite) or self._slack < 0:
            return None
        if self._cutoff_multiplier and self._sub.incumbent_value is None:
            return None
        sub, slack, sizes = self._sub, floor(self._slack), abs(self.coefficients)
        unit = max(1, slack >> _KNAPSACK_BITS)
        if unit >= 2**62:
            sizes = sizes.astype(object)
        weights = np.minimum(sizes // unit, slack // unit + 1).astype(np.int64)
        weights *= sub.is_integer[self.columns]
        return self._with_weights(weights, unit)

    def _with_weights(self, weights: Array, unit: int) -> tuple[Row, LazyStep]:
        """The row with each coefficient lowered to its weight in these units, and rounded."""
        sub, kept = self._sub, weights.nonzero()[0]
        coefficients = np.where(self.coefficients[kept] > 0, weights[kept], -weights[kept])
        activity = sub.domain.activity(self._indices[kept], coefficients)
        row = Row(self.columns[kept], coefficients, activity - floor(self._slack) // unit)

        def log() -> int:
            premises, multipliers = self._with_bounds(sub.domain.steps[self._indices])
            is_large = multipliers.dtype == object or unit >= 2**62
            factors = weights.astype(object) if is_large else weights
            multipliers = multipliers.astype(factors.dtype)
            multipliers[len(self._row_ids) :] -= unit * factors
            scaled = unit * factors[kept] * np.sign(coefficients), unit * activity - self._slack
            return sub.divided(
                sub.derived(Row(row.columns, *scaled), premises, multipliers), unit
            ).step

        return row, log

    def _with_bounds(self, bound_steps: Array) -> tuple[Array, Array]:
        """The premises and multipliers of the rows, and of the bounds that cancel every term."""
        premises = self._rows.premises(self._row_ids, self._multipliers), bound_steps
        return np.concatenate(premises), abs(np.concatenate([self._multipliers, self.coefficients]))

    def propagate(self, is_wanted: Array) -> int:
        """Tighten the marked variables' bounds to what this row implies, and return how many.

        It does nothing for a violated row, which `pruning_bound` handles.
        """
        sub, domain, n = self._sub, self._sub.domain, self._sub.n
        if len(self._infinite) > 1 or (self._slack < 0 and not len(self._infinite)):
            return 0
        # With one infinite term, only that term's variable can get a bound.
        wanted = self._infinite if len(self._infinite) else np.arange(len(self.columns))
        wanted = wanted[is_wanted[self.columns[wanted]]]
        is_pinned = sub.is_integer[self.columns[wanted]] & (len(self._infinite) == 0)
        is_pinned &= abs(self.coefficients[wanted]) > floor(self._slack)
        pinned = self._pin(wanted[is_pinned]) if is_pinned.sum() >= _PINNED_TOGETHER else 0
        wanted, changes = wanted[~is_pinned] if pinned else wanted, []
        terms = wanted.tolist(), self.columns[wanted].tolist(), self.coefficients[wanted].tolist()
        for i, j, coefficient in zip(*terms, strict=True):
            index, other = (j, n + j) if coefficient > 0 else (n + j, j)
            new = _implied_bound(domain.values[other], self._slack, coefficient, sub.is_integer[j])
            if domain.steps[index] < 0 or (new - domain.values[index]) * coefficient > 0:
                changes.append((i, new))
        if changes:
            positions, values = zip(*changes, strict=True)
            premises = self._rows.premises(self._row_ids, self._multipliers), abs(self._multipliers)
            row = Row(self.columns, self.coefficients, self._rhs)
            self._set_bounds(row, *premises, np.array(positions), list(values))
        return pinned + len(changes)

    def _pin(self, terms: Array) -> int:
        """Fix integer variables whose coefficients exceed the slack, by a row with ±1 for each."""
        domain, indices = self._sub.domain, self._indices[terms]
        is_free = domain.values[indices] != domain.values[(indices + domain.n) % (2 * domain.n)]
        is_free |= domain.steps[(indices + domain.n) % (2 * domain.n)] < 0
        if count := int(is_free.sum()):
            weights = np.zeros(len(self.columns), np.int64)
            weights[terms[is_free]] = 1
            row, log = self._with_weights(weights, floor(self._slack) + 1)
            values = domain.values[indices[is_free]].tolist()
            self._set_bounds(row, np.array([log()]), np.array([1]), np.arange(count), values)
        return count

    def _set_bounds(
        self,
        row: Row,
        premises: Array,
        multipliers: Array,
        positions: Array,
        values: list[Rational],
    ) -> None:
        """Log and set the bounds that a sum of premises implies for its terms at `positions`."""
        sub, domain = self._sub, self._sub.domain
        indices = domain.maximising_indices(row.columns, row.coefficients)
        bounds, is_integer = (
            (domain.steps[indices], domain.values[indices]),
            sub.is_integer[row.columns],
        )
        combination = LinearCombination(sub.as_claim(row), premises, multipliers)
        step = ImpliedBounds(combination, *bounds, positions, values, is_integer[positions])
        first, changed = sub.log.add(step, len(values)), (indices[positions] + sub.n) % (2 * sub.n)
        for k, (index, value) in enumerate(zip(changed.tolist(), values, strict=True)):
            domain.set(index, value, first + k)


def _implied_bound(best: Rational, slack: Rational, coefficient: int, is_integer: bool) -> Rational:
    """How far a variable can move from its `best` bound before it has used up the row's `slack`."""
    if is_integer:
        distance = floor(slack) // abs(coefficient)
        return best - distance if coefficient > 0 else best + distance
    bound = best - ratio(slack, coefficient)
    if bound.denominator > _MAX_DENOMINATOR:
        outwards = floor if coefficient > 0 else ceil
        return ratio(outwards(bound * _MAX_DENOMINATOR), _MAX_DENOMINATOR)
    return ratio(bound)
