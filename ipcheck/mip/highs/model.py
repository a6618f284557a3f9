"""A model loaded into HiGHS, whose runs can be stopped even where HiGHS itself does not respond."""

import math
import time
from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np

from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.lp.solver import Basis, read_basis
from ipcheck.model.exact import integer_array
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.errors import SolverError

_OPTIONS = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
# HiGHS can get stuck where it never looks at the clock. It gets this long, and half its limit
# again, to notice that its time is up. Then the run is abandoned.
_SECONDS_OF_GRACE = 3
# Nor does it count nodes there. A run with a node limit is abandoned if it makes no callback during
# this many polls, which is half a minute.
_SILENT_POLLS = 300
# With integer coefficients, one step of a row is far above HiGHS's tolerance. But from this size on
# they do more harm than good, and a row with decimals is passed as it was written.
_LARGE_COEFFICIENT = 10**5
# Likewise, an objective with a coefficient above the first of these is scaled to about the second.
_LARGE_COST, _USUAL_COST = 10**9, 10**7
_NO_NODE_LIMIT = 2**31 - 1
_ROW_BY_ROW, _MAXIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize)


class LpResult(NamedTuple):
    """What HiGHS says about an LP, in the units of the `Instance`. None of it is checked."""

    value: float
    """The optimum, −inf if the LP is infeasible, or NaN if HiGHS found neither."""
    duals: Array
    """The change in the optimum for one more unit of each right-hand side, or else NaN."""
    basis: Basis | None


class _Stuck(Exception):
    """A run has gone far beyond a limit. The message is HiGHS's status for that limit."""


