"""A run of HiGHS's MIP solver on another core, whose solutions the search takes as they come."""

import math
from concurrent.futures import wait

from ipcheck.mip.highs.mip_solver import HighsResult
from ipcheck.mip.highs.thread import start_in_highs_thread
from ipcheck.mip.problem import Problem
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

# It gets this long alone. It settles most small models in that time, always in the same way.
_SECONDS_OF_HEAD_START = 0.1


class RunBeside:
    """The problem must not be solved again, since HiGHS may take a while to `stop`."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        _, rhs, highs = problem
        self._highs, self._budget = highs, Budget(seconds=seconds)
        self._run = start_in_highs_thread(
            lambda: highs.solve(rhs, self._budget, math.inf, math.inf)
        )
        self._taken: Array | None = None
        wait([self._run], _SECONDS_OF_HEAD_START)

    @property
    def result(self) -> HighsResult | None:
        return self._run.result() if self._run.done() else None

    def new_solution(self) -> Array | None:
        """Its best solution, unless that has been taken already."""
        x = result.x if (result := self.result) else self._highs.incumbent
        is_new, self._taken = x is not self._taken, x
        return x if is_new else None

    def stop(self) -> None:
        self._budget.cancel()
