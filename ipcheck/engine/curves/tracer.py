"""z along one row of a mixed model, worked out as far as it is asked about.

Every solution found adds the segments of its integer part to an envelope. For each piece of that,
the branch route is asked whether anything beats it. If so, that is added, and if not it is settled.
"""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ipcheck.engine.answers import Answer
from ipcheck.engine.curves.envelope import Envelope
from ipcheck.engine.curves.parametric import ParametricLP
from ipcheck.engine.curves.piece import (
    NO_SOLUTION,
    End,
    Line,
    Piece,
    Segment,
    as_solution,
    is_endless,
    joined,
    place_of,
)
from ipcheck.engine.curves.questions import MovingModel, power_of_two
from ipcheck.engine.curves.repetition import repeated
from ipcheck.engine.methods import RouteName
from ipcheck.engine.routes.branch.meter import Meter
from ipcheck.engine.routes.branch.route import BranchRoute
from ipcheck.engine.routes.solver.own_thread import in_own_thread
from ipcheck.model.exact import MAX_ENTRY, Exact, brief_text, exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNBOUNDED
from ipcheck.support.errors import LimitError
from ipcheck.support.progress import Progress

# With no end to the range, an integer part is followed for so many bends on each side.
_BENDS_NEARBY = 2
# The solver looks ahead from this share of the way, for a solution that is better by its square.
_SLIGHT = Fraction(1, 2**11)
_MOST_QUESTIONS_FOR_A_PIECE = 300


class _Finding(NamedTuple):
    x: list[Exact] | None
    """A solution above the line that was asked about."""
    bound: Line | None
    """No solution is above this one, by that route."""
    route: RouteName


