"""The LP relaxation in HiGHS. Nothing that it says is taken for true."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.meter import Meter
from ipcheck.mip.rows import Rows
from ipcheck.support.arrays import Array

_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    # A long solve comes in runs of so many iterations, between which it can be stopped.
    "simplex_iteration_limit": 2000,
}
_STATUS = highspy.HighsModelStatus
_BASIC, _AT_UPPER = int(highspy.HighsBasisStatus.kBasic), int(highspy.HighsBasisStatus.kUpper)
_RUNS_FOR_A_SOLVE = 500
_FAR = 1e19  # HiGHS takes 1e20 for infinite


class Basis(NamedTuple):
    variables: Array
    """Those that are basic."""
    rows: Array
    """Those that are tight, which are as many."""
    is_at_upper: Array
    """For every variable."""


class Adviser:
    """Maximises row 0 subject to the others, in `Rows.floats`. Use it in a thread of our own."""

    def __init__(self, rows: Rows, meter: Meter) -> None:
        self._meter, self._n = meter, rows.n
        self._model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._model.setOptionValue(name, value)
        self._bounds = np.zeros(2 * rows.n)
        self._model.addVars(rows.n, self._bounds[: rows.n], self._bounds[rows.n :])
        part = slice(rows.starts[1])
        self._model.changeColsCost(rows.starts[1], rows.columns[part], -rows.floats[part])
        self._m, self._is_sound, self._solution = 1, True, None
        self.add_rows(rows)

    def add_rows(self, rows: Rows) -> None:
        """Those of `rows` that come after the ones that it has."""
        first, start = self._m, rows.starts[self._m]
        lower = rows.float_limits[first:].clip(-_FAR, _FAR)
        upper = np.where(rows.is_equality[first:], lower, math.inf)
        nonzeros = rows.starts[first:-1] - start, rows.columns[start:], rows.floats[start:]
        self._model.addRows(len(lower), lower, upper, len(nonzeros[1]), *nonzeros)
        self._m, self._is_sound = rows.m, self._model.getNumRow() == rows.m - 1
        size = rows.m + rows.n + len(rows.columns) / 4
        self._a_run = costs.LP_RUN + costs.LP_RUN_AND_SIZE * size
        self._an_iteration = costs.LP_ITERATION + costs.LP_ITERATION_AND_SIZE * size

    def delete_rows(self, which: Array) -> None:
        self._model.deleteRows(len(which), which - 1)
        self._m -= len(which)

    def solve(self, bounds: Array) -> float:
        """The greatest gain within these bounds: −inf if infeasible, and NaN if it found none."""
        n, model, self._solution = self._n, self._model, None
        differs = bounds != self._bounds
        changed = (differs[:n] | differs[n:]).nonzero()[0]
        self._bounds = bounds.copy()
        model.changeColsBounds(len(changed), changed, bounds[changed], bounds[changed + n])
        self._status = self._run() if self._is_sound else _STATUS.kModelError
        if self._status not in (_STATUS.kOptimal, _STATUS.kInfeasible) and self._is_sound:
            model.clearSolver()
            self._status = self._run()
        if self._status == _STATUS.kOptimal:
            return float(-model.getObjectiveValue())
        return -math.inf if self._status == _STATUS.kInfeasible else math.nan

    def _run(self) -> Any:
        for _ in range(_RUNS_FOR_A_SOLVE):
            self._model.run()
            status = self._model.getModelStatus()
            # After a run that failed, HiGHS gives whatever was in memory for the count.
            report, count = self._model.getInfoValue("simplex_iteration_count")
            iterations = max(0, count) if report == highspy.HighsStatus.kOk else 0
            self._meter.spend(self._a_run + iterations * self._an_iteration)
            if status != _STATUS.kIterationLimit:
                break
        return status

    def _last(self, name: str, length: int) -> Array:
        self._solution = self._solution or self._model.getSolution()
        found = np.array(getattr(self._solution, name))
        return found if len(found) == length and math.isfinite(found.sum()) else np.zeros(length)

    def point(self) -> Array:
        return self._last("col_value", self._n)

    def reduced_costs(self) -> Array:
        return self._last("col_dual", self._n)

    def multipliers(self) -> Array:
        """For every row. They bound the gain, or with 0 for row 0 show that nothing is feasible."""
        if self._status != _STATUS.kInfeasible:
            return np.concatenate([[1.0], self._last("row_dual", self._m - 1)])
        _, has_ray, ray = self._model.getDualRay()
        is_usable = has_ray and math.isfinite(ray.sum())
        return np.concatenate([[0.0], ray]) if is_usable else np.zeros(self._m)

    def basis(self) -> Basis | None:
        found = self._model.getBasis()
        if not (self._is_sound and found.valid):
            return None
        variables, rows = (
            np.fromiter(map(int, part), np.int64) for part in (found.col_status, found.row_status)
        )
        basic, tight = np.flatnonzero(variables == _BASIC), 1 + np.flatnonzero(rows != _BASIC)
        return Basis(basic, tight, variables == _AT_UPPER) if len(basic) == len(tight) else None

    def tableau(self, variables: Array) -> list[Array]:
        """For those that are basic, the multipliers of the rows whose sum has no other that is."""
        # HiGHS crashes if it is asked this about an LP that needed no simplex method.
        if self._status != _STATUS.kOptimal or not self._model.getNumNz():
            return []
        positions = np.flatnonzero(np.isin(self._model.getBasicVariables()[1], variables)).tolist()
        self._meter.spend(len(positions) * self._an_iteration)
        return [np.append(0.0, self._model.getBasisInverseRow(i)[1]) for i in positions]
