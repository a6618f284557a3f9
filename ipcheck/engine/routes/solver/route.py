"""The route of last resort, which takes one β at a time."""

from functools import cached_property

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer
from ipcheck.engine.routes.route import Offer, Question, Route
from ipcheck.engine.routes.solver.single import OUT_OF_BUDGET, SingleSolver
from ipcheck.support.progress import Progress


class SolverRoute(Route):
    name, is_exact = "solver", False

    @cached_property
    def solver(self) -> SingleSolver:
        return SingleSolver(self.instance)

    def offer(self, question: Question) -> Offer | None:
        """To say "unknown" is priced at the user's time limit, so that the others try first."""
        if not len(question.open):
            return None
        is_stuck = self._doubtful(question) is not None
        work = self.effort.time_limit * costs.SECOND if is_stuck else self.solver.mean_work
        return Offer(work, costs.SOLVER_TERMS, False, is_stuck, self.solver.overrun)

    def answer(self, question: Question, budget: float, progress: Progress) -> float:
        if doubtful := self._doubtful(question):
            question.settle_next(doubtful)
            return 0
        before, seconds = self.solver.work, self.effort.time_limit
        answer = self.solver.solve(question.next_beta, seconds, budget, progress)
        if not answer.doubt:
            question.settle_next(answer)
        elif answer.doubt.reason != OUT_OF_BUDGET:
            question.notes[self.name] = question.open[0], answer
        return self.solver.work - before

    def _doubtful(self, question: Question) -> Answer | None:
        """Its answer at the next β, if that has been tried and is unknown."""
        position, answer = question.notes.get(self.name, (None, None))
        return answer if position == question.open[0] else None
