"""HiGHS's own answer to a MIP, in floating point. Nothing is checked here."""

import math
import time
from functools import cached_property
from typing import NamedTuple

from ipcheck.mip import costs
from ipcheck.mip.highs.model import HighsModel
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array
from ipcheck.support.budget import TIME_IS_UP, Budget
from ipcheck.support.notices import LONG_SECONDS, announce

NODE_LIMIT = "the solver's budget ran out"
_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kTimeLimit": TIME_IS_UP,
    "kInterrupt": TIME_IS_UP,
    "kSolutionLimit": NODE_LIMIT,
    "kObjectiveTarget": NODE_LIMIT,
}


class HighsResult(NamedTuple):
    status: str
    """One of "optimal", "infeasible" and "unbounded"; or else why HiGHS has no answer."""
    x: Array | None = None
    bound: float | None = None
    """HiGHS's dual bound."""
    least_work: float = 0
    """An estimate of its work that is seldom too high, unlike the one counted in the budget."""


class HighsMip:
    """One model, solved at one right-hand side after another."""

    def __init__(self, inst: Instance) -> None:
        self._inst, self._has_announced = inst, False
        self._iteration_work = costs.HIGHS_ITERATION + costs.HIGHS_ITERATION_AND_COLUMN * inst.n
        self.setup_work = costs.HIGHS_RUN + costs.HIGHS_NONZERO * len(inst.matrix.coefficients)
        """The least work that a run takes."""
        self.root_work = min(costs.HIGHS_ROOT, inst.n * self._iteration_work)
        """How far a run may pass its budget, since HiGHS can be limited only in its nodes."""

    def solve(self, rhs: Array, budget: Budget, nodes: float, target: float) -> HighsResult:
        """Solve within the `budget` and that many nodes, or until a solution is worth `target`."""
        node_work = costs.HIGHS_NODE + costs.HIGHS_ITERATIONS_IN_A_NODE * self._iteration_work
        nodes, began = min(nodes, 1 + budget.work_limit / node_work), time.monotonic()
        least_work = 0.0

        def announce_if_long(share: float) -> None:
            budget.progress(share)
            is_unlimited = budget.seconds_left == math.inf
            if is_unlimited and not self._has_announced and time.monotonic() - began > LONG_SECONDS:
                self._has_announced = True
                cheaper = "--time-limit (time_limit=) gives the best solution and bound so far"
                announce("the solver", None, cheaper)

        def run(model: HighsModel, target: float) -> str:
            nonlocal least_work
            status = model.solve(rhs, budget.reporting_to(announce_if_long), nodes, target)
            iterations, searched = model.counts()
            fixed_work = self.setup_work + searched * costs.HIGHS_NODE
            budget.count(fixed_work + iterations * self._iteration_work)
            sparse_work = min(self._iteration_work, costs.HIGHS_SPARSE_ITERATION)
            least_work += fixed_work + iterations * sparse_work
            return status

        status = run(self._model, target)
        if status not in ("kUnbounded", "kUnboundedOrInfeasible"):
            return _result(status, self._model, least_work)
        # There is no optimum, so the model is unbounded if it has any solution.
        status = run(self._feasibility_model, math.inf)
        found = _result(status, self._feasibility_model, least_work)
        status = "unbounded" if found.status == "optimal" else found.status
        return found._replace(status=status, bound=None)

    @property
    def incumbent(self) -> Array | None:
        """The best solution so far of a run in another thread."""
        model = vars(self).get("_model")
        return model.incumbent if model else None

    @cached_property
    def _model(self) -> HighsModel:
        return HighsModel(self._inst, self._inst.objective)

    @cached_property
    def _feasibility_model(self) -> HighsModel:
        return HighsModel(self._inst, 0 * self._inst.objective)


def _result(status: str, model: HighsModel, least_work: float) -> HighsResult:
    if status not in _STATUSES or status == "kInfeasible":
        text = _STATUSES.get(status, f"HiGHS ended with the status {status[1:]}")
        return HighsResult(text, least_work=least_work)
    return HighsResult(_STATUSES[status], model.solution(), model.bound(), least_work)
