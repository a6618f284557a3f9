"""The solver's answer at one right-hand side: rechecked, or else unknown."""

import math
import time
from functools import cached_property
from operator import floordiv
from typing import NamedTuple

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Doubt
from ipcheck.engine.routes.solver.highs import Highs
from ipcheck.engine.routes.solver.recheck import gain_if_feasible, has_ray
from ipcheck.model.exact import EXACT_FLOATS, MAX_ENTRY, magnitude
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.notices import LONG_SECONDS, announce
from ipcheck.support.progress import Progress

# Near this, one unit is as small as HiGHS's tolerances can resolve in a double.
_LARGEST_TRUSTED = 10**12
_TOO_LARGE = f"its numbers pass {_LARGEST_TRUSTED:.0e}, beyond which floats cannot be trusted"
# HiGHS's presolve at times loses solutions, so a run without it checks every "infeasible". From
# the first weight on, that run has to agree. From the second on, it also checks every optimum.
_DOUBTED_WEIGHT, _LARGE_WEIGHT = 10**5, 10**7
# Beyond this weight no tolerance tells one unit apart, and a tight one can make HiGHS hang.
_RESOLVED_WEIGHT = 10**9
_FAILED_RECHECK = "the solver's answer failed the exact recheck"
_UNCONFIRMED = "the solver says infeasible, but a run without its presolve did not confirm that"
_RUNS_DIFFER = "two runs of the solver contradict each other"
TIME_IS_UP, OUT_OF_BUDGET = "the time limit was reached", "the solver's budget ran out"
_LIMITS = {"kTimeLimit": TIME_IS_UP, "kSolutionLimit": OUT_OF_BUDGET}


class _Manner(NamedTuple):
    """HiGHS's options. Presolve with a tight tolerance calls many feasible models infeasible."""

    mip_feasibility_tolerance: float
    presolve: str


_USUAL, _NO_PRESOLVE, _TIGHT = _Manner(1e-6, "choose"), _Manner(1e-6, "off"), _Manner(1e-10, "off")


