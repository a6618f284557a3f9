"""The MIP fallback: the routes that solve one β at a time with `mip.solve`."""

import math
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ipcheck import mip
from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Doubt
from ipcheck.engine.methods import RouteName
from ipcheck.engine.route import Offer, Question, Route
from ipcheck.model.box import Box
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.budget import SECOND, TIME_IS_UP, Budget
from ipcheck.support.notices import LOGGER
from ipcheck.support.text import vector_text

_FAILED_RECHECK = "the solver's answer failed the exact recheck"
_TOO_LARGE = "the answer passes 2^62, so that only `prove` can give it"
_ERRORS_TOLD = 3
_DEFAULTS = mip.Params()


class BranchRoute(Route):
    """An answer has the route "branch" if the exact search finished, and else "solver"."""

    name: ClassVar[RouteName] = "branch"
    is_exact = False
    solves = 0
    """HiGHS's runs on the model, and the solves of models derived from it."""
    solver_work = 0.0
    """The work of those runs on the model itself."""
    _proved = _unproved = _errors_told = _turns = 0
    _work = 0.0

    @cached_property
    def _problem(self) -> mip.Problem:
        return mip.Problem.of(self.instance)

    @property
    def rests_on_solver(self) -> bool:
        """Whether any answer so far is only HiGHS's word."""
        return bool(self._unproved)

    def offer(self, question: Question) -> Offer | None:
        """Giving up is priced at the user's time limit, so that the other routes try first."""
        if not len(question.open):
            return None
        highs, gives_up = self._problem.highs, self._unknown_answer(question) is not None
        work = self._work / self._turns if self._turns else highs.setup_work
        work = self.limits.time_limit * SECOND if gives_up else work
        overrun = 0 if self.solves else highs.root_work
        return Offer(work, costs.SOLVER_TERMS, False, gives_up, overrun)

    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        if unknown := self._unknown_answer(question):
            question.settle_next(unknown)
            return 0
        problem = self._problem.at(question.next_beta)
        params = self._params(costs.PROOF, work_limit)
        params = replace(params, bounds_open_nodes=params.accepts_highs)
        result, own_budget = self._solve(problem, params, budget.stage(0, 0))
        self.solves += result.statistics.highs_runs
        self.solver_work += result.statistics.highs_work
        answer = self._answer_from(result, own_budget.is_late)
        if not answer.doubt:
            question.settle_next(answer)
        elif answer.doubt.reason != mip.NODE_LIMIT:
            question.notes[self.name] = question.open[0], answer
        self._tell_of_an_error(result)
        self._work, self._turns = self._work + own_budget.work, self._turns + 1
        return own_budget.work

    def answer_about(
        self,
        other: Instance,
        start: list[Exact] | None,
        target: Exact | float,
        is_likely: bool,
        budget: Budget,
    ) -> Answer:
        """Solve a model that is derived from this one, at its own b.

        A solution whose value is above `target` is given as the answer, though it may not be
        optimal. If it `is_likely` that the `start` is optimal, a search comes before HiGHS.
        """
        params = replace(
            self._params(costs.PROOF_OF_A_PIECE, math.inf),
            objective_target=None if target == math.inf else exact(target, "the target"),
            work_before_highs=costs.PROOF.base if is_likely and self.name == "branch" else 0,
            trials=(*_DEFAULTS.trials, costs.TRIAL_FOR_A_PIECE),
        )
        self.solves += 1
        result, own_budget = self._solve(mip.Problem.of(other), params, budget, start)
        if result.primal is not None and result.primal > target:
            return Answer(result.primal, "solver", np.array(result.x, object))
        return self._answer_from(result, own_budget.is_late)

    def good_solution(self, other: Instance, budget: Budget) -> list[Exact] | None:
        """An exactly feasible solution of a derived model, if HiGHS soon finds one."""
        self.solves += 1
        params = mip.Params(stall_search_work=(0, 0), search_work=mip.Allowance(0))
        return self._solve(mip.Problem.of(other), params, budget)[0].x

    def _params(self, proof: mip.Allowance, highs_work: float) -> mip.Params:
        """The method "branch" searches to the end. Otherwise the search only checks HiGHS."""
        if self.is_forced and self.name == "branch":
            return mip.Params(highs_work=highs_work)
        # Where proofs keep failing, each gets less work.
        success_rate = (1 + self._proved) / (1 + self._proved + self._unproved)
        proof = costs.SECOND_LOOK if self.is_forced else proof
        before, after = (success_rate * work for work in _DEFAULTS.stall_search_work)
        return mip.Params(
            accepts_highs=True,
            highs_nodes=math.inf,
            highs_work=highs_work,
            trusts_highs_on_wide_ranges=self.is_forced,
            stall_search_work=(before, after),
            search_work=proof._replace(base=success_rate * proof.base),
            rescue_work=_DEFAULTS.rescue_work._replace(cap=max(highs_work, costs.PROOF.base)),
        )

    def _solve(
        self,
        problem: mip.Problem,
        params: mip.Params,
        budget: Budget,
        start: list[Exact] | None = None,
    ) -> tuple[mip.Result, Budget]:
        """Solve within the user's time limit. Also returns the budget that stood for that."""
        own_budget = budget.part(seconds=self.limits.time_limit)
        result = mip.solve(problem, params, own_budget, start)
        budget.check()  # a solve that the caller's budget cut short must not pass for unknown
        return result, own_budget

    def _unknown_answer(self, question: Question) -> Answer | None:
        """The answer at the next β, if that has been tried and is unknown."""
        position, answer = question.notes.get(self.name, (None, None))
        return answer if position == question.open[0] else None

    def _answer_from(self, result: mip.Result, is_late: bool) -> Answer:
        value, entries, highs_stands = result.primal, result.x, result.highs_stands
        if entries is not None and magnitude(value or 0, *entries) > MAX_ENTRY:
            return Answer(UNKNOWN, "solver", doubt=Doubt(_TOO_LARGE))
        kind = object if result.problem.instance.is_mixed else np.int64
        x = None if entries is None else np.array(entries, kind)
        if not (result.is_solved or highs_stands):
            reason, bound = self._why_unknown(result, is_late)
            return Answer(UNKNOWN, "solver", doubt=Doubt(reason, value, x, bound))
        is_proved = result.is_solved and not (self.name == "solver" and highs_stands)
        self._proved, self._unproved = self._proved + is_proved, self._unproved + (not is_proved)
        route: RouteName = "branch" if is_proved else "solver"
        if result.status == "unbounded":
            return Answer(UNBOUNDED, route, x)
        if value is None:
            return Answer(INFEASIBLE, route, x)
        return Answer(value, route, x, bound=None if is_proved else result.dual)

    def _why_unknown(self, result: mip.Result, is_late: bool) -> tuple[str, Exact | None]:
        """The reason, and HiGHS's dual bound if nothing casts doubt on it."""
        highs = result.highs
        assert highs
        if error := result.highs_error:
            return error, None
        if highs.status in ("optimal", "unbounded"):
            return TIME_IS_UP if is_late else _FAILED_RECHECK, None
        # A forced route goes on searching after HiGHS's node limit, until the time is up.
        reason = TIME_IS_UP if highs.status == mip.NODE_LIMIT and self.is_forced else highs.status
        if highs.bound is None:
            return reason, None
        if self.instance.is_mixed:
            return reason, exact(highs.bound, "the solver's bound")
        # Integer values allow it to be rounded down, once its own noise is allowed for.
        return reason, math.floor(highs.bound + 1e-3 + abs(highs.bound) * 1e-14)

    def _tell_of_an_error(self, result: mip.Result) -> None:
        if result.is_solved and self._errors_told < _ERRORS_TOLD and (error := result.highs_error):
            self._errors_told += 1
            inst, rhs, beta = self.instance, result.problem.rhs, "b"
            if rhs.tolist() != inst.rhs.tolist():
                beta = f"β = {vector_text(Box.of(inst).texts(rhs)):.200}"
            LOGGER.warning("at %s, %s; the answer given is exact", beta, error)


class SolverRoute(BranchRoute):
    """The method "solver". Its search is only a brief second look, to catch a wrong answer."""

    name = "solver"
