"""`solve`: HiGHS for incumbents, and the exact search for the proof.

This module runs in the caller's thread, so that progress is reported and Ctrl-C is noticed there.
The search itself runs a slice at a time in a thread that may use HiGHS.
"""

import math
import time
from collections.abc import Callable, Sequence
from fractions import Fraction

from ipcheck.mip import costs
from ipcheck.mip.canonical import CanonicalForm, Incumbent
from ipcheck.mip.highs.beside import RunBeside
from ipcheck.mip.highs.mip_solver import NODE_LIMIT, HighsResult
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.params import Allowance, Params
from ipcheck.mip.problem import Problem
from ipcheck.mip.proof.vipr import Certificate
from ipcheck.mip.result import Result
from ipcheck.mip.statistics import Standing, Statistics
from ipcheck.mip.stopping import StoppingRule
from ipcheck.mip.strategy import ExactSearch
from ipcheck.model.exact import MAX_ENTRY, Exact
from ipcheck.model.gap import shortened
from ipcheck.model.rationals import as_fraction, from_exact, objects
from ipcheck.model.violations import TOLERANCE
from ipcheck.support.arrays import Array
from ipcheck.support.budget import TIME_IS_UP, Budget, OutOfBudget

# The extra seconds that completing a solution may take once time is up, if the limit is long.
_SECONDS_OF_OVERTIME = 3


def solve(
    problem: Problem, params: Params, budget: Budget, start: Sequence[Exact] | None = None
) -> Result:
    """Maximise a problem's objective exactly, or get as far as the budget and parameters allow.

    `start` becomes the first incumbent if it is feasible. When the `budget` ends, the result so far
    is returned after a little overtime. A budget that encloses it allows none.
    """
    budget.count(costs.SETUP)
    driver = _Driver(problem, params, budget)
    if start:
        driver.search.incumbent.offer(objects(map(from_exact, start)))
    try:
        if not driver.search_then_pause(params.work_before_highs):
            driver.run_highs()
            if params.accepts_highs:
                driver.check_highs()
            else:
                driver.search_to_limit(params.search_work)
    finally:
        driver.stop_highs()
    if params.bounds_open_nodes:
        driver.bound_open_nodes()
    return driver.result()


