"""The planner, which picks the routes that answer a question, and limits the work of each.

Each route makes an `Offer`: its estimated work for the open right-hand sides. Offers are ordered by
`_rank` and then by `ROUTE_TYPES`, and the first whose estimate is within its work limit runs. This
repeats until all are settled. The constants are in `costs.py`. Callers choose too: `Store` decides
whether a box is tabulated, traced or answered on demand.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Answers
from ipcheck.engine.frontier.route import FrontierRoute
from ipcheck.engine.group.group_tables import GroupTables
from ipcheck.engine.group.route import GroupRoute
from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.methods import Method
from ipcheck.engine.mip_route import BranchRoute, SolverRoute
from ipcheck.engine.reduction import Declined, Reduction, Tabulation
from ipcheck.engine.route import Limits, Offer, Question, Route
from ipcheck.engine.table.route import TableRoute
from ipcheck.model.exact import INT64_MAX, MAX_ENTRY, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.objective import overflow, value_limit
from ipcheck.model.status import UNKNOWN
from ipcheck.support.arrays import Array, Point
from ipcheck.support.budget import SECOND, UNLIMITED, Budget
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.notices import LONG_SECONDS, announce

ROUTE_TYPES: tuple[type[Route], ...] = (TableRoute, GroupRoute, FrontierRoute, BranchRoute)

_MAX_CACHED_ANSWERS = 10**5
_ANSWERS_FOR_AN_ESTIMATE = 20


class Planner:
    """Answers questions about one model, in any thread."""

    def __init__(self, inst: Instance, method: Method, limits: Limits) -> None:
        self.instance, self.method, self.limits = inst, method, limits
        # Group tables leave some β open, so the solver and its proof stand behind them.
        names = (method, "branch") if method == "group" else (method,)
        self.routes: dict[str, Any] = {
            kind.name: kind(inst, limits, kind.name == method)
            for kind in ([SolverRoute] if method == "solver" else ROUTE_TYPES)
            if method == "auto" or kind.name in names
        }
        self._mip_fallbacks = [r for r in self.routes.values() if isinstance(r, BranchRoute)]
        self.lock = threading.RLock()
        """Held by whoever uses a route, as a route serves one thread at a time."""
        self.last_table: Tabulation | None = None
        self.answered: dict[Point, Answer] = {}
        """A cache of the answers that were computed one β at a time."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickled level set holds a planner. The routes' caches are left out, and rebuilt."""
        return Planner, (self.instance, self.method, self.limits)

    @property
    def group_tables(self) -> GroupTables | None:
        """The tables of the group route, or None if that route is not in use."""
        return self.routes["group"].tables if "group" in self.routes else None

    @property
    def solves(self) -> int:
        return sum(route.solves for route in self._mip_fallbacks)

    @property
    def solver_work(self) -> float:
        return sum(route.solver_work for route in self._mip_fallbacks)

    @property
    def rests_on_solver(self) -> bool:
        """Whether any answer so far comes from the MIP solver without a proof."""
        return any(route.rests_on_solver for route in self._mip_fallbacks)

    @property
    def mip_fallback(self) -> BranchRoute:
        """The route that solves a MIP at each β. Raises Declined if the method has none."""
        if not self._mip_fallbacks:
            raise _refusal(self.method, Declined(self.instance.no_dense_form))
        return self._mip_fallbacks[0]

    def answer(
        self,
        betas: Array,
        with_solutions: bool,
        budget: Budget = UNLIMITED,
        *,
        solver_first: bool = False,
    ) -> Answers:
        """z at each full, scaled β. With `solver_first`, trials wait until the solver gives up."""
        question = Question(self.instance, np.require(betas, None, ["C", "W"]), with_solutions)
        if not len(betas):
            return question.answers
        # Every route that computes in 64 bits counts on this.
        if betas.dtype != object and abs(question.corners).max(initial=0) > MAX_ENTRY:
            raise InputError("a right-hand side could overflow 64 bits: it must be below 2^62")
        with self.lock:
            is_covered = self.last_table is not None and self.last_table.covers(question.corners)
            if not is_covered:
                _Scheduler(self, question, solver_first=solver_first).run(budget)
            if question.values:
                self.last_table = Tabulation(question.reduction, question.values)
            table = self.last_table if is_covered or question.values else None
            answers = table.answer(question.betas, with_solutions) if table else question.answers
            if len(self.answered) > _MAX_CACHED_ANSWERS + len(betas):
                self.answered.clear()
        units, z = self.instance.units, answers.values
        if (least := z.min()) <= UNKNOWN:  # a status code, not a value
            least = z.min(initial=0, where=z > UNKNOWN)
        most = value_limit(units.scale) if self.instance.has_integral_values else INT64_MAX
        if int(max(z.max(), -least)) + magnitude(units.offset) > most:
            raise overflow("z at these right-hand sides", units.scale)
        return answers

    def tabulate(
        self,
        knapsack: KnapsackForm,
        max_work: float = math.inf,
        budget: Budget = UNLIMITED,
        should_continue: Callable[[], bool] | None = None,
    ) -> KnapsackValues | None:
        """A table or frontier of the `knapsack`, or None if that takes more than `max_work`.

        If `max_work` is infinite, a lack of memory raises LimitError. A frontier that passes
        `costs.VAST_FRONTIER` then asks `should_continue`, if that is given, whether to go on.
        """
        question = Question(self.instance, knapsack.b[None][:0], False)
        question.knapsack = knapsack
        with self.lock:
            _Scheduler(self, question, max_work, should_continue).run(budget)
        return question.values

    def tabulate_range(
        self, corners: Array, max_work: float, budget: Budget = UNLIMITED
    ) -> Tabulation | None:
        """As `tabulate`, for the model's `Reduction` to the β between two `corners`."""
        if not any(route.fills_boxes for route in self.routes.values()):
            return None
        try:
            reduction = Reduction(self.instance, *corners)
        except Declined as error:
            if math.isinf(max_work):
                raise _refusal(self.method, error) from None
            return None
        values = self.tabulate(reduction.knapsack, max_work, budget)
        return Tabulation(reduction, values) if values else None

    def lookups_settle_most(self, betas: Array) -> bool:
        """Whether group tables settle most of the sample `betas` without a search."""
        with self.lock:
            return "group" in self.routes and bool(self.routes["group"].settles_most(betas))


