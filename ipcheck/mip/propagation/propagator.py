"""The local domain of a tree's current node: decisions, what they imply, and why."""

from typing import Any

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.domain import Domain
from ipcheck.mip.proof.log import Resolution, Scope
from ipcheck.mip.propagation import propagating, resolving
from ipcheck.mip.propagation.pool import NUMBERS, ConstraintPool, LazyStep
from ipcheck.mip.propagation.state import DECISION, GLOBAL, GRID, INFINITE, LIMIT, Trail
from ipcheck.mip.rows import Row, Rows
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.model.rationals import ceil, floor
from ipcheck.support.arrays import Array, grown
from ipcheck.support.budget import Budget

NO_CHANGES = np.zeros((0, 4), np.int64)
# A row's activity and its capacity have at most so many bits, which leaves room for their sums.
_ACTIVITY_BITS = 60
_BY_POSITION = ("indices", "values", "previous", "reasons", "is_for_lp", "is_marked")
_LEARNED_TERMS = 30_000


class Propagator:
    """Make a new one whenever the subproblem's global bounds change.

    A *literal* is a bound index and a value, as in `Trail`. A *position* is a place on the trail.
    """

    def __init__(self, sub: Subproblem, budget: Budget) -> None:
        self._sub, self._budget, n = sub, budget, sub.n
        budget.spend(costs.PROPAGATOR + costs.ROW_PASS_NONZERO * len(sub.rows.columns))
        is_integer, self._signs = np.tile(sub.is_integer, 2), np.repeat([1, -1], n)
        bounds, is_finite = _on_the_grid(sub.domain, is_integer)
        latest, length = np.where(is_finite, GLOBAL, INFINITE), np.zeros(1, np.int64)
        by_position = (np.zeros(0, bool if "is_" in name else np.int64) for name in _BY_POSITION)
        self.trail = Trail._make([is_integer, bounds, bounds.copy(), latest, *by_position, length])
        self._is_finite, sizes = is_finite, np.where(is_finite, abs(bounds) + (bounds == 0), LIMIT)
        self._sizes = np.tile(np.maximum(sizes[:n], sizes[n:]), 2).astype(np.float64)
        has_range = is_finite[:n] & is_finite[n:]
        self._ranges = np.tile(np.where(has_range, -bounds[:n] - bounds[n:], 2 * LIMIT), 2)
        self._max_implied = 4 * n + 100
        self._record, self._is_wide = np.zeros(1000, np.int64), False
        self.conflict_activities = np.zeros(2 * n)
        """For each bound index, how often it has lately been met in conflict analysis."""
        self._scope = sub.log.add(Scope(sub.variables, sub.is_integer, sub.domain.steps.copy()))
        self._pool, self._cutoff = ConstraintPool(n), -1
        self._make_room(0)
        self._load(sub.rows)
        self._attach(np.arange(self._pool.count))
        self.update_cutoff()

    # ---- Moving in the tree

    @property
    def length(self) -> int:
        return int(self.trail.length[0])

    def decision(self, index: int, value: int) -> Array:
        """The change that assumes this literal."""
        if abs(value) >= LIMIT and not self._is_wide:
            self._widen()
        return np.array([[index, value, DECISION, True]], self.trail.values.dtype)

    def changes_from(self, position: int) -> Array:
        """The end of the trail, as changes that `move` can make again."""
        trail, part = self.trail, slice(position, self.length)
        columns = trail.indices, trail.values, trail.reasons, trail.is_for_lp
        changes = np.empty((part.stop - position, 4), trail.values.dtype)
        for k, column in enumerate(columns):
            changes[:, k] = column[part]
        return changes

    def move(self, length: int, changes: Array = NO_CHANGES, propagates: bool = True) -> int | None:
        """Undo the trail to that `length`, make the `changes`, and return what is violated."""
        self._make_room(length + len(changes))
        if self._is_wide:
            changes = changes.astype(object)
        given = self.trail, self._pool.arrays, length, changes, propagates * self._max_implied
        violated, visited = self._kernel(propagating.move)(*given)
        self._budget.count(costs.KERNEL_CALL + costs.PROPAGATED_TERM * visited)
        return None if violated == propagating.NO_CONFLICT else int(violated)

    # ---- The local bounds

    def float_bounds(self) -> Array:
        """By bound index as in `Domain`. Continuous variables keep their global bounds."""
        trail = self.trail
        is_local = (trail.latest >= 0) & trail.is_integer
        bounds = np.where(is_local, trail.bounds * self._signs, self._sub.domain.floats)
        return bounds.astype(np.float64, copy=False)

    def lp_bounds(self) -> Array:
        """Likewise, but only those that the LP is told of."""
        trail, bounds = self.trail, self._sub.domain.floats.copy()
        positions = trail.is_for_lp[: self.length].nonzero()[0]
        indices = trail.indices[positions]
        bounds[indices] = trail.values[positions] * self._signs[indices]  # the last one counts
        return bounds

    def exact_domain(self) -> Domain:
        """For the exact simplex method, which needs no proof steps."""
        trail, domain = self.trail, self._sub.domain.copy()
        for index in np.flatnonzero((trail.latest >= 0) & trail.is_integer).tolist():
            domain.set(index, int(trail.bounds[index]) * int(self._signs[index]), 0)
        return domain

    def bound(self, index: int) -> Any:
        """An integer variable's exact bound, as `Domain.bound` gives it."""
        if self.trail.latest[index] < 0:
            return self._sub.domain.bound(index)
        return int(self.trail.bounds[index]) * int(self._signs[index])

    # ---- Conflict analysis

    def resolve(self, start: DualBound | int, first: int, stops_at_uip: bool = False) -> DualBound:
        """Free a bound, or a violated constraint, of the implied literals from position `first` on.

        If it `stops_at_uip`, one of them may stay.
        """
        bound = start if isinstance(start, DualBound) else DualBound(-1, None)
        violated, count = -1 if isinstance(start, DualBound) else start, len(bound.positions)
        positions, used = np.empty((2, self.length + 1), np.int64)
        while True:
            positions[:count] = bound.positions
            kept, end, uses = self._kernel(resolving.resolve)(
                *(self.trail, self._pool.arrays, violated, positions, count, first, stops_at_uip),
                *(self._record, used, self.conflict_activities),
            )
            if end != resolving.NO_ROOM:
                break
            self._record = grown(self._record, 4 * len(self._record))
        self._budget.count(costs.RESOLUTION + costs.RESOLUTION_ENTRY * end)
        if not uses:
            return bound
        record, used = self._record[:end].copy(), used[:uses]
        ids, arrays = record[used].astype(np.int64), self._pool.arrays
        record[used] = reasons = self._pool.steps_of(ids)
        terms = int((arrays.ends[ids] - arrays.starts[ids]).sum())
        given = [self._scope, bound.step] if bound.step >= 0 else [self._scope]
        step = Resolution(
            bound.value, self._scope, bound.step, record, np.append(reasons, given), terms
        )
        return DualBound(self._sub.log.add(step), bound.value, positions[:kept].copy())

    # ---- Learning

    def learn_nogood(self, bound: DualBound) -> None:
        """Propagate from now on that the literals of this contradiction cannot all hold."""
        trail, positions = self.trail, bound.positions
        c = self._pool.learn(trail.indices[positions], trail.values[positions], bound.step)
        self._attach(np.array([c]))

    def learn_row(self, row: Row, step: int | LazyStep) -> int:
        """Propagate a row that the LP does not have. Returns its id, or −1 if it is not taken."""
        if not (constraint := self._as_constraint(row)):
            return -1
        indices, coefficients, capacity, threshold = constraint
        c = self._pool.learn(indices, coefficients, step, (capacity, threshold))
        self._attach(np.array([c]))
        return c

    def update_cutoff(self) -> None:
        if (row := self._sub.rows.listed[CUTOFF_ROW]).step >= 0:
            self._cutoff = self.learn_row(row, row.step)

    @property
    def is_crowded(self) -> bool:
        return self._pool.learned_terms > _LEARNED_TERMS + 4 * self._sub.n

    def forget_half(self, changes: list[Array]) -> None:
        """Drop half of what was learned. These `changes` may yet be made again."""
        reasons = np.concatenate([self.trail.reasons[: self.length], *(c[:, 2] for c in changes)])
        self._attach(self._pool.detach_all(reasons.astype(np.int64), self._cutoff))

    # ---- The arrays

    def _as_constraint(self, row: Row) -> tuple[Array, Array, int, int] | None:
        """A row's bound indices, coefficients, capacity and threshold.

        If they would overflow, it is relaxed to smaller numbers with the help of the global bounds.
        Whatever the relaxed row then implies, so does the row itself.
        """
        trail, indices = self.trail, self._sub.domain.maximising_indices(*row[:2])
        coefficients: Array = abs(row.coefficients)
        is_integer, capacity = trail.is_integer[indices], -row.rhs
        if is_mixed := not is_integer.all():
            coefficients = coefficients.astype(object) * np.where(is_integer, GRID, 1)
        capacity = ceil(capacity * GRID) if is_mixed else floor(capacity)
        sizes = self._sizes[indices]
        largest = coefficients @ (sizes.astype(np.int64) if coefficients.dtype == object else sizes)
        if (shift := max(int(largest), abs(capacity)).bit_length() - _ACTIVITY_BITS) > 0:
            if not self._is_finite[indices].all():
                return None
            bounds, coefficients = trail.global_bounds[indices], coefficients.astype(object)
            slack, coefficients = capacity - coefficients @ bounds, coefficients >> shift
            capacity = coefficients @ bounds - (-slack >> shift)
            indices, coefficients = indices[coefficients > 0], coefficients[coefficients > 0]
        coefficients = coefficients.astype(np.int64)
        threshold = int((coefficients * self._ranges[indices]).max(initial=0))
        return indices, coefficients, capacity, threshold

    def _load(self, rows: Rows) -> None:
        """Store the rows and the negations of the equalities, those that fit all at once."""
        is_integer, sizes = self._sub.is_integer[rows.columns], self._sizes[rows.columns]
        is_mixed = rows.count(~is_integer) > 0
        factors = np.where(is_integer & is_mixed[rows.row_of_each], GRID, 1)
        activities = np.bincount(rows.row_of_each, abs(rows.floats) * factors * sizes, rows.m)
        largest = np.maximum(activities, abs(rows.float_rhs) * GRID)
        fits = largest < np.exp2(_ACTIVITY_BITS - rows.exponents)
        fits[CUTOFF_ROW] = False
        sides = np.flatnonzero(fits), np.flatnonzero(fits & rows.is_equality)
        row_ids, signs = np.concatenate(sides), np.repeat([1, -1], list(map(len, sides)))
        entries, lengths = rows.entries(row_ids), rows.lengths[row_ids]
        coefficients = rows.coefficients[entries].astype(np.int64) * signs.repeat(lengths)
        indices = self._sub.domain.maximising_indices(rows.columns[entries], coefficients)
        coefficients = abs(coefficients) * factors[entries]
        thresholds = np.zeros(len(row_ids), np.int64)
        owners = np.arange(len(row_ids)).repeat(lengths)
        np.maximum.at(thresholds, owners, coefficients * self._ranges[indices])
        pairs = zip(rows.rhs[row_ids] * -signs, is_mixed[row_ids].tolist(), strict=True)
        capacities = np.array([ceil(k * GRID) if mixed else floor(k) for k, mixed in pairs], int)
        steps = rows.premises(row_ids, signs)
        self._pool.add(lengths, indices, coefficients, capacities, thresholds, steps)
        for row in map(rows.listed.__getitem__, np.flatnonzero(~fits)[1:].tolist()):
            for side in (row, row.negated())[: 1 + (row.negated_step >= 0)]:
                if constraint := self._as_constraint(side):
                    self._pool.add(np.array([len(constraint[0])]), *constraint, side.step)

    def _attach(self, ids: Array) -> None:
        self._kernel(propagating.attach)(self.trail, self._pool.arrays, ids)
        self._budget.count(costs.KERNEL_CALL)

    def _make_room(self, length: int) -> None:
        if length + self._max_implied > len(self.trail.indices):
            size = 2 * (length + self._max_implied)
            larger = {name: grown(getattr(self.trail, name), size) for name in _BY_POSITION}
            self.trail = self.trail._replace(**larger)

    def _widen(self) -> None:
        """Go on in Python's integers, since a decision is too large for 64-bit arithmetic."""

        def widened(arrays: Any, names: tuple[str, ...]) -> Any:
            return arrays._replace(**{name: getattr(arrays, name).astype(object) for name in names})

        self.trail = widened(self.trail, ("global_bounds", "bounds", "values"))
        self._pool.arrays = widened(self._pool.arrays, NUMBERS)
        self._record, self._is_wide = self._record.astype(object), True

    def _kernel(self, kernel: Any) -> Any:
        return kernel.interpreted if self._is_wide else kernel


def _on_the_grid(domain: Domain, is_integer: Array) -> tuple[Array, Array]:
    """The global bounds as in `Trail`, and which are finite. Huge ones are weakened."""
    n, bounds = domain.n, np.zeros(2 * domain.n, np.int64)
    is_finite = domain.steps >= 0
    for index in domain.values.nonzero()[0].tolist():
        value = domain.values[index] * (1 if is_integer[index] else GRID)
        value = floor(value if index < n else -value)
        is_finite[index] = value > -LIMIT
        bounds[index] = min(value, LIMIT) if value > -LIMIT else 0
    return bounds, is_finite
