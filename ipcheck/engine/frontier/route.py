"""The frontier route. No formula predicts the size of a frontier, so it is built as a trial."""

from ipcheck.engine import costs
from ipcheck.engine.frontier.builder import build_frontier
from ipcheck.engine.reduction import Declined
from ipcheck.engine.route import Offer, Question, Route
from ipcheck.support.budget import Budget, OutOfBudget


class FrontierRoute(Route):
    name, fills_boxes = "frontier", True
    _failed_limit = 0.0
    """The work limit of the last trial, if that failed. Questions about one model are alike."""

    def offer(self, question: Question) -> Offer:
        if not question.knapsack.is_packing:
            raise Declined("a frontier needs rows that are all <=")
        work = max(costs.SMALL_FRONTIER, costs.RETRY * self._failed_limit)
        return Offer(work, costs.FRONTIER_TERMS, True)

    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        knapsack, memory = question.knapsack, self.limits.memory
        try:
            trial = budget.part(work_limit)
            question.values = build_frontier(knapsack, memory, trial, question.should_continue)
            self._failed_limit = 0
        except OutOfBudget:
            budget.check()
            self._failed_limit = work_limit
        return work_limit
