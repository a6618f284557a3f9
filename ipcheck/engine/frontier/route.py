"""No formula predicts the size of a frontier, so it is built on trial."""

from ipcheck.engine import costs
from ipcheck.engine.frontier.builder import build_frontier
from ipcheck.engine.reduction import Declined
from ipcheck.engine.route import Offer, Question, Route
from ipcheck.support.budget import Budget, OutOfBudget


class FrontierRoute(Route):
    name, fills_boxes = "frontier", True
    _failed_limit = 0.0
    """Questions about one model tend to be alike, so a failure is remembered until a success."""

    def offer(self, question: Question) -> Offer:
        if not question.knapsack.is_packing:
            raise Declined("a frontier needs rows that are all <=")
        work = max(costs.SMALL_FRONTIER, costs.RETRY * self._failed_limit)
        return Offer(work, costs.FRONTIER_TERMS, True)

    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        knapsack, memory = question.knapsack, self.limits.memory
        try:
            question.values = build_frontier(
                knapsack, memory, budget.part(work_limit), question.is_worth_more
            )
            self._failed_limit = 0
        except OutOfBudget:
            budget.check()
            self._failed_limit = work_limit
        return work_limit
