"""z along one row of a mixed model, worked out piece by piece.

Every solution found adds the segments of its integer part to an envelope. For each piece of that,
the branch route is asked whether anything beats it. If so, that is added, and if not it is settled.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from ipcheck.engine.answers import Answer
from ipcheck.engine.methods import RouteName
from ipcheck.engine.mip_route import BranchRoute
from ipcheck.engine.parametric.envelope import Envelope
from ipcheck.engine.parametric.lp import ParametricLP, repeated
from ipcheck.engine.parametric.piece import (
    Endpoint,
    Line,
    Piece,
    Segment,
    as_solution,
    index_of,
    is_infinite,
)
from ipcheck.engine.parametric.questions import MovingModel
from ipcheck.mip import in_highs_thread
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.support.budget import Budget
from ipcheck.support.errors import LimitError


class Tracer:
    """Traces z over a range of β. Its methods raise LimitError for what stays unknown.

    For a model that is unbounded wherever it is feasible, give it a zero objective.
    """

    max_breakpoints = math.inf
    """For how many breakpoints an integer part is followed on each side."""

    def __init__(
        self,
        model: MovingModel,
        low: Endpoint,
        high: Endpoint,
        mip_fallback: BranchRoute,
        budget: Budget,
    ) -> None:
        self._model, self._mip_fallback, self._budget = model, mip_fallback, budget
        self._envelope, self._lp_budget, self._share = Envelope(low, high), budget.part(), 0.0
        self.routes: set[RouteName] = set()
        """The routes of all the answers that it has relied on."""

    def trace_range(self) -> list[Piece]:
        """Every piece of a finite range, from left to right."""
        envelope, pieces = self._envelope, self._envelope.pieces
        for is_for_points in (False, True):
            index = 0
            while index < len(pieces):
                piece = pieces[index]
                if piece.route or (piece.is_point and not is_for_points):
                    index += 1
                    continue
                done = Fraction(piece.start - envelope.low, envelope.high - envelope.low or 1)
                self._share = max(self._share, float(done))
                self._ask_about(index)
                index = index_of(pieces, piece.start)
        # A solution may have overturned the solver's word on an earlier piece.
        return pieces if all(piece.route for piece in pieces) else self.trace_range()

    def known_at(self, beta: Exact) -> Exact:
        """The best objective value that is known at β."""
        return self._piece_at(beta).line.at(beta)

    def solution_at(self, beta: Exact) -> list[Exact] | None:
        """The best solution that is known at β."""
        source = self._piece_at(beta).source
        return as_solution(source.point(beta)) if source else None

    def _ask_about(self, index: int, side: int = 0, *, is_likely: bool = False) -> Exact | None:
        """Look for a solution above that piece and its neighbours on its line, or only those on
        one `side`. If the piece `is_likely` to be optimal, the exact search comes before HiGHS.

        Returns the β of a better solution, which it has added; or None if they are settled.
        """
        envelope, pieces = self._envelope, self._envelope.pieces
        first, last, line = index, index, pieces[index].line
        if pieces[index].is_point:
            line = Line(line.at(pieces[index].start))
        else:
            first, last = (envelope.reach(index, way, while_open=True) for way in (-1, 1))
            first = max(first, index - 1) if side > 0 else first
            last = min(last, index + 1) if side < 0 else last
        return self._ask_between(line, pieces[first].start, pieces[last].end, is_likely=is_likely)

    def _ask_between(
        self, line: Line, start: Endpoint, end: Endpoint, *, is_likely: bool
    ) -> Exact | None:
        model, jumps = self._model, [self._jump(start, line), self._jump(end, line)]
        low, high = start, end
        if model.has_steps:
            low, high = model.step_from(start, 1, jumps[0]), model.step_from(end, -1, jumps[1])
            jumps = [0, 0]
        if low > high:
            self._settle(start, end, line, "branch")
            return None
        steps, loose = (low, high), model.loosening > 0
        if model.loosening and not (line.slope or is_infinite(steps[loose]) or jumps[loose]):
            # z is monotone, so a level line holds if it does at its loosest end.
            low, high, jumps = steps[loose], steps[loose], [0, 0]
            if route := self._piece_at(low).route:
                self._settle(start, end, line, route)
                return None
        # The best excess is about the intercept, which must be a value that the route can give.
        is_huge = bool(line.slope) and magnitude(*line) > MAX_ENTRY // 2
        is_closed = not (any(jumps) or is_infinite(low) or is_infinite(high) or is_huge)
        if is_closed:
            question, threshold = model.best_excess(line.slope, low, high), line.intercept
        else:
            question, threshold = model.best_margin(line, low, high, jumps), 0
        # Where z has steps, the best solution is worth proving, as that settles its own step.
        wants_optimum, known = is_closed and model.has_steps, self._known_solution(low, high)
        known = known and [*known, 0][: question.n]
        answer = self._answer(question, known, math.inf if wants_optimum else threshold, is_likely)
        if answer.x is None or not self._beats(answer.value, threshold):
            self._settle(start, end, line, answer.route)
            return None
        x = answer.x.tolist()
        beta: Exact = x[model.instance.n] * model.unit
        self.learn(x, beta)
        if wants_optimum:
            self._settle(*steps, Line(answer.value), answer.route)
        return beta

    @staticmethod
    def _beats(value: Exact, threshold: Exact) -> bool:
        """The comparison has no tolerance, which would hide a sliver of a better piece."""
        return value > threshold

    def _settle(self, start: Endpoint, end: Endpoint, bound: Line, route: RouteName) -> None:
        self.routes.add(route)
        self._envelope.settle(start, end, bound, route)

    def _piece_at(self, beta: Exact) -> Piece:
        return self._envelope.pieces[index_of(self._envelope.pieces, beta)]

    def _jump(self, beta: Endpoint, line: Line) -> Exact:
        """How far the envelope is above the line."""
        return 0 if is_infinite(beta) else self.known_at(beta) - line.at(beta)

    def _known_solution(self, start: Endpoint, end: Endpoint) -> list[Exact] | None:
        """A starting solution for the search, with β as its last entry."""
        for beta in (start, end):
            if not is_infinite(beta) and (x := self.solution_at(beta)):
                return [*x, exact(Fraction(beta, self._model.unit), "β")]
        return None

    def _answer(
        self, mip: Instance, start: list[Exact] | None, target: Endpoint, is_likely: bool = False
    ) -> Answer:
        self._budget.report(self._share)
        answer = self._mip_fallback.answer_about(mip, start, target, is_likely, self._solve_budget)
        if answer.doubt:
            raise LimitError(answer.doubt.reason)
        return answer

    @property
    def _solve_budget(self) -> Budget:
        """The budget of one solve, during which the share done stands still."""
        return self._budget.stage(self._share, self._share)

    def learn(self, x: Sequence[Exact], beta: Exact) -> None:
        """Add the segments that have the integer part of a solution at β."""
        envelope = self._envelope

        def work() -> None:
            useful: list[Segment] = []

            def goes_on(last: Segment, breakpoints: int) -> bool:
                return breakpoints < self.max_breakpoints and last in useful

            for segment in self._lp.segments(x, beta, goes_on):
                useful += [segment] * envelope.add(segment)
            for segment in useful:
                self._repeat(segment)

        try:
            in_highs_thread(work, lambda: self._budget.report(self._share))
        except BaseException:
            self._lp_budget.cancel()
            raise

    def _repeat(self, segment: Segment) -> None:
        envelope, pieces = self._envelope, self._envelope.pieces
        own = (
            k for k, piece in enumerate(pieces) if piece.source is segment and not piece.is_point
        )
        if (index := next(own, None)) is not None:
            first, last = (envelope.reach(index, side) for side in (-1, 1))
            if repetition := repeated(self._lp, pieces[first : last + 1]):
                envelope.add(repetition)

    @cached_property
    def _lp(self) -> ParametricLP:
        return ParametricLP(self._model.with_any_beta(), self._lp_budget)
