"""The LP solver of a long search: our own dual simplex method, with HiGHS behind it.

HiGHS sets its solver up again for every run, which on a small LP takes longer than the pivots do.
"""

import math

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.lp import dual_simplex
from ipcheck.mip.lp.dual_simplex import CUT_OFF, FAILED, INFEASIBLE, ITERATION_LIMIT, Factor, Lp
from ipcheck.mip.lp.solver import Basis, LpSolver
from ipcheck.mip.rows import Rows
from ipcheck.mip.statistics import Statistics
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

# With more basic columns, or more that could be basic, the inverse is too large to keep in full.
_MAX_BASIC, _MAX_SLOTS = 700, 4000
_PERTURBATION = 1e-8
_MAX_ITERATIONS = 2000


class WarmSolver:
    """It answers as `LpSolver` does, and leaves to that one any solve at which it fails."""

    def __init__(self, highs: LpSolver, rows: Rows, budget: Budget, statistics: Statistics) -> None:
        self._highs, self._budget, self._statistics, self._n = highs, budget, statistics, rows.n
        self._lp, self._scales = _scaled(rows)
        size, slots = len(self._scales), min(rows.n, rows.m) + 2
        self._factor = Factor(
            np.zeros((slots, slots + -slots % 16 + 8)),  # which keeps a column from one cache line
            *(np.zeros(slots, np.int64), np.zeros(slots, np.int64), np.zeros(2, np.int64)),
            *(np.zeros(size, np.int64), np.zeros(size, bool), np.zeros(size, bool), np.ones(size)),
        )
        self._size, self._status = size + len(rows.columns) / 4, FAILED
        self._has_basis = False
        self._solves = self._failures = 0

    @staticmethod
    def suits(rows: Rows, basis: Basis) -> bool:
        return (
            len(basis.variables) <= _MAX_BASIC and rows.m > 1 and min(rows.n, rows.m) < _MAX_SLOTS
        )

    @property
    def is_compiled(self) -> bool:
        """Asking starts the compiler. Interpreted, this would be far slower than HiGHS."""
        lp, factor = self._lp, self._factor
        has_solve = dual_simplex.solve.is_compiled(math.inf, lp, factor, 0.0, 0)
        return dual_simplex.invert.is_compiled(math.inf, lp, factor, factor.is_basic) and has_solve

    def stop_below(self, value: float) -> None:
        self._highs.stop_below(value)

    def estimate(self, bounds: Array, iterations: int) -> float:
        if not self._has_basis:
            return self._highs.estimate(bounds, iterations)
        return self._run(bounds, self._highs.floor, iterations)

    def solve(self, bounds: Array) -> float:
        self._solves, self._status = self._solves + 1, FAILED
        if self._has_basis:
            if self._factor.counts[1] > 500 + 10 * self._factor.counts[0]:
                self._invert(self._factor.is_basic.copy())
            value = self._run(bounds, self._highs.floor, _MAX_ITERATIONS)
            if self._status == CUT_OFF and value > self._highs.floor:
                value = self._run(bounds, -math.inf, _MAX_ITERATIONS)
            if self._status not in (FAILED, ITERATION_LIMIT):
                return value
        self._failures, self._status, self._has_basis = self._failures + 1, FAILED, False
        value = self._highs.solve(bounds)
        if self._failures < 10 + self._solves / 10 and (basis := self._highs.basis()):
            is_basic = np.arange(len(self._scales)) >= self._n
            is_basic[basis.variables], is_basic[self._n - 1 + basis.tight_rows] = True, False
            self._factor.is_at_upper[: self._n] = basis.is_at_upper
            self._invert(is_basic)
        return value

    def distrust(self) -> bool:
        """Leave the next solve to HiGHS. Returns False if that made the last one already."""
        self._has_basis &= self._status == FAILED
        return self._status != FAILED

    def _invert(self, is_basic: Array) -> None:
        self._has_basis = dual_simplex.invert(self._lp, self._factor, is_basic)
        self._spend(int(self._factor.counts[0]) // 2)

    def _run(self, bounds: Array, floor: float, max_iterations: int) -> float:
        lp, n = self._lp, self._n
        np.divide(bounds[:n], self._scales[:n], lp.lower[:n])
        np.divide(bounds[n:], self._scales[:n], lp.upper[:n])
        given = lp, self._factor, -floor, max_iterations
        self._status, value, iterations = dual_simplex.solve(*given)
        self._statistics.lp_iterations += iterations
        self._spend(iterations)
        return -value

    def _spend(self, iterations: int) -> None:
        square = int(self._factor.counts[0]) ** 2
        each = costs.WARM_ITERATION_AND_SIZE * self._size + costs.WARM_INVERSE_ENTRY * square
        self._budget.spend(costs.KERNEL_CALL + (iterations + 2) * each)

    def solution(self) -> Array:
        if self._status == FAILED:
            return self._highs.solution()
        return np.asarray(self._lp.values[: self._n] * self._scales[: self._n])

    def reduced_costs(self) -> Array:
        if self._status == FAILED:
            return self._highs.reduced_costs()
        return np.asarray(self._lp.reduced_costs[: self._n] / self._scales[: self._n])

    def multipliers(self) -> Array:
        if self._status == FAILED:
            return self._highs.multipliers()
        found = self._lp.reduced_costs[self._n - 1 :] / self._scales[self._n - 1 :]
        found[0] = self._status != INFEASIBLE
        return np.asarray(found)

    def basis(self) -> Basis | None:
        if self._status == FAILED:
            return self._highs.basis()
        n, is_basic = self._n, self._factor.is_basic
        is_at_upper = self._factor.is_at_upper[:n] & ~is_basic[:n]
        return Basis(np.flatnonzero(is_basic[:n]), 1 + np.flatnonzero(~is_basic[n:]), is_at_upper)

    def snapshot(self) -> Factor | None:
        """The present basis, for `restore`."""
        if not self._has_basis:
            return None
        inverse, *others = self._factor
        size = self._factor.counts[0]
        return Factor(inverse[:size, :size].copy(), *[one.copy() for one in others])

    def restore(self, snapshot: Factor | None) -> None:
        if snapshot:
            size, self._has_basis = len(snapshot.inverse), True
            self._factor.inverse[:size, :size] = snapshot.inverse
            for own, saved in zip(self._factor[1:], snapshot[1:], strict=True):
                own[:] = saved


def _scaled(rows: Rows) -> tuple[Lp, Array]:
    """The LP with scaled columns and rows, and the power of 2 that each variable is counted in."""
    n, m, first = rows.n, rows.m - 1, rows.starts[1]
    row_of, columns, coefficients = (
        rows.row_of_each[first:] - 1,
        rows.columns[first:],
        rows.floats[first:],
    )
    logs, counts = np.log2(abs(coefficients) + 1e-30), np.bincount(columns, minlength=n)
    column_scales = np.exp2(-np.round(np.bincount(columns, logs, n) / np.maximum(counts, 1) / 2))
    coefficients, largest = coefficients * column_scales[columns], np.full(m, 1e-30)
    np.maximum.at(largest, row_of, abs(coefficients))
    row_scales = np.exp2(np.round(np.log2(largest))) ** (rows.lengths[1:] > 0)
    coefficients /= row_scales[row_of]
    objective = np.zeros(n)
    objective[rows.columns[:first]] = -rows.floats[:first] * column_scales[rows.columns[:first]]
    sizes = 1 + np.append(abs(objective), np.zeros(m))
    perturbations = _PERTURBATION * sizes * (1 + np.random.default_rng(0).random(n + m))
    lower = np.append(np.zeros(n), rows.float_rhs[1:] / row_scales)
    upper = np.where(np.append(np.zeros(n, bool), rows.is_equality[1:]), lower, math.inf)
    by_column, slots = np.argsort(columns, kind="stable"), min(n, m) + 3
    lp = Lp(
        *((rows.starts[1:] - first).astype(np.uint32), columns.astype(np.uint32), coefficients),
        np.append(0, counts.cumsum()).astype(np.uint32),
        *((n + row_of[by_column]).astype(np.uint32), coefficients[by_column]),
        *(objective, perturbations, lower, upper, *np.zeros((5, n + m))),
        *(np.zeros(n + m + 1, np.int64), *np.zeros((2, slots)), np.zeros(slots, np.uint32)),
    )
    return lp, np.append(column_scales, row_scales)
