"""The solver and the exact search, working together on one right-hand side."""

import math
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from ipcheck.engine import costs
from ipcheck.mip.canonical import Problem
from ipcheck.mip.highs.mip_solver import OUT_OF_BUDGET, HighsLimits, SingleSolver, Word
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.meter import Meter, Stopped
from ipcheck.mip.strategy import Outcome, Prover
from ipcheck.model.breaches import TOLERANCE, breaches, rounded_where_near
from ipcheck.model.exact import Exact, brief_text, exact
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import Rational, as_fraction, from_exact, objects
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_Result = TypeVar("_Result")
# When time is up, this is left for making a solution exact, and again for a last bound.
_SECONDS_OF_GRACE = 3
_ANSWERS = ("optimal", "infeasible", "unbounded")


class Attempt:
    """Gains and solutions come out in the terms of the `Instance`."""

    def __init__(
        self,
        inst: Instance,
        beta: Array,
        meter: Meter,
        budget: Budget,
        *,
        keeps_steps: bool,
        trials: Sequence[costs.Trial] = costs.TRIALS,
    ) -> None:
        self.instance, self.beta, self.meter, self._budget = inst, beta, meter, budget
        self.problem = Problem.of(inst, beta)
        self._prover = Prover(self.problem, meter, keeps_steps, trials)
        self.word: Word | None = None
        """The solver's, once it has been asked."""
        self.outcome: Outcome | None = None
        """Once the search has settled the question."""

    def _in_gains(self, gain: Rational | None) -> Exact | None:
        return None if gain is None else exact(as_fraction(gain * self.problem.unit), "a gain")

    @property
    def gain(self) -> Exact | None:
        """That of the best solution known."""
        return self._in_gains(self._prover.incumbent.gain)

    @property
    def x(self) -> list[Exact] | None:
        best = self._prover.incumbent.x
        return None if best is None else [k if type(k) is int else as_fraction(k) for k in best]

    def start_from(self, x: list[Exact]) -> None:
        """A solution from elsewhere, if it is one."""
        self._prover.incumbent.offer(objects(map(from_exact, x)))

    def open(
        self,
        solver: SingleSolver,
        highs_limits: HighsLimits,
        share: float = 1,
        *,
        trusts_solver: bool = False,
    ) -> None:
        """Ask the solver. Where it might never end, short searches of this `share` come first.

        That is on a few variables, with vast weights or, unless one `trusts_solver`, wide ranges.
        """
        problem = self.problem
        is_vast = problem.rows.most_bits.max(initial=0) > costs.BITS_THE_SOLVER_RESOLVES
        is_risky = is_vast or (problem.has_wide_integers and not trusts_solver)
        if is_risky and problem.n <= costs.LATTICE_VARIABLES:
            # On more than a few variables the solver is mostly quicker, and has a budget.
            is_first = is_vast or problem.n <= costs.TINY_MODEL
            if is_first and self.search(share * costs.FIRST_SEARCH):
                self._ask_about_tolerance(solver, highs_limits)
                return
            if highs_limits.work > costs.FIRST_SOLVE:
                word = self._ask(solver, highs_limits._replace(work=costs.FIRST_SOLVE))
                if word.status != OUT_OF_BUDGET or self.search(share * costs.SECOND_SEARCH):
                    return
        self._ask(solver, highs_limits)

    def _ask_about_tolerance(self, solver: SingleSolver, highs_limits: HighsLimits) -> None:
        """Rounded decimals may be all that makes a model infeasible, which the user should hear."""
        if self.x is None and max(self.instance.scales, default=1) * TOLERANCE > Fraction(1, 100):
            self._ask(solver, highs_limits._replace(work=costs.FIRST_SOLVE, seconds=1))

    def _ask(self, solver: SingleSolver, highs_limits: HighsLimits) -> Word:
        left = self.meter.deadline - time.monotonic()
        highs_limits = highs_limits._replace(seconds=min(highs_limits.seconds, left))
        word = self.word = solver.solve(self.beta, highs_limits, self._budget.stage(0, 0))
        if (hint := word.x) is not None and not self.outcome:
            own = self.meter.with_grace(_SECONDS_OF_GRACE)
            self._watched(lambda: self._prover.take_hint(hint, own), own)
        return word

    def search(self, work: float) -> bool:
        """Go on for about that long, unless the meter stops it. Returns whether it is settled."""
        if not self.outcome:
            self.outcome = self._watched(lambda: self._prover.advance(work), self.meter)
        return self.outcome is not None

    def search_within(self, work_limit: float) -> bool:
        """The same with a strict budget, past which a later search has to start again."""
        self.meter.budget = self.meter.work + work_limit
        return self.search(math.inf)

    def so_far(self, with_a_bound: bool) -> Outcome:
        """What can be proved without going on."""
        own = Meter(seconds=_SECONDS_OF_GRACE) if with_a_bound else None
        outcome = self.outcome or self._watched(lambda: self._prover.so_far(own), own or self.meter)
        assert outcome
        return outcome

    def _watched(self, work: Callable[[], _Result], meter: Meter) -> _Result | None:
        """None if it was stopped. Whatever stops the caller stops the work too."""

        def run() -> _Result | None:
            try:
                return work()
            except Stopped:
                return None

        try:
            return in_highs_thread(run, lambda: self._budget.report(self.meter.share_done))
        except BaseException:
            meter.cancel()
            raise

    @property
    def word_stands(self) -> bool:
        """Whether the solver gave an answer, and nothing that is known speaks against it."""
        word, gain = self.word, self.gain
        if not word or (self.outcome and self.outcome.status != word.status):
            return False
        if word.status == "infeasible":
            return gain is None
        if word.status == "unbounded":
            return self.outcome is not None
        if word.status != "optimal" or word.bound is None or gain is None:
            return False
        if self.instance.has_integral_values:
            return abs(word.bound - gain) <= 0.5 + abs(word.bound) * 1e-9
        return abs(word.bound - gain) <= TOLERANCE * (1 + abs(word.bound))

    @property
    def correction(self) -> str:
        """Where the solver's answer is refuted, what it said and what is wrong with that."""
        word, inst = self.word, self.instance
        if not word or self.word_stands or word.status not in _ANSWERS:
            return ""
        if word.status != "optimal" or word.x is None or word.bound is None:
            is_refuted = self.outcome or (word.status == "infeasible" and self.x)
            return f"HiGHS wrongly calls the model {word.status}" if is_refuted else ""
        claimed = Fraction(word.bound)
        value = brief_text(inst.units.value(claimed))
        if self.gain is not None and self.gain > claimed:
            return f"HiGHS wrongly gives {value} as the optimum"
        if not self.outcome:  # its value may yet be right
            return ""
        x = rounded_where_near(inst, [exact(entry, "an entry of x") for entry in word.x.tolist()])
        if not (missed := breaches(inst, self.beta, x)):
            return f"HiGHS wrongly gives {value} as the optimum"
        return (
            f"within its tolerance HiGHS finds the model feasible, with the value {value}, but as "
            f"the model is written its solution misses {missed[0]}"
        )
