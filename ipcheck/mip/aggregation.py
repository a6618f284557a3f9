"""The exact core: an aggregated ≥ row, compared with its maximum activity at a node.

This is a dual proof. Any multipliers give a valid inequality, so long as only equalities have
negative ones. Whatever coefficient their rounding leaves on a variable is absorbed by its bound
(Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming"). Poor
multipliers therefore only give an aggregation that proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip.propagation.state import Trail
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.model.rationals import Rational, as_float, floor, ratio
from ipcheck.support.arrays import Array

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
        self.sub, self.row_ids, self.multipliers = sub, row_ids, multipliers
        self.rows, domain = sub.rows, sub.domain
        self.columns, self.coefficients, self.rhs = sub.rows.sparse_sum(row_ids, multipliers)
        self.indices = domain.maximising_indices(self.columns, self.coefficients)
        self.infinite = np.flatnonzero(domain.steps[self.indices] < 0)
        """The positions of the terms whose contribution to the maximum activity is infinite."""
        self.slack: Rational = domain.activity(self.indices, self.coefficients) - self.rhs
        """The global maximum activity of the other terms, less the rhs."""
        has_cutoff = len(row_ids) and row_ids[0] == CUTOFF_ROW
        self.cutoff_multiplier = int(multipliers[0]) if has_cutoff else 0
        assert ((multipliers > 0) | sub.rows.is_equality[row_ids]).all()

    def pruning_bound(self, trail: Trail | None = None) -> DualBound | None:
        """The bound that prunes the node, if this shows that nothing in it is wanted.

        The node is the end of the `trail`, or else the root.
        """
        sub, scale = self.sub, self.cutoff_multiplier
        local = self._local_terms(trail)
        if not local:
            return None
        slack = self.slack - local.gains.sum()
        if slack < 0 and (not scale or sub.incumbent_value is not None):
            kept, steps = self._weakened(local, -slack)
            step = sub.contradiction(*self.with_bounds(steps))
            return DualBound(step, None, np.sort(local.positions[kept])[::-1])
        if not scale or sub.accepted_bound is None:
            return None
        level = sub.pruning_level - sub.objective_offset
        excess = scale * (level - self.rows.rhs[CUTOFF_ROW]) - slack
        if excess < 0 or (sub.form.has_integral_values and not excess):
            return None
        # Weakening would spoil the bound. Where that is a tie, it cannot be done in any case.
        return self._objective_bound(local)

    def dual_bound(self, trail: Trail | None = None) -> DualBound | None:
        """The bound that this gives on the objective, whether or not that prunes the node."""
        local = self._local_terms(trail) if self.cutoff_multiplier else None
        return self._objective_bound(local) if local else None

    def _objective_bound(self, local: _LocalTerms) -> DualBound:
        sub, scale, slack = self.sub, self.cutoff_multiplier, self.slack - local.gains.sum()
        value = ratio(ratio(slack, scale) + self.rows.rhs[CUTOFF_ROW] + sub.objective_offset)
        premises, multipliers = self.with_bounds(self._bound_steps(local, slice(None)))
        # The cutoff as a premise gives way to the bound on the objective offset, if there is one.
        premises[0] = sub.offset_step
        first = int(premises[0] < 0)
        bound = sub.objective_bound(value, scale, premises[first:], multipliers[first:])
        return bound._replace(positions=np.sort(local.positions)[::-1])

    def _local_terms(self, trail: Trail | None) -> _LocalTerms | None:
        """None if the maximum activity is infinite even so."""
        if trail is None:
            return None if len(self.infinite) else _NO_LOCAL_TERMS
        positions = trail.latest[self.indices]
        is_local = (positions >= 0) & trail.is_integer[self.indices]
        if len(self.infinite) and not is_local[self.infinite].all():
            return None
        terms = is_local.nonzero()[0]
        indices, coefficients = self.indices[terms], self.coefficients[terms].astype(object)
        values = trail.bounds[indices].astype(object)
        gains = abs(coefficients) * values + coefficients * self.sub.domain.values[indices]
        return _LocalTerms(terms, positions[terms], values, gains)

    def _weakened(self, local: _LocalTerms, violation: Rational) -> tuple[Array, Array]:
        """The local terms that the contradiction needs, and the steps of all its bounds.

        The others go back to their global bounds, first those that gain little and come late.
        """
        shift = max(0, floor(violation).bit_length() - 50)
        costs = np.minimum(abs(local.gains) // (1 << shift), 1 << 60).astype(np.float64)
        if len(self.infinite):
            costs[self.sub.domain.steps[self.indices[local.terms]] < 0] = math.inf
        order = np.argsort(costs / (local.positions + 1), kind="stable")
        count = int(np.searchsorted(costs[order].cumsum(), as_float(violation, shift)))
        while count and not local.gains[order[:count]].sum() < violation:
            count -= 1
        return order[count:], self._bound_steps(local, order[count:])

    def _bound_steps(self, local: _LocalTerms, kept: Array | slice) -> Array:
        steps, terms = self.sub.domain.steps[self.indices], local.terms[kept]
        literals = self.indices[terms].tolist(), local.values[kept].tolist()
        steps[terms] = list(map(self.sub.literal_step, *literals))
        return np.asarray(steps)

    def with_bounds(self, bound_steps: Array) -> tuple[Array, Array]:
        """The premises and multipliers of the rows, and of the bounds that cancel every term."""
        premises = self.rows.premises(self.row_ids, self.multipliers), bound_steps
        return np.concatenate(premises), abs(np.concatenate([self.multipliers, self.coefficients]))