class Tracer:
    """Its methods raise LimitError if what they are asked stays unknown.

    For a model that is unbounded wherever it is feasible, give it gains of 0.
    """

    def __init__(
        self, model: MovingModel, low: End, high: End, last_resort: BranchRoute, progress: Progress
    ) -> None:
        self._model, self._last_resort, self._progress = model, last_resort, progress
        self._envelope, self._meter, self._share = Envelope(low, high), Meter(), 0.0
        self.routes: set[RouteName] = set()
        """Of all the answers that it has relied on."""
        self._suggested: list[Exact] = []
        """The β at which the solver's best solution has been added."""

    @property
    def solves(self) -> int:
        return self._last_resort.solver.solves

    def whole(self) -> list[Piece]:
        """Every piece of a range that has ends, from left to right."""
        envelope, pieces = self._envelope, self._envelope.pieces
        for is_for_points in (False, True):
            place = 0
            while place < len(pieces):
                piece = pieces[place]
                if piece.route or (piece.is_point and not is_for_points):
                    place += 1
                    continue
                done = Fraction(piece.start - envelope.low, envelope.high - envelope.low or 1)
                self._share = max(self._share, float(done))
                self._ask_about(place)
                place = place_of(pieces, piece.start)
        # A solution may have overturned the solver's word on an earlier piece.
        return pieces if all(piece.route for piece in pieces) else self.whole()

    def start_from(
        self, beta: Exact, x: Sequence[Exact] | None, z: Exact, route: RouteName
    ) -> None:
        """An answer that is known already."""
        if x is not None:
            self.learn(x, beta)
        self._envelope.settle(beta, beta, Line(z), route)

    def value_at(self, beta: Exact) -> Exact:
        pieces = self._envelope.pieces
        while not (piece := pieces[place := self._envelope.split(beta)]).route:
            self._ask_about(place, is_likely=beta in self._suggested)
        return piece.line.at(beta)

    def known_at(self, beta: Exact) -> Exact:
        """The best gain that is known."""
        return self._piece_at(beta).line.at(beta)

    def solution_at(self, beta: Exact) -> list[Exact] | None:
        """The best that is known."""
        source = self._piece_at(beta).source
        return as_solution(source.point(beta)) if source else None

    def beside(self, beta: Exact, side: int) -> Piece:
        """The piece that goes on from β, upwards (1) or downwards (−1), to where it truly ends."""
        envelope, pieces, tried = self._envelope, self._envelope.pieces, set[End]()
        for _ in range(_MOST_QUESTIONS_FOR_A_PIECE):
            first = envelope.split(beta) + side
            last = envelope.reach(first, side)
            own = list(range(first, last + side, side))
            needed = own + [last + side] * self._may_go_on(last, side)
            if not (waiting := [place for place in needed if not pieces[place].route]):
                return joined([pieces[place] for place in own[::2][::side]])
            piece = pieces[place := min(waiting, key=lambda place: pieces[place].is_point)]
            near = piece.far_end(-side)
            # No proof will find a step sooner than the solver does.
            if self._model.has_steps and side == self._model.loosening and near not in tried:
                tried.add(near)
                self._look_ahead(piece, pieces[last].far_end(side), side)
            elif (found := self._ask_about(place, side, is_likely=near in tried)) is not None:
                tried.add(near)
                self._look_ahead(piece, found, side)
        raise LimitError(f"no end was found to the piece at {brief_text(beta)}")

    def _look_ahead(self, piece: Piece, far: End, side: int) -> None:
        """Add the solver's idea of the nearest solution that beats a piece, short of `far`.

        A question may find one that is many pieces away, and this saves going back through them.
        """
        model, near, line = self._model, piece.far_end(-side), piece.line
        gap = model.unit if model.has_steps else power_of_two(abs(far - near) * _SLIGHT)
        if side * (far - near) <= gap:
            return
        if line != NO_SOLUTION:
            slightly = power_of_two((1 + magnitude(line.at(near))) * _SLIGHT**2)
            line = line._replace(intercept=line.intercept + slightly)
        start = model.step_from(near, side, True) if model.has_steps else near + side * gap
        nearest = model.furthest(line, min(start, far), max(start, far), -side)
        if x := self._last_resort.good_solution(nearest, self._watch):
            beta = x[-1] * model.unit
            best = self._last_resort.good_solution(model.best_excess(0, beta, beta), self._watch)
            self.learn(best or x, beta)
            self._suggested.append(beta)

    def _may_go_on(self, last: int, side: int) -> bool:
        """Whether the stretch after that point is below its line, and so could yet rise to it."""
        pieces = self._envelope.pieces
        if not pieces[last].is_point:
            return False
        line, following, beta = pieces[last - side].line, pieces[last + side].line, pieces[last].end
        return (following.at(beta), side * following.slope) < (line.at(beta), side * line.slope)

    def with_floor(self, level: Exact) -> "Tracer":
        """One for the greater of z and `level`, which starts from all that this one knows."""
        other = copy.copy(self)
        other._envelope = envelope = copy.copy(self._envelope)
        envelope.pieces = envelope.pieces.copy()
        envelope.raise_to(Piece(-math.inf, math.inf, Line(level)))
        return other

    def furthest(self, line: Line, start: End, end: End, side: int) -> End | None:
        """The last β on that side, between the ends, with a solution that reaches the `line`."""
        answer = self._answer(self._model.furthest(line, start, end, side), None, math.inf)
        self.routes.add(answer.route)
        if answer.value in (INFEASIBLE, UNBOUNDED):
            return None if answer.value == INFEASIBLE else side * math.inf
        return side * answer.value * self._model.unit

    def _ask_about(self, place: int, side: int = 0, *, is_likely: bool = False) -> Exact | None:
        """About that piece and its neighbours on its line, or only those on one `side`. If it
        `is_likely` to be right, the solver has been heard already.

        Returns the β of a better solution, which it has added; or None if they are settled.
        """
        envelope, pieces = self._envelope, self._envelope.pieces
        first, last, line = place, place, pieces[place].line
        if pieces[place].is_point:
            line = Line(line.at(pieces[place].start))
        else:
            first, last = (envelope.reach(place, way, while_open=True) for way in (-1, 1))
            first = max(first, place - 1) if side > 0 else first
            last = min(last, place + 1) if side < 0 else last
        start, end = pieces[first].start, pieces[last].end
        x, bound, route = self._best_above(line, start, end, is_likely)
        beta = None if x is None else x[self._model.instance.n] * self._model.unit
        if x is not None and beta is not None:
            self.learn(x, beta)
        if bound is not None:
            self.routes.add(route)
            envelope.settle(start, end, bound, route)
        return beta

    def _best_above(self, line: Line, start: End, end: End, is_likely: bool) -> _Finding:
        model, jumps = self._model, [self._jump(start, line), self._jump(end, line)]
        if model.has_steps:
            start, end = model.step_from(start, 1, jumps[0]), model.step_from(end, -1, jumps[1])
            jumps = [0, 0]
        if start > end:
            return _Finding(None, line, "branch")
        loosest = (start, end)[model.loosening > 0]
        if model.loosening and not (
            line.slope or is_endless(loosest) or jumps[model.loosening > 0]
        ):
            # z is monotone, so a level line holds if it does at its loosest end.
            start, end, jumps = loosest, loosest, [0, 0]
            if route := self._piece_at(loosest).route:
                return _Finding(None, line, route)
        # The best excess is about the intercept, which must be a value that the route can give.
        is_vast = bool(line.slope) and magnitude(*line) > MAX_ENTRY // 2
        is_closed = not (any(jumps) or is_endless(start) or is_endless(end) or is_vast)
        if is_closed:
            question, threshold = model.best_excess(line.slope, start, end), line.intercept
        else:
            question, threshold = model.best_margin(line, start, end, jumps), 0
        # Where z has steps, the best solution is worth proving, as that settles its own step.
        is_wanted = is_closed and model.has_steps
        known = self._known_solution(start, end)
        known = known and [*known, 0][: question.n]
        answer = self._answer(question, known, math.inf if is_wanted else threshold, is_likely)
        if answer.x is None or answer.value <= threshold:
            return _Finding(None, line, answer.route)
        return _Finding(answer.x.tolist(), Line(answer.value) if is_wanted else None, answer.route)

    def _piece_at(self, beta: Exact) -> Piece:
        return self._envelope.pieces[place_of(self._envelope.pieces, beta)]

    def _jump(self, beta: End, line: Line) -> Exact:
        """How far the envelope is above the line."""
        return 0 if is_endless(beta) else self.known_at(beta) - line.at(beta)

    def _known_solution(self, start: End, end: End) -> list[Exact] | None:
        """One for the search to start from, with its β."""
        for beta in (start, end):
            if not is_endless(beta) and (x := self.solution_at(beta)):
                return [*x, exact(Fraction(beta, self._model.unit), "β")]
        return None

    def _answer(
        self, question: Instance, known: list[Exact] | None, enough: End, is_likely: bool = False
    ) -> Answer:
        self._watch()
        answer = self._last_resort.answer_about(question, known, enough, is_likely, self._watch)
        if answer.doubt:
            raise LimitError(answer.doubt.reason)
        return answer

    def _watch(self, _: float = 0) -> None:
        self._progress(self._share)

    def learn(self, x: Sequence[Exact], beta: Exact) -> None:
        """Add the segments that have the integer part of a solution at β."""
        envelope = self._envelope
        most_bends = _BENDS_NEARBY if is_endless(envelope.high) else math.inf

        def work() -> None:
            useful: list[Segment] = []

            def goes_on(last: Segment, bends: int) -> bool:
                return bends < most_bends and last in useful

            for segment in self._lp.segments(x, beta, goes_on):
                useful += [segment] * envelope.add(segment)
            for segment in useful:
                self._repeat(segment)

        try:
            in_own_thread(work, self._watch)
        except BaseException:
            self._meter.cancel()
            raise

    def _repeat(self, segment: Segment) -> None:
        envelope, pieces = self._envelope, self._envelope.pieces
        own = (
            k for k, piece in enumerate(pieces) if piece.source is segment and not piece.is_point
        )
        if (place := next(own, None)) is not None:
            first, last = (envelope.reach(place, side) for side in (-1, 1))
            if repetition := repeated(self._lp.problem, pieces[first : last + 1]):
                envelope.add(repetition)

    @cached_property
    def _lp(self) -> ParametricLP:
        return ParametricLP(self._model.with_any_beta(), self._meter)
