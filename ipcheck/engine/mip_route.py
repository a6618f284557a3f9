"""The routes of last resort, which take one β at a time: the solver, and the proof that follows."""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Doubt
from ipcheck.engine.methods import RouteName
from ipcheck.engine.route import Offer, Question, Route
from ipcheck.mip.attempt import Attempt
from ipcheck.mip.highs.mip_solver import OUT_OF_BUDGET, TIME_IS_UP, HighsLimits, SingleSolver
from ipcheck.mip.meter import Meter
from ipcheck.model.box import Box
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.budget import SECOND, Budget
from ipcheck.support.notices import LOGGER
from ipcheck.support.text import vector_text

_FAILED_RECHECK = "the solver's answer failed the exact recheck"
_TOO_LARGE = "the answer passes 2^62, so that only `prove` can give it"
_CORRECTIONS_TOLD = 3


class BranchRoute(Route):
    """An answer is marked as the solver's if its proof was not finished."""

    name: ClassVar[RouteName] = "branch"
    is_exact = False
    _proved = _unproved = _corrected = _turns = 0
    _work = 0.0

    @cached_property
    def solver(self) -> SingleSolver:
        return SingleSolver(self.instance)

    @property
    def solves(self) -> int:
        return self.solver.solves

    @property
    def solver_work(self) -> float:
        return self.solver.work

    @property
    def rests_on_solver(self) -> bool:
        """Whether any of its answers does."""
        return bool(self._unproved)

    def offer(self, question: Question) -> Offer | None:
        """To say "unknown" is priced at the user's time limit, so that the others try first."""
        if not len(question.open):
            return None
        is_stuck = self._doubtful(question) is not None
        work = self._work / self._turns if self._turns else self.solver.least_work
        work = self.limits.time_limit * SECOND if is_stuck else work
        return Offer(work, costs.SOLVER_TERMS, False, is_stuck, self.solver.overrun)

    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        if doubtful := self._doubtful(question):
            question.settle_next(doubtful)
            return 0
        meter, before = Meter(seconds=self.limits.time_limit), self.solver.work
        watch = budget.stage(0, 0)
        attempt = Attempt(self.instance, question.next_beta, meter, watch, keeps_steps=False)
        self._work_on(attempt, self.solver, work_limit)
        answer = self._answer_from(attempt)
        if not answer.doubt:
            question.settle_next(answer)
            self._count(answer)
        elif answer.doubt.reason != OUT_OF_BUDGET:
            question.notes[self.name] = question.open[0], answer
        self._tell_of_a_correction(attempt)
        work = costs.ATTEMPT + meter.work + self.solver.work - before
        self._work, self._turns = self._work + work, self._turns + 1
        return work

    def answer_about(
        self,
        other: Instance,
        known: list[Exact] | None,
        enough: Exact | float,
        is_likely: bool,
        budget: Budget,
    ) -> Answer:
        """At b, for a model that was made from this one, and of which a solution may be `known`.

        One that gains more than `enough` is given as the answer, though it need not be the best.
        If it `is_likely` that none beats the known one, a search comes before the solver.
        """
        attempt = self._attempt_on(other, budget)
        if known:
            attempt.start_from(known)
        if not (is_likely and self.name == "branch" and attempt.search(costs.PROOF.head_start)):
            self._work_on(attempt, SingleSolver(other), math.inf, enough)
        if attempt.gain is not None and attempt.gain > enough:
            return Answer(attempt.gain, "solver", np.array(attempt.x, object))
        if not (answer := self._answer_from(attempt)).doubt:
            self._count(answer)
        return answer

    def good_solution(self, other: Instance, budget: Budget) -> list[Exact] | None:
        """Of such a model, if the solver soon finds one. It is exactly feasible."""
        attempt = self._attempt_on(other, budget)
        highs_limits = HighsLimits(math.inf, lambda: False, nodes=costs.NODES_FOR_A_HINT)
        attempt.open(SingleSolver(other), highs_limits, share=0)
        return attempt.x

    def _attempt_on(self, other: Instance, budget: Budget) -> Attempt:
        self.solver.solves += 1
        meter = Meter(seconds=self.limits.time_limit)
        return Attempt(
            other, other.rhs, meter, budget, keeps_steps=False, trials=costs.TRIALS_FOR_A_PIECE
        )

    def _count(self, answer: Answer) -> None:
        self._unproved += answer.route == "solver"
        self._proved += answer.route == "branch"

    def _doubtful(self, question: Question) -> Answer | None:
        """Its answer at the next β, if that has been tried and is unknown."""
        position, answer = question.notes.get(self.name, (None, None))
        return answer if position == question.open[0] else None

    def _work_on(
        self,
        attempt: Attempt,
        solver: SingleSolver,
        work_limit: float,
        enough: Exact | float = math.inf,
    ) -> None:
        def has_enough() -> bool:
            return attempt.gain is not None and attempt.gain > enough

        highs_limits, before = HighsLimits(math.inf, lambda: False, work_limit), solver.modest_work
        if self.is_forced and self.name == "branch":
            attempt.open(solver, highs_limits._replace(nodes=costs.NODES_FOR_A_HINT))
            if not has_enough():
                attempt.search(math.inf)
            return
        # Where proofs keep failing, each gets less of a head start.
        hope = (1 + self._proved) / (1 + self._proved + self._unproved)
        terms = costs.PROOF if attempt.instance is self.instance else costs.PROOF_OF_A_PIECE
        terms = costs.SECOND_LOOK if self.is_forced else terms
        attempt.open(solver, highs_limits, hope, trusts_solver=self.is_forced)
        if has_enough() or (attempt.word and attempt.word.status in (OUT_OF_BUDGET, TIME_IS_UP)):
            return
        solving = solver.modest_work - before
        if attempt.word_stands:
            attempt.search_within(hope * terms.head_start + terms.share_of_solver * solving)
        if not attempt.word_stands:
            rescue = costs.RESCUE.head_start + costs.RESCUE.share_of_solver * solving
            attempt.search_within(min(rescue, max(work_limit, costs.PROOF.head_start)))

    def _answer_from(self, attempt: Attempt) -> Answer:
        word, gain, entries = attempt.word, attempt.gain, attempt.x
        if entries is not None and magnitude(gain or 0, *entries) > MAX_ENTRY:
            return Answer(UNKNOWN, "solver", doubt=Doubt(_TOO_LARGE))
        kind = object if attempt.instance.is_mixed else np.int64
        x = None if entries is None else np.array(entries, kind)
        if attempt.outcome or attempt.word_stands:
            is_solvers = not attempt.outcome or (self.name == "solver" and attempt.word_stands)
            route: RouteName = "solver" if is_solvers else "branch"
            if attempt.outcome and attempt.outcome.status == "unbounded":
                return Answer(UNBOUNDED, route, x)
            return Answer(INFEASIBLE if gain is None else gain, route, x)
        assert word
        reason = attempt.correction or word.status
        if reason == OUT_OF_BUDGET and self.is_forced:
            reason = TIME_IS_UP  # the solver was asked only for a hint, and the search went on
        is_doubted = attempt.correction or reason in ("optimal", "unbounded")
        if reason in ("optimal", "unbounded"):
            reason = TIME_IS_UP if attempt.meter.is_late else _FAILED_RECHECK
        bound = None if is_doubted or word.bound is None else self._rounded(word.bound)
        return Answer(UNKNOWN, "solver", doubt=Doubt(reason, gain, x, bound))

    def _rounded(self, bound: float) -> Exact:
        """Whole gains allow it to be rounded down, once its own noise is allowed for."""
        if self.instance.is_mixed:
            return exact(bound, "the solver's bound")
        return math.floor(bound + 1e-3 + abs(bound) * 1e-14)

    def _tell_of_a_correction(self, attempt: Attempt) -> None:
        if attempt.outcome and self._corrected < _CORRECTIONS_TOLD and (text := attempt.correction):
            self._corrected += 1
            inst, beta = self.instance, "b"
            if attempt.beta.tolist() != inst.rhs.tolist():
                beta = f"β = {vector_text(Box.of(inst).texts(attempt.beta)):.200}"
            LOGGER.warning("at %s, %s; the answer given is exact", beta, text)


class SolverRoute(BranchRoute):
    """For the method "solver". The search is only a brief second look, to catch a wrong answer."""

    name = "solver"
