"""The primal simplex method in exact numbers, for when floating point cannot settle a node.

It starts from any basis, usually HiGHS's, and solves each linear system afresh.
"""

from typing import NamedTuple

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.domain import Domain
from ipcheck.mip.lp.elimination import Equation, solve_sparse
from ipcheck.mip.lp.solver import Basis
from ipcheck.mip.rows import Rows
from ipcheck.model.rationals import Rational, clear_denominators, objects, ratio
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget


class LpSolution(NamedTuple):
    """The LP is infeasible if there is no `x`, and unbounded if there is a `ray`."""

    x: Array | None
    row_ids: Array
    multipliers: Array
    """The duals of those rows, scaled to integers. Their `Aggregation` proves the result."""
    ray: Array | None = None


class Ranging(NamedTuple):
    """How an optimal x moves with one variable, for as long as the basis stays feasible."""

    direction: Array
    """The change in x for one more unit of the variable."""
    down: Rational | None
    """How far the variable can fall, or None if there is no limit. `up` is how far it can rise."""
    up: Rational | None


class Simplex:
    """Maximises row 0 subject to the other rows. Variable n + i is the activity of row i."""

    def __init__(self, rows: Rows, domain: Domain, start: Basis | None, budget: Budget) -> None:
        self._rows, self._budget, n = rows, budget, rows.n
        is_row = np.arange(rows.m) > 0
        self._lower = np.concatenate([domain.values[:n], rows.rhs])
        self._upper = np.concatenate([domain.values[n:], rows.rhs])
        self._has_lower = np.concatenate([domain.steps[:n] >= 0, is_row])
        self._has_upper = np.concatenate([domain.steps[n:] >= 0, rows.is_equality])
        self._is_basic = np.arange(n + rows.m) >= n
        self._is_at_upper = ~self._has_lower
        if start:
            self._is_basic[start.variables], self._is_basic[n + start.tight_rows] = True, False
            self._is_at_upper[:n] |= start.is_at_upper
        self._is_at_upper &= self._has_upper

    @property
    def basis(self) -> Basis:
        n = self._rows.n
        basic, tight = self._is_basic[:n].nonzero()[0], (~self._is_basic[n:]).nonzero()[0]
        return Basis(basic, tight, self._is_at_upper[:n])

    def basis_multipliers(self) -> tuple[Array, Array] | None:
        """The starting basis's exact duals, less any of the wrong sign. They often prune a node."""
        objective = np.zeros(len(self._is_basic), np.int64)
        objective[self._rows.n] = 1
        if (duals := self._duals(objective)) is None:
            return None
        row_ids, multipliers, _ = duals
        is_allowed = (multipliers > 0) | self._rows.is_equality[row_ids]
        return row_ids[is_allowed], multipliers[is_allowed]

    def solve(self) -> LpSolution:
        n, is_stalling = self._rows.n, False
        if (values := self._basic_solution(self._nonbasic_values())) is None:
            self._is_basic = np.arange(len(self._is_basic)) >= n  # singular: take the slack basis
            values = self._basic_solution(self._nonbasic_values())
        assert values is not None
        self._values = values
        while True:
            too_low = self._has_lower & (values < self._lower)
            too_high = self._has_upper & (values > self._upper)
            # Phase 1 reduces the sum of the violations, and phase 2 maximises row 0.
            objective = too_low.astype(np.int64) - too_high
            objective[n] = is_feasible = not objective.any()
            duals = self._duals(objective)
            assert duals
            x, (row_ids, multipliers, reduced_costs) = values[:n] if is_feasible else None, duals
            if (entering := self._entering(reduced_costs, is_stalling)) is None:
                return LpSolution(x, row_ids, multipliers)
            change = np.zeros(len(values), object)
            change[entering] = 1 if reduced_costs[entering] > 0 else -1
            direction = self._basic_solution(change)
            assert direction is not None
            if not (blocking := self._ratio_test(values, direction, too_low, too_high)):
                return LpSolution(x, row_ids, multipliers, direction[:n])
            length, leaving, is_at_upper = blocking
            self._is_at_upper[leaving] = is_at_upper
            self._is_basic[entering], self._is_basic[leaving] = True, False
            if not (is_stalling := length == 0):
                moved = direction.nonzero()[0]
                values[moved] += direction[moved] * length

    def ranging(self, j: int) -> Ranging:
        """After `solve`, the ranging of variable j, whatever its own bounds.

        A basic variable cannot move without a pivot.
        """
        if self._is_basic[j]:
            return Ranging(objects([0] * self._rows.n), 0, 0)
        change, nowhere = np.zeros(len(self._is_basic), object), np.zeros_like(self._is_basic)
        change[j], self._has_lower[j], self._has_upper[j] = 1, False, False
        direction = self._basic_solution(change)
        assert direction is not None
        down, up = (
            self._ratio_test(self._values, side * direction, nowhere, nowhere) for side in (-1, 1)
        )
        return Ranging(direction[: self._rows.n], down and down[0], up and up[0])

    def _nonbasic_values(self) -> Array:
        return np.where(self._is_basic, 0, np.where(self._is_at_upper, self._upper, self._lower))

    def _basis_matrix(self, is_transposed: bool) -> list[Equation]:
        """The coefficients of the basic variables in the tight rows."""
        rows, (basic, tight, _) = self._rows, self.basis
        entries = rows.entries(tight)
        entries = entries[self._is_basic[rows.columns[entries]]]
        pair = rows.row_of_each[entries].tolist(), rows.columns[entries].tolist()
        equations: dict[int, Equation] = {
            k: {} for k in (basic if is_transposed else tight).tolist()
        }
        lines, unknowns = pair[::-1] if is_transposed else pair
        for line, unknown, coefficient in zip(
            lines, unknowns, rows.coefficients[entries].tolist(), strict=True
        ):
            equations[line][unknown] = coefficient
        self._budget.spend(costs.EXACT_SOLVE + costs.EXACT_NONZERO * (len(rows.columns) + rows.n))
        return list(equations.values())

    def _basic_solution(self, given: Array) -> Array | None:
        """All variables' values, from the `given` nonbasic ones. None if the basis is singular."""
        rows, n, (basic, tight, _) = self._rows, self._rows.n, self.basis
        x = given[:n].copy()
        rhs = given[n + tight] - rows.activities(x)[tight]
        found = solve_sparse(self._basis_matrix(False), rhs.tolist(), self._budget)
        if found is None or len(found) != len(basic):
            return None
        x[list(found)] = objects(map(ratio, found.values()))
        return np.concatenate([x, rows.activities(x)])

    def _duals(self, objective: Array) -> tuple[Array, Array, Array] | None:
        """The rows with a nonzero dual, those duals as integers, and every reduced cost.

        The `objective` must be 0 on the nonbasic variables. Returns None if the basis is singular.
        """
        rows, n, (basic, tight, _) = self._rows, self._rows.n, self.basis
        costed = objective[n:].nonzero()[0]
        wanted = -objective[:n] - rows.weighted_sum(costed, objective[n + costed])[0]
        found = solve_sparse(self._basis_matrix(True), wanted[basic].tolist(), self._budget)
        if found is None or len(found) != len(tight):
            return None
        duals = objective[n:].astype(object)
        duals[list(found)] = objects(found.values())
        row_ids = duals.nonzero()[0]
        multipliers = clear_denominators(duals[row_ids])[0]
        reduced_costs = np.zeros(n + rows.m, object)
        reduced_costs[:n] = rows.weighted_sum(row_ids, multipliers)[0]
        reduced_costs[n + row_ids] = -multipliers
        return row_ids, multipliers, reduced_costs

    def _entering(self, reduced_costs: Array, is_stalling: bool) -> int | None:
        """Dantzig's rule, or after a degenerate pivot Bland's rule, which cannot cycle."""
        is_fixed = self._has_lower & self._has_upper & (self._lower == self._upper)
        may_fall = self._is_at_upper | ~self._has_lower
        improves = np.where(reduced_costs > 0, ~self._is_at_upper, (reduced_costs < 0) & may_fall)
        if not len(eligible := (improves & ~self._is_basic & ~is_fixed).nonzero()[0]):
            return None
        return int(eligible[0 if is_stalling else abs(reduced_costs[eligible]).argmax()])

    def _ratio_test(
        self, values: Array, direction: Array, too_low: Array, too_high: Array
    ) -> tuple[Rational, int, bool] | None:
        """The step length, the leaving variable, and whether it leaves at its upper bound."""
        candidates = []
        for k in direction.nonzero()[0].tolist():
            rises = direction[k] > 0
            if too_high[k] if rises else too_low[k]:
                continue
            is_upper = bool(too_high[k] or (rises and not too_low[k]))
            if (self._has_upper if is_upper else self._has_lower)[k]:
                bound = (self._upper if is_upper else self._lower)[k]
                candidates.append((ratio(bound - values[k], direction[k]), k, is_upper))
        return min(candidates, default=None)