class SingleSolver:
    def __init__(self, inst: Instance) -> None:
        self._inst = inst
        self._announced = False
        bounds = [abs(bound) for bound in (*inst.lower, *upper_bounds(inst)) if bound]
        self._optimising = highs = Highs(inst, inst.gains, integer=True)
        whole = inst.matrix.largest_in_each_row()
        self._whole_weight = max(whole, default=0)
        self._weight = max(map(floordiv, whole, highs.divisors), default=0)
        """The largest that HiGHS sees."""
        self._largest = max(self._weight, abs(inst.gains).max() // highs.gain_divisor, *bounds)
        self._a_run = costs.SOLVE + costs.SOLVE_NONZERO * len(inst.matrix.weights)
        self._an_iteration = costs.ITERATION + costs.ITERATION_AND_COLUMN * inst.n
        self.solves, self.work = 0, 0.0

    @property
    def mean_work(self) -> float:
        return self.work / self.solves if self.solves else self._a_run

    @property
    def overrun(self) -> float:
        """HiGHS counts only nodes. Before the first, it may take an iteration for each column."""
        return 0 if self.solves else min(costs.SOLVER_ROOT, self._inst.n * self._an_iteration)

    def solve(self, beta: Array, seconds: float, budget: float, progress: Progress) -> Answer:
        """`progress` is called with 0 now and then, so that it can stop a long solve."""
        limits = map(floordiv, abs(beta).tolist(), self._optimising.divisors)
        if max([self._largest, *limits]) > _LARGEST_TRUSTED:
            return _unknown(Doubt(_TOO_LARGE))
        self.solves += 1
        began, work_before = time.monotonic(), self.work

        def while_waiting() -> None:
            progress(0)
            if not self._announced and time.monotonic() - began > LONG_SECONDS:
                self._announced = True
                cheaper = "--time-limit (time_limit=) gives the best solution and bound so far"
                announce("the solver", None, cheaper)

        def attempt(manner: _Manner, work: float) -> Answer | None:
            nodes = 1 + work / (costs.NODE + costs.ITERATIONS_IN_A_NODE * self._an_iteration)

            def run(highs: Highs) -> str:
                left = max(0.0, began + seconds - time.monotonic())
                status = highs.solve(beta, left, nodes, while_waiting, **manner._asdict())
                iterations, searched = highs.counts()
                self.work += self._a_run + iterations * self._an_iteration + searched * costs.NODE
                return status

            status = run(self._optimising)
            if status in ("kUnbounded", "kUnboundedOrInfeasible"):
                return self._judged(run(self._satisfying), self._satisfying, beta)
            return self._judged(status, self._optimising, beta)

        first, weight = attempt(_USUAL, budget), self._whole_weight
        careful = _TIGHT if self._weight <= _RESOLVED_WEIGHT else _NO_PRESOLVE
        brief = costs.SECOND_RUN + 2 * (self.work - work_before)
        if first and first.value == INFEASIBLE:
            must_agree = weight >= _DOUBTED_WEIGHT
            second = attempt(careful, costs.RUN_THAT_MUST_AGREE * brief if must_agree else brief)
            if not (second and second.doubt and second.doubt.reason in _LIMITS.values()):
                return second or _unknown(Doubt(_FAILED_RECHECK))
            if second.doubt.best is None:
                return _unknown(Doubt(_UNCONFIRMED)) if must_agree else first
            first = None  # there is a solution after all, so the best is worth waiting for
        if first is None:
            second = attempt(careful, budget)
            if second and second.value == INFEASIBLE and weight > _RESOLVED_WEIGHT:
                return _unknown(Doubt(_RUNS_DIFFER))
            return second or _unknown(Doubt(_FAILED_RECHECK))
        if weight >= _LARGE_WEIGHT and first.value > UNKNOWN:
            return _unless_beaten(first, attempt(careful, brief))
        return first

    @cached_property
    def _satisfying(self) -> Highs:
        """Looks for any solution, once HiGHS has said that there is no best one."""
        return Highs(self._inst, 0 * self._inst.gains, integer=True)

    @cached_property
    def _has_ray(self) -> bool:
        return has_ray(self._inst)

    def _judged(self, status: str, highs: Highs, beta: Array) -> Answer | None:
        """None if what the solver says does not stand up to exact arithmetic."""
        if status == "kInfeasible":
            return Answer(INFEASIBLE, "solver")
        if status not in ("kOptimal", *_LIMITS):
            return _unknown(Doubt(f"HiGHS ended with the status {status[1:]}"))
        solution = highs.model.getSolution()
        entries = np.array(solution.col_value if solution.value_valid else [math.nan])
        x = np.rint(entries).astype(np.int64) if (abs(entries) < EXACT_FLOATS).all() else None
        gain = None if x is None else gain_if_feasible(self._inst, x, beta)
        if highs is self._satisfying:
            if gain is not None:
                return Answer(UNBOUNDED, "solver", x) if self._has_ray else None
            return _unknown(Doubt(_LIMITS[status])) if status in _LIMITS else None
        info = highs.model.getInfo()
        dual = info.mip_dual_bound * highs.gain_divisor if info.valid else math.inf
        # Gains are whole, so the bound may be rounded down, once its own noise is allowed for.
        bound = math.floor(dual + 1e-3 + abs(dual) * 1e-14) if math.isfinite(dual) else None
        found = x if gain is not None else None
        if status in _LIMITS:
            return _unknown(Doubt(_LIMITS[status], gain, found, bound))
        if gain is None or bound is None:
            return None
        # Where floats cannot tell single gains apart, the two need only agree to nine digits.
        inst = self._inst
        is_blurred = highs.gain_divisor > 1 or magnitude(gain) > _LARGEST_TRUSTED
        slack = highs.gain_divisor + magnitude(gain) // 10**9
        if bound > gain + (slack if is_blurred or not inst.has_whole_gains else 0):
            return None
        most = _LARGEST_TRUSTED * inst.units.scale if inst.has_whole_gains else MAX_ENTRY
        if magnitude(gain) > min(most, MAX_ENTRY):
            return _unknown(Doubt(_TOO_LARGE, gain, found))
        return Answer(gain, "solver", x)


def _unless_beaten(first: Answer, second: Answer | None) -> Answer:
    """Only a rechecked solution that is worth more counts against the `first` optimum."""
    if second is None:
        return first
    if second.doubt and second.doubt.best is not None and second.doubt.best > first.value:
        return _unknown(second.doubt._replace(reason=_RUNS_DIFFER))
    return second if second.value > first.value or second.value == UNBOUNDED else first


def _unknown(doubt: Doubt) -> Answer:
    return Answer(UNKNOWN, "solver", doubt=doubt)