def table_or_frontier(
    inst: Instance, knapsack: KnapsackForm, memory: MemoryLimit
) -> KnapsackValues:
    """The cheaper of the two for a `knapsack` that was made from `inst`. Raises LimitError."""
    values = Planner(inst, "auto", Limits(memory)).tabulate(knapsack)
    assert values
    return values


@dataclass
class _Scheduler:
    """Runs routes in turn on one question. `Planner.tabulate` and `answer` explain the options."""

    planner: Planner
    question: Question
    max_work: float = math.inf
    should_continue: Callable[[], bool] | None = None
    solver_first: bool = False

    def __post_init__(self) -> None:
        self._routes: list[Route] = list(self.planner.routes.values())
        self._refusal: InputError | None = None
        self._failed_limits: dict[Route, float] = {}
        """For each route that failed at the next β, the work limit that it had."""
        self._work = self._work_on_next = self._largest_work = 0.0
        """The work on single β: on all that are settled, on the next, and on the costliest."""
        self._done = 0
        self._has_announced = False

    def run(self, budget: Budget) -> None:
        question, answered = self.question, self.planner.answered
        while not question.values and (len(question.open) or not len(question.betas)):
            if answered and len(question.open) and (known := answered.get(question.next_key)):
                question.settle_next(known)
                continue
            offers = self._offers()
            for route, offer in sorted(offers.items(), key=lambda pair: _rank(pair[1])):
                rivals = {r: other for r, other in offers.items() if _is_rival(other, offer)}
                if offer.work <= (work_limit := self._work_limit(offer, rivals)):
                    is_only_option = not rivals and math.isinf(self.max_work)
                    self._run_route(route, offer, work_limit, is_only_option, budget)
                    break
            else:
                if not offers and self._refusal and math.isinf(self.max_work):
                    raise _refusal(self.planner.method, self._refusal)
                return

    def _run_route(
        self, route: Route, offer: Offer, work_limit: float, is_only_option: bool, budget: Budget
    ) -> None:
        question = self.question
        question.should_continue = self.should_continue if is_only_option else None
        if not offer.is_for_all:
            self._run_on_next(route, work_limit, budget)
            return
        if offer.terms.is_sure:
            self.planner.last_table = None  # so that two large tables are never held at once
        elif not is_only_option:  # the trial may fail, so its progress would mislead
            budget = budget.stage(0, 0)
        try:
            route.answer(question, work_limit, budget)
        except LimitError as error:
            self._drop(route, error)

    def _run_on_next(self, route: Route, work_limit: float, budget: Budget) -> None:
        question = self.question
        key, open_count = question.next_key, len(question.open)
        share = self._done / (self._done + open_count)
        self._work_on_next += route.answer(question, work_limit, budget.stage(share, share))
        if len(question.open) == open_count:
            self._failed_limits[route] = work_limit
            return
        self.planner.answered[key] = question.last_settled
        self._failed_limits.clear()
        self._largest_work = max(self._largest_work, self._work_on_next)
        self._work, self._work_on_next = self._work + self._work_on_next, 0
        self._done += 1
        budget.report(self._done / (self._done + open_count - 1))
        seconds = self._mean_work(0) * (open_count - 1) / SECOND
        is_reliable = self._done > _ANSWERS_FOR_AN_ESTIMATE or self._work > 2 * SECOND
        if is_reliable and seconds > LONG_SECONDS and not self._has_announced:
            self._has_announced = True
            cheaper = "ask about fewer right-hand sides, or set --time-limit (time_limit=)"
            announce(f"solving {open_count - 1:,} right-hand sides one by one", seconds, cheaper)

    def _offers(self) -> dict[Route, Offer]:
        offers = {}
        for route in tuple(self._routes):
            try:
                offer = route.offer(self.question)
            except InputError as error:
                self._drop(route, error)
                continue
            if offer and route in self._failed_limits and not offer.gives_up:
                offer = offer._replace(work=costs.RETRY * self._failed_limits[route])
            if offer and offer.work < costs.TRIFLE and offer.terms.is_sure and route.is_exact:
                return {route: offer}
            if offer:
                offers[route] = offer
        return offers

    def _drop(self, route: Route, error: InputError) -> None:
        self._routes.remove(route)
        if not (self._refusal and isinstance(error, Declined)):  # a limit tells the user more
            # Its traceback would keep this question's table alive, through a cycle.
            self._refusal = error.with_traceback(None)

    def _work_limit(self, offer: Offer, rivals: dict[Route, Offer]) -> float:
        """The most that `offer` may spend: the least of its shares of its rivals' estimates."""
        terms, work_limit = offer.terms, offer.terms.share_of_exact * self.max_work
        for rival, other in rivals.items():
            work = other.work + other.overrun * terms.is_sure
            if offer.is_for_all != other.is_for_all:
                work += self._work_ahead(other) if offer.is_for_all else -self._work_ahead(offer)
            if rival.is_exact:
                share = work * terms.share_of_exact / other.terms.share_of_exact
                work_limit = min(work_limit, share)
            elif self.solver_first and not other.gives_up:
                work_limit = min(work_limit, work * terms.is_sure)
            else:
                work_limit = min(work_limit, terms.share_of_inexact * work + terms.head_start)
        if terms.is_sure:
            return work_limit
        if rivals:
            count = len(self.question.open) if offer.is_for_all else 1
            return min(work_limit, costs.LONGEST_TRIAL * max(1, count))
        return min(work_limit, costs.VAST_FRONTIER) if self.should_continue else work_limit

    def _work_ahead(self, single: Offer) -> float:
        """The estimated work of answering one β at a time, apart from the next β.

        Work already spent counts too, except on the costliest β, so that an optimistic estimate
        cannot mislead for long.
        """
        others = len(self.question.open) - 1
        spent = self._work - self._largest_work
        return spent + (self._mean_work(single.work) * others if others else 0)

    def _mean_work(self, guess: float) -> float:
        """The mean work for one β, without the costliest, which may be an outlier."""
        return (self._work - self._largest_work) / (self._done - 1) if self._done > 1 else guess


def _rank(offer: Offer) -> tuple[bool, bool]:
    """The sort key: trials before sure routes, and then offers for all β before those for one."""
    return offer.terms.is_sure, not offer.is_for_all


def _is_rival(other: Offer, offer: Offer) -> bool:
    """Whether `other` limits the work of `offer`: it is sure to answer, or it ranks later."""
    return other is not offer and (other.terms.is_sure or _rank(other) > _rank(offer))


def _refusal(method: Method, error: InputError) -> InputError:
    if not isinstance(error, Declined):
        return error
    return Declined(
        f"the method {method} cannot take this model, since {error}; use auto, branch or solver"
    )
