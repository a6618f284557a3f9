"""What HiGHS says at one right-hand side. None of it is checked here."""

import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ipcheck.engine import costs
from ipcheck.mip.highs.model import Highs
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.notices import LONG_SECONDS, announce

TIME_IS_UP, OUT_OF_BUDGET = "the time limit was reached", "the solver's budget ran out"
_WORDS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kTimeLimit": TIME_IS_UP,
    "kInterrupt": TIME_IS_UP,
    "kSolutionLimit": OUT_OF_BUDGET,
    "kObjectiveTarget": OUT_OF_BUDGET,
}


class Word(NamedTuple):
    status: str
    """ "optimal", "infeasible" or "unbounded"; or else why it has none."""
    x: Array | None = None
    bound: float | None = None
    """On the gain."""


class HighsLimits(NamedTuple):
    """On one question to the solver."""

    seconds: float
    is_cancelled: Callable[[], bool]
    work: float = math.inf
    nodes: float = math.inf
    target: float = math.inf
    """A gain that is enough."""


class SingleSolver:
    def __init__(self, inst: Instance) -> None:
        self._inst = inst
        self._announced = False
        self.least_work = costs.SOLVE + costs.SOLVE_NONZERO * len(inst.matrix.coefficients)
        self._an_iteration = costs.ITERATION + costs.ITERATION_AND_COLUMN * inst.n
        self.solves, self.work = 0, 0.0
        self.modest_work = 0.0
        """The same by a count that seldom overrates it, as the measure for a proof."""

    @property
    def overrun(self) -> float:
        """HiGHS counts only nodes. Before the first, it may take an iteration for each column."""
        return 0 if self.solves else min(costs.SOLVER_ROOT, self._inst.n * self._an_iteration)

    def solve(self, beta: Array, highs_limits: HighsLimits, budget: Budget) -> Word:
        """`budget` is called with 0 now and then, so that it can stop a long solve."""
        self.solves += 1
        began, a_node = (
            time.monotonic(),
            costs.NODE + costs.ITERATIONS_IN_A_NODE * self._an_iteration,
        )
        nodes = min(highs_limits.nodes, 1 + highs_limits.work / a_node)

        def while_waiting() -> None:
            budget.report(0)
            if not self._announced and time.monotonic() - began > LONG_SECONDS:
                self._announced = True
                cheaper = "--time-limit (time_limit=) gives the best solution and bound so far"
                announce("the solver", None, cheaper)

        def run(highs: Highs, target: float) -> str:
            left = max(0.0, began + highs_limits.seconds - time.monotonic())
            status = highs.solve(
                beta, left, nodes, target, while_waiting, highs_limits.is_cancelled
            )
            iterations, searched = highs.counts()
            self.work += self.least_work + iterations * self._an_iteration + searched * costs.NODE
            an_iteration = min(self._an_iteration, costs.SPARSE_ITERATION)
            self.modest_work += self.least_work + iterations * an_iteration + searched * costs.NODE
            return status

        status = run(self._optimising, highs_limits.target)
        if status not in ("kUnbounded", "kUnboundedOrInfeasible"):
            return _word(status, self._optimising)
        word = _word(run(self._satisfying, math.inf), self._satisfying)
        return Word("unbounded" if word.status == "optimal" else word.status, word.x)

    @cached_property
    def _optimising(self) -> Highs:
        return Highs(self._inst, self._inst.objective, integer=True)

    @cached_property
    def _satisfying(self) -> Highs:
        """Looks for any solution, once HiGHS has said that there is no best one."""
        return Highs(self._inst, 0 * self._inst.objective, integer=True)


def _word(status: str, highs: Highs) -> Word:
    if status not in _WORDS or status == "kInfeasible":
        return Word(_WORDS.get(status, f"HiGHS ended with the status {status[1:]}"))
    return Word(_WORDS[status], highs.solution(), highs.bound())
