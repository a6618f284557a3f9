"""z at any right-hand sides, by the cheapest route to just those.

In order: a table that is quick to build for the least box that holds them; group tables; a short
trial of the frontier; and then one β at a time, by a search in the group tables or by the solver.
That last stage gives way to a table or a frontier as soon as one would be quicker than the rest.
"""

import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipcheck.engine.answers import ROUTES, Answer, Answers
from ipcheck.engine.reduction import NotReducible, Reduced, Reduction
from ipcheck.engine.routes.frontier.builder import build_frontier
from ipcheck.engine.routes.group.group_tables import MAX_ROWS, GroupTables
from ipcheck.engine.routes.group.kernels import NO_TABLE
from ipcheck.engine.routes.solver.single import TIME_IS_UP, SingleSolver
from ipcheck.engine.routes.table.builder import table_fits, table_seconds
from ipcheck.engine.table_or_frontier import table_or_frontier
from ipcheck.model.instance import Instance
from ipcheck.model.status import UNKNOWN
from ipcheck.model.validation import MAX_ENTRY, overflow, value_limit
from ipcheck.support.arrays import Array, Point, as_point
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.notices import LONG_SECONDS, announce
from ipcheck.support.progress import Progress, stage, unwatched

# Budgets in seconds. Together they keep a single β within a fifth of a second of the solver.
_QUICK_TABLE, _QUICK_TABLE_A_POINT = 0.002, 5e-7
_CHEAP_TABLE = 0.08
_GROUP_TABLES, _GROUP_TABLES_A_POINT = 0.02, 2e-3
_SEARCH = 0.02
_FRONTIER_TRIAL = 0.03
# Where the solver cannot be trusted, or group tables were asked for, exact routes get this long.
_LAST_TRY = 3.0
# With more rows than this, group tables hardly ever pay.
_FEW_ROWS = 12
_SEARCHES_ON_TRIAL = 8
_ANSWERS_KEPT = 10**5


@dataclass(frozen=True)
class Effort:
    """What the engine may spend."""

    memory: MemoryLimit
    time_limit: float = math.inf
    """For one call of the solver."""