class HighsModel:
    """Whatever HiGHS declines to do comes back as a status. One thread may use it at a time."""

    def __init__(
        self, inst: Instance, objective: Array, is_lp: bool = False, **options: Any
    ) -> None:
        self._inst, self._objective, self._is_lp = inst, objective, is_lp
        # For an LP, HiGHS would start more threads and then not use them.
        self._options = _OPTIONS | options | ({"threads": 1} if is_lp else {})
        rows = zip(inst.matrix.largest_in_each_row(), inst.scales, inst.has_steps, strict=True)
        self._row_divisors = [
            (min(largest, scale) if largest >= _LARGE_COEFFICIENT else 1) if has_steps else scale
            for largest, scale, has_steps in rows
        ]
        self._incumbents = deque[Array]()
        largest = int(abs(objective).max())
        is_large = largest > _LARGE_COST
        self._objective_divisor = min(largest // _USUAL_COST, inst.units.scale) if is_large else 1

    @cached_property
    def _highs(self) -> Any:
        """HiGHS's own object, or None if it refuses the model, as for coefficients above 10^15."""
        inst, highs = self._inst, highspy.Highs()  # type: ignore[no-untyped-call]
        _set_options(highs, self._options)
        matrix, coefficients = inst.matrix, inst.matrix.coefficients
        if max(self._row_divisors, default=1) > 1:
            coefficients = coefficients / integer_array(self._row_divisors)[matrix.row_of_each]
        status = highs.passModel(
            *(inst.n, inst.m, len(coefficients), _ROW_BY_ROW, _MAXIMISE, 0),  # 0 is the constant
            self._objective / self._objective_divisor,
            [-math.inf if bound is None else bound for bound in inst.lower],
            [math.inf if bound is None else bound for bound in upper_bounds(inst)],
            *([-math.inf] * inst.m, [math.inf] * inst.m),  # each run sets the right-hand sides
            *(matrix.starts, matrix.columns, coefficients),
            np.array(inst.integer, np.int32) * (not self._is_lp),
        )
        return None if _failed(status) else highs

    def solve(self, rhs: Array, budget: Budget, nodes: float, target: float) -> str:
        """Solve the MIP from scratch until the `budget`'s time is up, and return HiGHS's status.

        That is "kSolutionLimit" at the limit on `nodes`, and "kObjectiveTarget" at the `target`.
        """
        incumbents = self._incumbents = deque[Array](maxlen=1)
        if not self._set_rhs(rhs):
            return "kModelError"
        highs, own_budget, seconds = self._highs, budget.part(), budget.seconds_left
        highs.clearSolver()
        options = {
            "time_limit": seconds,
            "mip_max_nodes": int(min(nodes, _NO_NODE_LIMIT)),
            "objective_target": target / self._objective_divisor
            if target < math.inf
            else -math.inf,
        }
        _set_options(highs, options)
        time_is_up_at, silent_polls = time.monotonic() + seconds, 0
        abandon_at = time_is_up_at + seconds / 2 + _SECONDS_OF_GRACE

        def interrupt_if_late(event: Any) -> None:
            nonlocal silent_polls
            silent_polls = 0
            if own_budget.is_late:
                event.interrupt()

        def keep_incumbent(event: Any) -> None:
            incumbents.append(np.array(event.data_out.mip_solution))

        def run() -> str:
            highs.cbMipInterrupt.subscribe(interrupt_if_late)
            highs.cbMipImprovingSolution.subscribe(keep_incumbent)
            status = _run(highs)
            highs.cbMipImprovingSolution.unsubscribe(keep_incumbent)
            highs.cbMipInterrupt.unsubscribe(interrupt_if_late)
            return status

        def poll() -> None:
            nonlocal silent_polls, abandon_at
            budget.progress(0)
            if budget.is_late and time.monotonic() < time_is_up_at:  # it was cancelled
                abandon_at = min(abandon_at, time.monotonic() + 1)
            silent_polls += 1
            if time.monotonic() > abandon_at:
                raise _Stuck("kTimeLimit")
            if silent_polls > _SILENT_POLLS and math.isfinite(nodes):
                raise _Stuck("kSolutionLimit")

        try:
            return self._in_thread(run, poll)
        except _Stuck as stuck:
            return str(stuck)
        finally:
            own_budget.cancel()  # which interrupts a run that was abandoned

    def solve_lp(self, rhs: Array) -> LpResult:
        """Solve a model that `is_lp`, starting from the last basis."""
        no_duals = np.full(self._inst.m, np.nan)
        if not self._set_rhs(rhs):
            return LpResult(math.nan, no_duals, None)
        highs, scale = self._highs, float(self._objective_divisor)
        if (status := self._in_thread(lambda: _run(highs))) != "kOptimal":
            value = -math.inf if status == "kInfeasible" else math.nan
            return LpResult(value, no_duals, read_basis(highs))
        duals = np.array(highs.getSolution().row_dual) * scale * [1 / d for d in self._row_divisors]
        return LpResult(highs.getObjectiveValue() * scale, duals, read_basis(highs))

    def _in_thread(self, run: Callable[[], str], poll: Callable[[], None] = lambda: None) -> str:
        try:
            return in_highs_thread(run, poll)
        except BaseException:
            del self._highs  # the abandoned run keeps it, and the next one loads another
            raise

    def counts(self) -> tuple[int, int]:
        """The simplex iterations and the nodes of the last run."""
        info = self._highs and self._highs.getInfo()
        if not (info and info.valid):
            return 0, 0
        return max(0, info.simplex_iteration_count), max(0, info.mip_node_count)

    @property
    def incumbent(self) -> Array | None:
        """The best solution that the latest run has reported. Another thread may read it."""
        return next(iter(self._incumbents.copy()), None)

    def solution(self) -> Array | None:
        """The last run's best solution. For an abandoned run, that is the last one it reported."""
        last = self._highs.getSolution()
        x = np.array(last.col_value) if last.value_valid else self.incumbent
        return x if x is not None and x.shape == (self._inst.n,) and np.isfinite(x).all() else None

    def bound(self) -> float | None:
        """The last run's dual bound."""
        info = self._highs.getInfo()
        if any(self._inst.integer):
            bound = info.mip_dual_bound
        else:
            is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            bound = info.objective_function_value if is_solved else math.inf
        return bound * self._objective_divisor if info.valid and math.isfinite(bound) else None

    def _set_rhs(self, rhs: Array) -> bool:
        """Return whether HiGHS takes the model with this right-hand side."""
        if self._highs is None:
            return False
        rows = zip(self._inst.relations, rhs.tolist(), self._row_divisors, strict=True)
        for i, (relation, own_rhs, divisor) in enumerate(rows):
            lower = -math.inf if relation == "<=" else own_rhs / divisor
            upper = math.inf if relation == ">=" else own_rhs / divisor
            if _failed(self._highs.changeRowBounds(i, lower, upper)):
                return False
        return True


def _run(highs: Any) -> str:
    return "kSolveError" if _failed(highs.run()) else str(highs.getModelStatus().name)


def _set_options(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if _failed(highs.setOptionValue(name, value)):
            raise SolverError(f"HiGHS would not set {name}")


def _failed(status: Any) -> bool:
    return bool(status == highspy.HighsStatus.kError)
