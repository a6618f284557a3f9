"""The LP solver, which is HiGHS's simplex method in floating point. Nothing it says is trusted."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.rows import Rows
from ipcheck.mip.statistics import Statistics
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_ITERATIONS_IN_A_RUN = 2000
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    # A long solve comes in runs of so many iterations, between which it can be stopped.
    "simplex_iteration_limit": _ITERATIONS_IN_A_RUN,
}
_STATUS = highspy.HighsModelStatus
_BASIC, _AT_UPPER = int(highspy.HighsBasisStatus.kBasic), int(highspy.HighsBasisStatus.kUpper)
_WITH_A_VALUE = _STATUS.kOptimal, _STATUS.kObjectiveBound
_CONCLUSIVE = (*_WITH_A_VALUE, _STATUS.kInfeasible)
# A solve that takes more iterations than this for each row and column is taken to be cycling.
_ITERATIONS_OF_A_VARIABLE = 30
_DEVEX = 1
_LARGEST_RHS = 1e19  # HiGHS takes 1e20 for infinite


class Basis(NamedTuple):
    variables: Array
    """The basic variables."""
    tight_rows: Array
    """The rows whose slack is nonbasic. There are as many as there are basic variables."""
    is_at_upper: Array
    """For each variable, whether it is nonbasic at its upper bound."""


class LpSolver:
    """Maximises row 0 subject to the other rows, all scaled as in `Rows.floats`.

    Each solve starts from the last basis. Call its methods through `in_highs_thread`.
    """

    def __init__(self, rows: Rows, budget: Budget, statistics: Statistics) -> None:
        self._budget, self._statistics, self._n = budget, statistics, rows.n
        self._model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._model.setOptionValue(name, value)
        self._bounds = np.zeros(2 * rows.n)
        self._model.addVars(rows.n, self._bounds[: rows.n], self._bounds[rows.n :])
        part = slice(rows.starts[1])
        self._model.changeColsCost(rows.starts[1], rows.columns[part], -rows.floats[part])
        self._m, self._is_loaded, self._solution = 1, True, None
        self.floor = -math.inf
        self.add_rows(rows)

    def add_rows(self, rows: Rows) -> None:
        """Load the rows that have been appended to `rows` since the last call."""
        first, start = self._m, rows.starts[self._m]
        lower = rows.float_rhs[first:].clip(-_LARGEST_RHS, _LARGEST_RHS)
        upper = np.where(rows.is_equality[first:], lower, math.inf)
        nonzeros = rows.starts[first:-1] - start, rows.columns[start:], rows.floats[start:]
        self._model.addRows(len(lower), lower, upper, len(nonzeros[1]), *nonzeros)
        self._m, self._is_loaded = rows.m, self._model.getNumRow() == rows.m - 1
        size = rows.m + rows.n + len(rows.columns) / 4
        self._run_work = costs.LP_RUN + costs.LP_RUN_AND_SIZE * size
        self._iteration_work = costs.LP_ITERATION + costs.LP_ITERATION_AND_SIZE * size

    def delete_rows(self, row_ids: Array) -> None:
        self._model.deleteRows(len(row_ids), row_ids - 1)
        self._m -= len(row_ids)

    def stop_below(self, value: float) -> None:
        """From now on a solve may end as soon as its duals show that the optimum is below this."""
        self.floor = value
        # Steepest edge costs more to set up, in each of many short solves, than it saves.
        self._model.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._model.setOptionValue("objective_bound", -value)

    def estimate(self, bounds: Array, iterations: int) -> float:
        """What `solve` would give, or after that many iterations the dual bound so far."""
        self._model.setOptionValue("simplex_iteration_limit", iterations)
        try:
            return self._solve(bounds, is_estimate=True)
        finally:
            self._model.setOptionValue("simplex_iteration_limit", _ITERATIONS_IN_A_RUN)

    def solve(self, bounds: Array) -> float:
        """The LP's optimum within these bounds: −inf if it is infeasible, or NaN on a failure."""
        return self._solve(bounds, is_estimate=False)

    def _solve(self, bounds: Array, is_estimate: bool) -> float:
        n, model, self._solution = self._n, self._model, None
        differs = bounds != self._bounds
        changed = (differs[:n] | differs[n:]).nonzero()[0]
        self._bounds = bounds.copy()
        model.changeColsBounds(len(changed), changed, bounds[changed], bounds[changed + n])
        most_iterations = _ITERATIONS_OF_A_VARIABLE * (n + self._m)
        runs = 1 if is_estimate else 2 + most_iterations // _ITERATIONS_IN_A_RUN
        self._status = self._run(runs) if self._is_loaded else _STATUS.kModelError
        if self._status not in _CONCLUSIVE and self._is_loaded and not is_estimate:
            model.clearSolver()
            self._status = self._run(runs)
        if self._status in _WITH_A_VALUE or (
            is_estimate and self._status == _STATUS.kIterationLimit
        ):
            return float(-model.getObjectiveValue())
        return -math.inf if self._status == _STATUS.kInfeasible else math.nan

    def _run(self, runs: int) -> Any:
        for _ in range(runs):
            self._model.run()
            status = self._model.getModelStatus()
            # After a run that failed, HiGHS gives whatever was in memory for the count.
            report, count = self._model.getInfoValue("simplex_iteration_count")
            iterations = max(0, count) if report == highspy.HighsStatus.kOk else 0
            self._statistics.lp_iterations += iterations
            self._budget.spend(self._run_work + iterations * self._iteration_work)
            if status != _STATUS.kIterationLimit:
                break
        return status

    def _solution_vector(self, name: str, length: int) -> Array:
        self._solution = self._solution or self._model.getSolution()
        found = np.array(getattr(self._solution, name))
        return found if len(found) == length and math.isfinite(found.sum()) else np.zeros(length)

    def solution(self) -> Array:
        return self._solution_vector("col_value", self._n)

    def reduced_costs(self) -> Array:
        return self._solution_vector("col_dual", self._n)

    def multipliers(self) -> Array:
        """A multiplier for each row: the duals, with 1 for row 0, or a Farkas ray, with 0."""
        if self._status != _STATUS.kInfeasible:
            return np.concatenate([[1.0], self._solution_vector("row_dual", self._m - 1)])
        _, has_ray, ray = self._model.getDualRay()
        is_usable = has_ray and math.isfinite(ray.sum())
        return np.concatenate([[0.0], ray]) if is_usable else np.zeros(self._m)

    def distrust(self) -> bool:
        """Whether another solver could be asked."""
        return False

    def snapshot(self) -> None:
        """HiGHS is quicker to go on from its last basis than to be given an earlier one."""

    def restore(self, snapshot: object) -> None:
        pass

    def basis(self) -> Basis | None:
        return read_basis(self._model, first_row=1) if self._is_loaded else None

    def basis_inverse_rows(self, variables: Array) -> list[Array]:
        """The rows of the basis inverse for those of the `variables` that are basic."""
        # HiGHS crashes if it is asked this about an LP that needed no simplex method.
        if self._status != _STATUS.kOptimal or not self._model.getNumNz():
            return []
        positions = np.flatnonzero(np.isin(self._model.getBasicVariables()[1], variables)).tolist()
        self._budget.spend(len(positions) * self._iteration_work)
        return [np.append(0.0, self._model.getBasisInverseRow(i)[1]) for i in positions]


def read_basis(highs: Any, first_row: int = 0) -> Basis | None:
    """The basis that a HiGHS object holds, if any, with its rows numbered from `first_row`."""
    if not (found := highs.getBasis()).valid:
        return None
    variables, rows = (
        np.fromiter(map(int, part), np.int64) for part in (found.col_status, found.row_status)
    )
    basic, tight = np.flatnonzero(variables == _BASIC), first_row + np.flatnonzero(rows != _BASIC)
    return Basis(basic, tight, variables == _AT_UPPER) if len(basic) == len(tight) else None
