"""One problem, from the solver's solution to a proof: which searches are tried, and in what order."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.routes.branch.lattice import reformulated
from ipcheck.engine.routes.branch.meter import Meter, Stopped
from ipcheck.engine.routes.branch.problem import Incumbent, Problem, Unbounded
from ipcheck.engine.routes.branch.rationals import in_whole_numbers, objects
from ipcheck.engine.routes.branch.relaxation import Relaxation
from ipcheck.engine.routes.branch.search import Search
from ipcheck.engine.routes.branch.steps import StepLog
from ipcheck.engine.routes.branch.subproblem import Fact, Subproblem
from ipcheck.model.status import Status
from ipcheck.support.arrays import Array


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


class Prover:
    """Use it in a thread of our own. Its incumbent lasts from one call to the next."""

    def __init__(self, problem: Problem, keeps_steps: bool) -> None:
        self.problem, self._keeps_steps = problem, keeps_steps
        self.incumbent = Incumbent(problem)
        self._main: Search | None = None

    def take_hint(self, near: Array, meter: Meter) -> None:
        """A solver's x: its integers are rounded, and the best rest is worked out exactly."""
        problem, n = self.problem, self.problem.n
        x = objects(map(round, near.tolist()))
        if problem.is_integer.all():
            self.incumbent.offer(x)
            return
        ends = problem.ends.copy()
        for j in np.flatnonzero(problem.is_integer).tolist():
            ends[j] = ends[n + j] = x[j]
        lp = Relaxation(Subproblem(replace(problem, ends=ends), StepLog(0, False)), meter)
        lp.solve()
        if (found := lp.exact_optimum().x) is not None:
            self.incumbent.offer(found)

    def solve(self, meter: Meter) -> Outcome:
        """Raises Stopped. `so_far` then has what is known."""
        try:
            log, fact = self._settled(self.problem, self.incumbent, meter)
        except Unbounded as unbounded:
            if self.incumbent.x is None:
                log, fact = self._any_solution(meter)
            if self.incumbent.x is not None:
                ray = in_whole_numbers(unbounded.ray)[0]
                return Outcome("unbounded", self.incumbent.x, self._log(), ray=ray)
        return self._outcome(log, fact)

    def so_far(self, meter: Meter) -> Outcome:
        """With the bound of the open part of the tree, if the `meter` allows for its LP."""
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

    def _any_solution(self, meter: Meter) -> tuple[StepLog, Fact]:
        flat = self.problem.without_objective()
        found = Incumbent(flat)
        settled = self._settled(flat, found, meter)
        if found.x is not None:
            self.incumbent.offer(found.x)
        return settled

    def _settled(self, problem: Problem, best: Incumbent, meter: Meter) -> tuple[StepLog, Fact]:
        if problem.n <= costs.TINY_MODEL:
            plain = Search(problem, best, self._log(), with_cuts=False)
            if fact := plain.advance(meter, costs.PLAIN_SEARCH):
                return plain.sub.log, fact
        main = Search(problem, best, self._log())
        if problem is self.problem:
            self._main = main
        for main_work, lattice_work in _turns(problem):
            if fact := main.advance(meter, main_work):
                return main.sub.log, fact
            try:
                return self._in_a_reduced_lattice(problem, best, meter.part(lattice_work))
            except Stopped:
                meter.spend(0)
        raise AssertionError("the turns have no end")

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
        fact = Search(changed, best, log, with_cuts=False, last_first=True).advance(meter, math.inf)
        assert fact
        return log, fact


def _turns(problem: Problem) -> Iterator[tuple[float, float]]:
    """The work of the main search and of one in a reduced lattice, which starts afresh each time."""
    if not problem.suits_a_lattice:
        yield math.inf, 0
    work = float(costs.FIRST_LATTICE_TURN)
    while True:
        yield work * (1 if problem.has_endless_integers else costs.MAIN_TURNS), work
        work *= costs.RETRY