class OnDemand:
    """Answers whole right-hand sides. What it builds is kept for later questions."""

    def __init__(self, inst: Instance, method: str, effort: Effort) -> None:
        self.instance, self.method, self.effort = inst, method, effort
        self.groups = GroupTables(inst, effort.memory)
        self.solver = SingleSolver(inst)
        self._reduced: Reduced | None = None
        self._hard: dict[Point, Answer] = {}
        self._seconds_on_hard = self._longest_trial = 0.0
        self._searches_won = self._searches_lost = 0
        self._search_seconds = _LAST_TRY / 10 if method == "group" else _SEARCH
        self._announced = False
        self.lock = threading.RLock()
        """Held by whoever uses the group tables or the solver, which serve one thread at a time."""

    def __getstate__(self) -> dict[str, Any]:
        """A level set is pickled with its function's store, but a lock cannot be."""
        return vars(self) | {"lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, lock=threading.RLock())

    @property
    def uses_groups(self) -> bool:
        most_rows = {"auto": _FEW_ROWS, "group": MAX_ROWS}.get(self.method, 0)
        return self.instance.m <= most_rows

    def answer(
        self, betas: Array, with_solutions: bool, progress: Progress = unwatched, /
    ) -> Answers:
        if not len(betas):
            return Answers.unknown(0, self.instance.n, with_solutions)
        with self.lock:
            answers = self._answer(np.array(betas, order="C"), with_solutions, progress)
        units, finite = self.instance.units, answers.values[answers.values > UNKNOWN]
        if int(abs(finite).max(initial=0)) + abs(units.offset) > value_limit(units.scale):
            raise overflow("z at these right-hand sides", units.scale)
        return answers

    def _answer(self, betas: Array, with_solutions: bool, progress: Progress) -> Answers:
        ranges = [(column.min(), column.max()) for column in betas.T]
        low, high = np.array(ranges).T
        if max(-low.min(), high.max()) > MAX_ENTRY:  # every route counts on this
            raise InputError("a right-hand side could overflow 64 bits: it must be below 2^62")
        if self._reduced and self._reduced.reduction.covers(low, high):
            return self._reduced.answer(betas, with_solutions)
        if self.method in ("dense", "sparse"):
            forced = reduction_for(self.instance, low, high, self.method)
            return self._build(forced, self.method, progress).answer(betas, with_solutions)

        reduction, seconds = self.plan(low, high, with_solutions)
        if reduction and seconds <= _QUICK_TABLE + _QUICK_TABLE_A_POINT * len(betas):
            return self._build(reduction, "dense", progress).answer(betas, with_solutions)
        answers = Answers.unknown(len(betas), self.instance.n, with_solutions)
        suited = np.full(len(betas), NO_TABLE)
        if self.uses_groups:
            budget = min(seconds / 2, _GROUP_TABLES + _GROUP_TABLES_A_POINT * len(betas))
            budget += _LAST_TRY if self.method == "group" else 0
            answers, suited = self.groups.look_up(betas, with_solutions, budget, progress)
        hard = np.flatnonzero(answers.values == UNKNOWN)
        for done, row in enumerate(hard.tolist()):
            key = as_point(betas[row])
            if key not in self._hard:
                found = self._one(
                    betas[row], suited[row], len(hard) - done, reduction, seconds, progress
                )
                if isinstance(found, Reduced):
                    return found.answer(betas, with_solutions)
                self._hard[key] = found
            _record(answers, row, self._hard[key])
            progress((done + 1) / len(hard))
        if len(self._hard) > _ANSWERS_KEPT + len(hard):
            self._hard.clear()
        return answers

    def solver_first(self, beta: Array, progress: Progress) -> Answer:
        """For a trace. The exact routes step in where the solver cannot be trusted."""
        answer = self.solver.solve(beta, self.effort.time_limit, progress)
        if self.method != "auto" or not answer.doubt or answer.doubt.reason == TIME_IS_UP:
            return answer
        found = self.answer(beta[None], True, progress)
        assert found.x is not None
        value, route = int(found.values[0]), ROUTES[found.routes[0]]
        return Answer(value, route, found.x[0], found.doubts.get(0))

    def plan(self, low: Array, high: Array, with_solutions: bool) -> tuple[Reduction | None, float]:
        """The reduction of the least box, if the method allows one, and the time for its table."""
        if self.method == "auto":
            with suppress(NotReducible):
                reduction = Reduction(self.instance, low, high)
                program = reduction.program
                if not table_fits(program, self.effort.memory):
                    return reduction, math.inf
                tracing = 2 if with_solutions and program.bounded else 1
                return reduction, tracing * table_seconds(program)
        return None, math.inf

    def _one(
        self,
        beta: Array,
        table: int,
        left: int,
        reduction: Reduction | None,
        table_time: float,
        progress: Progress,
    ) -> Answer | Reduced:
        """The answer at a β that no lookup settles; or a store that answers all `left` of them."""
        mean = self._seconds_on_hard / len(self._hard) if self._hard else 0
        ahead, waiting = self._seconds_on_hard + mean * (left - 1), stage(progress, 0, 0)
        if reduction and table_time <= max(_CHEAP_TABLE, ahead):
            return self._build(reduction, "dense", progress)
        is_estimate_sound = len(self._hard) > 20 or self._seconds_on_hard > LONG_SECONDS / 2
        if is_estimate_sound and mean * left > LONG_SECONDS and not self._announced:
            self._announced = True
            cheaper = "ask about fewer right-hand sides, or set --time-limit (time_limit=)"
            announce(f"solving {left:,} right-hand sides one by one", mean * left, cheaper)
        began = time.monotonic()
        answer = self._search(beta, table, self._search_seconds)
        if answer is None:
            if reduced := self._try_frontier(reduction, max(_FRONTIER_TRIAL, ahead / 4), waiting):
                return reduced
            # Once the solver has had as long as the table needs, the table takes over.
            limit, began = self.effort.time_limit, time.monotonic()
            answer = self.solver.solve(beta, min(limit, table_time), waiting)
            # The slower the solver turns out to be, the longer a search may try to spare it.
            self._search_seconds = max(
                self._search_seconds, min(_LAST_TRY, (time.monotonic() - began) / 2)
            )
            if answer.doubt and reduction and table_time < limit:
                return self._build(reduction, "auto", progress)
            if answer.doubt and answer.doubt.reason != TIME_IS_UP:
                exact = self._search(beta, table, _LAST_TRY, insist=True)
                return exact or self._try_frontier(reduction, _LAST_TRY, waiting) or answer
        # The first search includes loading its kernel, which says nothing about later ones.
        self._seconds_on_hard += time.monotonic() - began if self._hard or self.solver.solves else 0
        return answer

    def _search(
        self, beta: Array, table: int, seconds: float, insist: bool = False
    ) -> Answer | None:
        hopeless = self._searches_lost > _SEARCHES_ON_TRIAL + 4 * self._searches_won
        if table == NO_TABLE or (hopeless and not insist):
            return None
        answer = self.groups.search(beta, table, seconds)
        self._searches_won += answer is not None
        self._searches_lost += answer is None
        return answer

    def _try_frontier(
        self, reduction: Reduction | None, seconds: float, progress: Progress
    ) -> Reduced | None:
        """A trial starts from nothing, so it is repeated only with a much larger budget."""
        if reduction and reduction.program.is_packing and seconds > 3 * self._longest_trial:
            self._longest_trial, memory = seconds, self.effort.memory
            with suppress(LimitError):
                frontier = build_frontier(reduction.program, memory, progress, seconds=seconds)
                self._reduced, self._longest_trial = Reduced(reduction, frontier), 0
                return self._reduced
        return None

    def _build(self, reduction: Reduction, method: str, progress: Progress) -> Reduced:
        self._reduced = None  # so that two large tables are never held at once
        store = table_or_frontier(reduction.program, method, self.effort.memory, progress)
        self._reduced = Reduced(reduction, store)
        return self._reduced


def reduction_for(inst: Instance, low: Array, high: Array, method: str) -> Reduction:
    """For a method that the user insists on."""
    try:
        return Reduction(inst, low, high)
    except NotReducible as error:
        raise NotReducible(
            f"the method {method} cannot take this model, since {error}; use auto or solver"
        ) from None


def _record(answers: Answers, row: int, answer: Answer) -> None:
    answers.values[row], answers.routes[row] = answer.value, ROUTES.index(answer.route)
    if answers.x is not None and answer.x is not None:
        answers.x[row] = answer.x
    if answer.doubt:
        answers.doubts[row] = answer.doubt
