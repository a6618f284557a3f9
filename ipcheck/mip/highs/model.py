"""One instance loaded into HiGHS, to be run at one right-hand side after another."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import highspy
import numpy as np

from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.model.exact import integer_array
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array
from ipcheck.support.errors import SolverError

_Result = TypeVar("_Result")

# HiGHS can get stuck where it never looks at the clock. It gets this long, and half its limit
# again, to notice that its time is up.
_SECONDS_OF_GRACE = 3
# Nor does it count nodes there. A run with a limit on those is left behind if it gives no sign of
# life for this many looks, which is half a minute.
_SILENT_LOOKS = 300
# In whole numbers one step of a row is far above HiGHS's tolerance. But from this weight on they
# do more harm than good, and a row with decimals is passed as it was written.
_LARGE_WHOLE_WEIGHT = 10**5
# The same for the objective, which is scaled to about the second.
_LARGE_WHOLE_GAIN, _USUAL_GAIN = 10**9, 10**7
_NO_NODE_LIMIT = 2**31 - 1
_ERROR = highspy.HighsStatus.kError
_ROW_BY_ROW, _MAXIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize)


class Places(NamedTuple):
    """Where a basis has each variable and each row: "kBasic", "kLower", "kUpper" and so on."""

    variables: list[str]
    rows: list[str]


class _Stuck(Exception):
    """A run has gone far beyond a limit. The message is the status for that limit."""


class Highs:
    """Whatever HiGHS declines to do comes back as a status. One thread may use it at a time."""

    def __init__(self, inst: Instance, gains: Array, *, integer: bool, **options: Any) -> None:
        self._inst, self._gains, self._integer = inst, gains, integer
        self._options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options}
        if not integer:  # the simplex method would start more threads, and then not use them
            self._options["threads"] = 1

        rows = zip(inst.matrix.largest_in_each_row(), inst.scales, inst.has_steps, strict=True)
        self.divisors = [
            (min(most, scale) if most >= _LARGE_WHOLE_WEIGHT else 1) if has_steps else scale
            for most, scale, has_steps in rows
        ]
        """By which each whole row is divided for HiGHS."""
        most = int(abs(gains).max())
        self.gain_divisor = (
            min(most // _USUAL_GAIN, inst.units.scale) if most > _LARGE_WHOLE_GAIN else 1
        )

    @classmethod
    def for_bases(cls, inst: Instance) -> "Highs":
        """The LP relaxation, solved so that each run ends with a basis of the model as it is."""
        return cls(inst, inst.objective, integer=False, presolve="off", solver="simplex")

    @cached_property
    def model(self) -> Any:
        """HiGHS's own object, from which to read the results of a run.

        None if HiGHS will not take the instance, as with weights beyond 10^15.
        """
        inst, model = self._inst, highspy.Highs()  # type: ignore[no-untyped-call]
        _set(model, self._options)
        matrix = inst.matrix
        weights = matrix.coefficients
        if max(self.divisors, default=1) > 1:
            weights = weights / integer_array(self.divisors)[matrix.row_of_each]
        status = model.passModel(
            *(inst.n, inst.m, len(weights), _ROW_BY_ROW, _MAXIMISE, 0),  # 0 is the constant
            self._gains / self.gain_divisor,
            [-math.inf if bound is None else bound for bound in inst.lower],
            [math.inf if bound is None else bound for bound in upper_bounds(inst)],
            *([-math.inf] * inst.m, [math.inf] * inst.m),  # each run sets the rows' limits
            *(matrix.starts, matrix.columns, weights),
            np.array(inst.integer, np.int32) * self._integer,
        )
        return None if _failed(status) else model

    def relax(self, beta: Array) -> str:
        """Solve the LP, going on from the last basis. Returns the status, such as "kOptimal"."""
        if not self._takes(beta):
            return "kModelError"
        model = self.model
        return self._call(lambda: _run(model))

    def solve(
        self,
        beta: Array,
        seconds: float,
        nodes: float,
        target: float,
        while_waiting: Callable[[], None],
        is_cancelled: Callable[[], bool],
    ) -> str:
        """Solve the integer program afresh. Returns the status, which past the limit on `nodes` is
        "kSolutionLimit", and with a gain of `target` "kObjectiveTarget".
        """
        found = self._found = deque[Array](maxlen=1)
        if not self._takes(beta):
            return "kModelError"
        model, cancelled = self.model, threading.Event()
        model.clearSolver()
        most_nodes = int(min(nodes, _NO_NODE_LIMIT))
        _set(model, {"time_limit": seconds, "mip_max_nodes": most_nodes})
        _set(
            model,
            {"objective_target": target / self.gain_divisor if target < math.inf else -math.inf},
        )
        deadline, silent_looks = time.monotonic() + 1.5 * seconds + _SECONDS_OF_GRACE, 0

        def stop_if_cancelled(event: Any) -> None:
            nonlocal silent_looks
            silent_looks = 0
            if cancelled.is_set() or is_cancelled():
                event.interrupt()

        def keep(event: Any) -> None:
            found.append(np.array(event.data_out.mip_solution))

        def run() -> str:
            model.cbMipInterrupt.subscribe(stop_if_cancelled)
            model.cbMipImprovingSolution.subscribe(keep)
            status = _run(model)
            model.cbMipImprovingSolution.unsubscribe(keep)
            model.cbMipInterrupt.unsubscribe(stop_if_cancelled)
            return status

        def watch() -> None:
            nonlocal silent_looks, deadline
            while_waiting()
            if is_cancelled():
                deadline = min(deadline, time.monotonic() + 1)
            silent_looks += 1
            if time.monotonic() > deadline:
                raise _Stuck("kTimeLimit")
            if silent_looks > _SILENT_LOOKS and math.isfinite(nodes):
                raise _Stuck("kSolutionLimit")

        try:
            return self._call(run, watch)
        except _Stuck as stuck:
            return str(stuck)
        finally:
            cancelled.set()

    def counts(self) -> tuple[int, int]:
        """The simplex iterations and the nodes of the last run."""
        info = self.model and self.model.getInfo()
        if not (info and info.valid):
            return 0, 0
        return max(0, info.simplex_iteration_count), max(0, info.mip_node_count)

    def solution(self) -> Array | None:
        """After `solve`. Of a run that was left behind, the best that it had reported."""
        last = self.model.getSolution()
        x = np.array(last.col_value) if last.value_valid else next(iter(self._found.copy()), None)
        return x if x is not None and x.shape == (self._inst.n,) and np.isfinite(x).all() else None

    def bound(self) -> float | None:
        """On the gain, after `solve`."""
        info = self.model.getInfo()
        if any(self._inst.integer):
            bound = info.mip_dual_bound
        else:
            is_solved = self.model.getModelStatus() == highspy.HighsModelStatus.kOptimal
            bound = info.objective_function_value if is_solved else math.inf
        return bound * self.gain_divisor if info.valid and math.isfinite(bound) else None

    def places(self) -> Places | None:
        """The last basis, if there is one."""
        found = self.model and self.model.getBasis()
        if not (found and found.valid):
            return None
        return Places(*([p.name for p in part] for part in (found.col_status, found.row_status)))

    def prices(self) -> Array:
        """After an optimal LP: the gain for one more of each row, in its whole numbers."""
        duals = np.array(self.model.getSolution().row_dual) * float(self.gain_divisor)
        return duals * [1 / divisor for divisor in self.divisors]

    def _takes(self, beta: Array) -> bool:
        if self.model is None:
            return False
        rows = zip(self._inst.relations, beta.tolist(), self.divisors, strict=True)
        for i, (relation, limit, divisor) in enumerate(rows):
            low = -math.inf if relation == "<=" else limit / divisor
            high = math.inf if relation == ">=" else limit / divisor
            if _failed(self.model.changeRowBounds(i, low, high)):
                return False
        return True

    def _call(
        self, work: Callable[[], _Result], while_waiting: Callable[[], None] = lambda: None
    ) -> _Result:
        try:
            return in_highs_thread(work, while_waiting)
        except BaseException:
            del self.model  # the abandoned run keeps it, and the next one loads another
            raise


def _run(model: Any) -> str:
    return "kSolveError" if _failed(model.run()) else str(model.getModelStatus().name)


def _set(model: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if _failed(model.setOptionValue(name, value)):
            raise SolverError(f"HiGHS would not set {name}")


def _failed(status: Any) -> bool:
    return bool(status == _ERROR)