class _Driver:
    def __init__(self, problem: Problem, params: Params, budget: Budget) -> None:
        self._problem, self._params, self._budget = problem, params, budget
        self._form, self._statistics = CanonicalForm.of(problem.instance, problem.rhs), Statistics()
        self._search_budget = budget.part()
        incumbent = Incumbent(self._form, params.accepted_bound)
        self.search = ExactSearch(
            self._form, incumbent, params, self._search_budget, self._statistics
        )
        self._stopping: StoppingRule | None = None
        if params.bounds_open_nodes:
            self._stopping = StoppingRule(self._form, params, budget)
            self._search_budget.cancel(after=self._stopping.seconds_left(None))
        self._beside: RunBeside | None = None
        self._standing = Standing(None, None, 0)
        self._highs: HighsResult | None = None
        self._is_interrupted = False
        self._seconds_of_overtime = min(_SECONDS_OF_OVERTIME, 0.5 + budget.seconds_left / 20)
        self._highs_work = 0.0
        """A low estimate of HiGHS's work on this problem, to which an `Allowance` is tied."""

    def run_highs(self) -> None:
        """Run HiGHS's MIP solver.

        On a small model on which it may stall, the order is: a short exact search, a short run of
        HiGHS, a longer search, and only then HiGHS's full run. The first to finish ends this.
        """
        form, params = self._form, self._params
        if not params.highs_nodes:
            return
        has_large_numbers = form.rows.max_bits.max(initial=0) > params.highs_coefficient_bits
        if form.n <= params.lattice_variables and (has_large_numbers or self._has_wide_ranges):
            before, after = params.stall_search_work
            searches_first = has_large_numbers or form.n <= params.tiny_model
            if searches_first and self.search_then_pause(before):
                self._ask_highs_about_tolerance()
                return
            if params.highs_work > params.stall_highs_work:
                highs = self._call_highs(params.stall_highs_work)
                if highs.status != NODE_LIMIT or self.search_then_pause(after):
                    return
                if not params.accepts_highs:  # as a heuristic it has had all its nodes
                    return
        if params.jobs > 1 and form.n > params.tiny_model and form.is_integer.any():
            self._beside = RunBeside(self._problem, self._budget.seconds_left)
            self._statistics.highs_runs += 1
        else:
            self._call_highs(params.highs_work)

    def _take_from_highs(self, is_last_chance: bool = False) -> None:
        """Offer a new solution of the run beside the search, unless that keeps taking long."""
        seconds = self._statistics.seconds
        is_slow = 4 * seconds.get("completion", 0) > sum(seconds.values())
        if self._beside and (is_last_chance or self._beside.result or not is_slow):
            self._offer(self._beside.new_solution())

    def stop_highs(self) -> None:
        if self._beside:
            self._highs = self._beside.result or self._highs
            self._beside.stop()

    @property
    def _has_wide_ranges(self) -> bool:
        params = self._params
        is_trusted = params.trusts_highs_on_wide_ranges
        return not is_trusted and self._form.has_integer_range_over(params.narrow_range)

    def _ask_highs_about_tolerance(self) -> None:
        """Ask HiGHS whether a model that is exactly infeasible is feasible within its tolerance."""
        # That takes a row whose last decimal is not far above HiGHS's tolerance.
        has_decimals = max(self._problem.instance.scales, default=1) * TOLERANCE > Fraction(1, 100)
        if has_decimals and self.search.incumbent.x is None:
            self._call_highs(self._params.stall_highs_work, seconds=1)

    def _call_highs(self, work: float, seconds: float = math.inf) -> HighsResult:
        """Run HiGHS's MIP solver, and offer its solution, made exact, as the incumbent."""
        params, statistics, target = self._params, self._statistics, math.inf
        if params.objective_target is not None and not params.accepts_highs:
            target = float(min(max(params.objective_target, -MAX_ENTRY), MAX_ENTRY))
        # HiGHS cannot tell how far it has come, so the share done stays at 0.
        budget = self._budget.stage(0, 0).part(work, min(seconds, params.highs_seconds))
        with statistics.timing("highs"):
            highs = self._problem.highs.solve(self._problem.rhs, budget, params.highs_nodes, target)
        statistics.highs_runs += 1
        statistics.highs_work += budget.work
        self._highs, self._highs_work = highs, self._highs_work + highs.least_work
        self._offer(highs.x)
        return highs

    def _offer(self, x: Array | None) -> None:
        if x is not None and not self.search.is_finished:
            overtime = self._budget.overtime()
            self._in_thread(lambda: self.search.offer_completed(x, overtime), overtime)

    def check_highs(self) -> None:
        """Try to prove HiGHS's answer, and try harder if it has none or is refuted."""
        params = self._params
        if self._highs and self._highs.status in (NODE_LIMIT, TIME_IS_UP):
            return
        if self.result().highs_stands:
            self.search_to_limit(params.search_work)
        if not self.result().highs_stands:
            self.search_to_limit(params.rescue_work)

    def search_then_pause(self, work: float) -> bool:
        """Continue the exact search for about that much work. Returns whether it has finished."""
        pause_at = self._search_budget.work + work
        while self._search_budget.work < pause_at and self._run_slice():
            pass
        return self.search.is_finished

    def search_to_limit(self, allowance: Allowance) -> None:
        """Continue the exact search until it finishes, or the caller has what it wants.

        At the allowance it is cut off within a node, so a later search starts from the root again.
        """
        budget, interrupt = self._search_budget, self._params.interrupt
        budget.work_limit = budget.work + allowance.work(self._highs_work)
        self._take_from_highs()
        while budget.work < budget.work_limit and not self._is_stopped and self._run_slice():
            self._is_interrupted = bool(interrupt and interrupt(self._statistics))
            tree = self.search.main
            if self._stopping and tree and self._stopping.must_stop(tree):
                break
            self._take_from_highs()
        self._take_from_highs(is_last_chance=True)

    def _run_slice(self) -> bool:
        """Return whether there is more to search, and budget for it."""
        if self.search.is_finished or self._search_budget.has_ended:
            return False
        began, work = time.monotonic(), self._search_budget.work
        has_budget = self._in_thread(self.search.run_slice, self._search_budget)
        if self._stopping:
            self._stopping.count(time.monotonic() - began, self._search_budget.work - work)
        if self._params.observer and not self.search.is_finished:
            self._standing = self.search.standing
        self._report()
        return has_budget and not self.search.is_finished

    def _report(self) -> None:
        self._budget.progress(self.search.share_done)
        if self._params.observer:
            self._params.observer(self._standing)

    @property
    def _is_stopped(self) -> bool:
        target, value = self._params.objective_target, self.search.incumbent.value
        if target is not None and value is not None and self._form.unscaled(value) > target:
            return True
        return self._is_interrupted

    def bound_open_nodes(self) -> None:
        if not (self.search.is_finished or self._is_stopped):
            assert self._stopping
            seconds, work = self._stopping.time_to_stop(self.search.main, self._search_budget.work)
            overtime = self._budget.overtime(seconds)
            self._in_thread(lambda: self.search.bound_open_nodes(overtime, work), overtime)
            form, units, bound = self._form, self._problem.instance.units, self.search.dual_bound
            if bound and bound.value not in (None, self.search.incumbent.value):
                short = units.computed(
                    shortened(units.value(form.unscaled(bound.value)), units.sign)
                )
                self.search.dual_bound = bound._replace(value=form.scaled(short))

    def _in_thread(self, work: Callable[[], None], budget: Budget) -> bool:
        """Do `work` that spends from this `budget`. Returns False if the budget ended first."""

        def while_waiting() -> None:
            self._report()
            if self._budget.is_late and budget.seconds_left == math.inf:
                budget.cancel(after=self._seconds_of_overtime)

        try:
            in_highs_thread(work, while_waiting)
        except BaseException as error:
            if isinstance(error, OutOfBudget) and budget.has_ended:
                return False
            budget.cancel()  # or else the abandoned thread would go on
            raise
        return True

    def result(self) -> Result:
        form, search, problem = self._form, self.search, self._problem
        x, bound, ray = search.incumbent.x, search.dual_bound, search.ray
        proof = None
        if self._params.keeps_proof and ray is None:
            proof = Certificate(problem.instance, problem.rhs, form, search.log, x, bound)
        return Result(
            problem,
            search.status,
            x=None if x is None else [k if type(k) is int else as_fraction(k) for k in x],
            primal=None if x is None else form.unscaled(search.incumbent.value),
            dual=form.unscaled(bound.value) if bound and bound.value is not None else None,
            ray=None if ray is None else ray.tolist(),
            proof=proof,
            statistics=self._statistics,
            highs=self._highs,
            limit_reached=self._stopping.limit_reached if self._stopping else "",
        )
