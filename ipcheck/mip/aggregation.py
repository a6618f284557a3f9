"""The exact core: an aggregated ≥ row, compared with its maximum activity in the current domain.

This is a dual proof. Any multipliers give a valid inequality, so long as only equalities have
negative ones. Whatever coefficient their rounding leaves on a variable is absorbed by its bound
(Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming"). Poor
multipliers therefore only give an aggregation that proves nothing.
"""

import numpy as np

from ipcheck.mip.proof.log import ImpliedBounds, LinearCombination
from ipcheck.mip.rows import CONTRADICTION, Row
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.model.rationals import Rational, ceil, floor, ratio
from ipcheck.support.arrays import Array

# A new bound on a continuous variable is rounded outwards to a fraction with this denominator,
# which leaves short decimals and simple fractions as they are.
_MAX_DENOMINATOR = 720720 * 1000


class Aggregation:
    """Σ multiplier · row, for ascending `row_ids` and nonzero integer multipliers."""

    def __init__(self, sub: Subproblem, row_ids: Array, multipliers: Array) -> None:
        self._sub, self._row_ids, self._multipliers = sub, row_ids, multipliers
        self._rows, domain = sub.rows, sub.domain
        self.columns, self.coefficients, self._rhs = sub.rows.sparse_sum(row_ids, multipliers)
        self._indices = domain.maximising_indices(self.columns, self.coefficients)
        self._infinite = np.flatnonzero(domain.steps[self._indices] < 0)
        """The positions of the terms whose contribution to the maximum activity is infinite."""
        self._slack = domain.activity(self._indices, self.coefficients) - self._rhs
        """The maximum activity of the other terms, less the rhs."""
        has_cutoff = len(row_ids) and row_ids[0] == CUTOFF_ROW
        self._cutoff_multiplier = int(multipliers[0]) if has_cutoff else 0
        assert ((multipliers > 0) | sub.rows.is_equality[row_ids]).all()

    def pruning_bound(self) -> DualBound | None:
        """The bound that prunes the node, if this shows that nothing in it beats the incumbent."""
        sub, uses_cutoff = self._sub, bool(self._cutoff_multiplier)
        if len(self._infinite) or (uses_cutoff and sub.incumbent_value is None):
            return None
        if self._slack < 0:
            return self._farkas_proof()
        # Unless the objective is integral, its cutoff still admits the incumbent's own value.
        is_tie = self._slack == 0 and uses_cutoff and not sub.form.has_integral_values
        return self.dual_bound() if is_tie else None

    def dual_bound(self) -> DualBound | None:
        """The bound that this gives on the objective, whether or not that prunes the node."""
        sub, scale = self._sub, self._cutoff_multiplier
        if len(self._infinite) or not scale:
            return None
        value = ratio(ratio(self._slack, scale) + self._rows.rhs[CUTOFF_ROW] + sub.objective_offset)
        premises, multipliers = self._with_bounds(sub.domain.steps[self._indices])
        # The cutoff as a premise gives way to the bound on the objective offset, if there is one.
        premises[0] = sub.offset_step
        first = int(premises[0] < 0)
        bound = sub.objective_bound(value, scale, premises[first:], multipliers[first:])
        return bound._replace(mask=sub.domain.mask_of(self._indices))

    def _farkas_proof(self) -> DualBound:
        """Log the contradiction, depending on as few branchings as its violation allows.

        Local bounds are relaxed to the global ones, deepest first, while the row stays violated.
        """
        domain, indices, violation, mask = self._sub.domain, self._indices, -self._slack, 0
        steps, depths = domain.steps[indices], domain.depths[indices]
        local = depths.nonzero()[0]
        local = local[np.argsort(-depths[local], kind="stable")]
        for i, index, coefficient in zip(
            local.tolist(), indices[local].tolist(), self.coefficients[local].tolist(), strict=True
        ):
            if mask | domain.masks[index] == mask:  # it depends on no further branching
                continue
            cost = coefficient * (domain.root_values[index] - domain.values[index])
            if cost < violation and domain.root_steps[index] >= 0:
                violation, steps[i] = violation - cost, domain.root_steps[index]
            else:
                mask |= domain.masks[index]
        step = self._sub.log.add(LinearCombination(CONTRADICTION, *self._with_bounds(steps)))
        return DualBound(step, None, mask)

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
        terms = wanted.tolist(), self.columns[wanted].tolist(), self.coefficients[wanted].tolist()
        changes = []
        for i, j, coefficient in zip(*terms, strict=True):
            index, other = (j, n + j) if coefficient > 0 else (n + j, j)
            new = _implied_bound(domain.values[other], self._slack, coefficient, sub.is_integer[j])
            if domain.steps[index] < 0 or (new - domain.values[index]) * coefficient > 0:
                changes.append((i, index, new))
        if changes:
            positions, indices, values = zip(*changes, strict=True)
            first_step = self._log_bounds(np.array(positions), list(values))
            mask = domain.mask_of(self._indices)
            for i, (index, value) in enumerate(zip(indices, values, strict=True)):
                domain.tighten(index, value, first_step + i, mask)
        return len(changes)

    def _log_bounds(self, positions: Array, values: list[Rational]) -> int:
        sub, indices = self._sub, self._indices
        claim = sub.as_claim(Row(self.columns, self.coefficients, self._rhs))
        premises = self._rows.premises(self._row_ids, self._multipliers)
        row = LinearCombination(claim, premises, abs(self._multipliers))
        bounds = sub.domain.steps[indices], sub.domain.values[indices]
        is_integer = sub.is_integer[self.columns[positions]]
        return sub.log.add(ImpliedBounds(row, *bounds, positions, values, is_integer), len(values))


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
