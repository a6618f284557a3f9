"""Which searches are tried on a problem, and in what order."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.canonical import Incumbent, Problem, Unbounded
from ipcheck.mip.lattice import reformulated
from ipcheck.mip.lp.relaxation import Relaxation
from ipcheck.mip.meter import Meter, Stopped
from ipcheck.mip.proof.log import StepLog
from ipcheck.mip.subproblem import Fact, Subproblem
from ipcheck.mip.tree import Search
from ipcheck.model.rationals import clear_denominators, objects
from ipcheck.model.status import Status
from ipcheck.support.arrays import Array

_Result = TypeVar("_Result")


@dataclass
class Outcome:
    status: Status
    x: Array | None
    """The best solution found."""
    log: StepLog
    fact: Fact | None = None
    """What the log shows. If the status is unknown, that is at most a bound."""
    ray: Array | None = None
    """If it is unbounded, a whole step that gains and that x can take for ever."""


_Course: TypeAlias = Generator[None, None, _Result]
"""Work that pauses after each slice."""


class Prover:
    """Use it in a thread of our own."""

    def __init__(
        self, problem: Problem, meter: Meter, keeps_steps: bool, trials: Sequence[costs.Trial]
    ) -> None:
        self.problem, self._meter, self._keeps_steps = problem, meter, keeps_steps
        self._trials, self.incumbent = trials, Incumbent(problem)
        self._main: Search | None = None
        self._course: _Course[Outcome] | None = None

    def take_hint(self, near: Array, meter: Meter) -> None:
        """A solver's x: its integers are rounded, and the best rest is worked out exactly."""
        x = self._completed(objects(map(round, near.tolist())), meter)
        if x is not None and self.incumbent.offer(x):
            self._course = None  # a better cutoff changes the root

    def _completed(self, x: Array, meter: Meter) -> Array | None:
        problem, n = self.problem, self.problem.n
        if problem.is_integer.all():
            return x
        ends = problem.ends.copy()
        for j in np.flatnonzero(problem.is_integer).tolist():
            ends[j] = ends[n + j] = x[j]
        lp = Relaxation(Subproblem(replace(problem, ends=ends), StepLog(0, False)), meter)
        lp.solve()
        return lp.exact_optimum().x

    def advance(self, work: float) -> Outcome | None:
        """Go on for about that long. After Stopped it would start again, with its incumbent."""
        course, self._course = self._course or self._solving(), None
        until = self._meter.work + work
        try:
            while self._meter.work < until:
                next(course)
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome
        self._course = course
        return None

    def _solving(self) -> _Course[Outcome]:
        try:
            log, fact = yield from self._settled(self.problem, self.incumbent)
        except Unbounded as unbounded:
            if self.incumbent.x is None:
                flat = self.problem.without_objective()
                log, fact = yield from self._settled(flat, found := Incumbent(flat))
                if found.x is not None:
                    self.incumbent.offer(found.x)
            if self.incumbent.x is not None:
                ray = clear_denominators(unbounded.ray)[0]
                return Outcome("unbounded", self.incumbent.x, self._log(), ray=ray)
        return self._outcome(log, fact)

    def so_far(self, meter: Meter | None) -> Outcome:
        """With a `meter` for one more LP, it has the bound of the open part of the tree."""
        if meter is None:
            return self._outcome(self._log(), None)
        search = self._main or Search(self.problem, self.incumbent, self._log())
        return self._outcome(search.sub.log, search.bound_so_far(meter))

    def _outcome(self, log: StepLog, fact: Fact | None) -> Outcome:
        x = self.incumbent.x
        if fact and (fact.bound is None or fact.bound == self.incumbent.gain):
            assert (x is None) == (fact.bound is None)
            return Outcome("infeasible" if x is None else "optimal", x, log, fact)
        return Outcome("unknown", x, log, fact)

    def _log(self) -> StepLog:
        return StepLog(2 * (self.problem.n + self.problem.rows.m), self._keeps_steps)

    def _settled(self, problem: Problem, best: Incumbent) -> _Course[tuple[StepLog, Fact]]:
        meter = self._meter
        if trial := next((one for one in self._trials if problem.n <= one.most_variables), None):
            brief = Search(problem, best, self._log(), cut_rounds=trial.cut_rounds)
            if fact := brief.advance(meter, trial.work):
                return brief.sub.log, fact
        main = Search(problem, best, self._log())
        self._main = main if problem is self.problem else None
        lattice_work = float(costs.FIRST_LATTICE_TURN) if problem.suits_a_lattice else math.inf
        began = meter.work
        while not (fact := main.advance(meter, min(costs.SLICE, lattice_work))):
            main_turns = 1 if main.sub.has_endless_integers else costs.MAIN_TURNS
            if meter.work - began >= main_turns * lattice_work:
                try:
                    return self._in_a_reduced_lattice(problem, best, meter.part(lattice_work))
                except Stopped:
                    meter.spend(0)  # which raises again, unless only that part was spent
                began, lattice_work = meter.work, lattice_work * costs.RETRY
            yield
        return main.sub.log, fact

    def _in_a_reduced_lattice(
        self, problem: Problem, best: Incumbent, meter: Meter
    ) -> tuple[StepLog, Fact]:
        if best.x is None and problem.gains.any():
            flat = problem.without_objective()
            settled = self._in_a_reduced_lattice(flat, found := Incumbent(flat), meter)
            if found.x is None:
                return settled
            best.offer(found.x)
        log = self._log()
        changed, log.to_model = reformulated(problem, best.gain, meter)
        fact = Search(changed, best, log, cut_rounds=0, last_first=True).advance(meter, math.inf)
        assert fact
        return log, fact
