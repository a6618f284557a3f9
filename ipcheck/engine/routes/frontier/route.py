"""No formula predicts the size of a frontier, so it is built on trial."""

from ipcheck.engine import costs
from ipcheck.engine.reduction import Declined
from ipcheck.engine.routes.frontier.builder import OutOfBudget, build_frontier
from ipcheck.engine.routes.route import Offer, Question, Route
from ipcheck.support.progress import Progress


class FrontierRoute(Route):
    name, fills_boxes = "frontier", True
    _failed_budget = 0.0
    """Questions about one model tend to be alike, so a failure is remembered until a success."""

    def offer(self, question: Question) -> Offer:
        if not question.program.is_packing:
            raise Declined("a frontier needs rows that are all <=")
        work = max(costs.SMALL_FRONTIER, costs.RETRY * self._failed_budget)
        return Offer(work, costs.FRONTIER_TERMS, True)

    def answer(self, question: Question, budget: float, progress: Progress) -> float:
        program, memory = question.program, self.effort.memory
        try:
            question.values = build_frontier(
                program, memory, progress, budget, question.is_worth_more
            )
            self._failed_budget = 0
        except OutOfBudget:
            self._failed_budget = budget
        return budget
