"""z along one row of a mixed model, worked out only near the β that are asked about."""

import copy
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Self

from ipcheck.engine.methods import RouteName
from ipcheck.engine.mip_route import BranchRoute
from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, Piece, is_infinite, joined
from ipcheck.engine.parametric.questions import MovingModel, power_of_two
from ipcheck.engine.parametric.tracer import Tracer
from ipcheck.model.exact import Exact, brief_text, magnitude
from ipcheck.model.status import INFEASIBLE, UNBOUNDED
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError, LimitError

# The solver looks ahead from this share of the way, for a solution that is better by its square.
_SLIGHT = Fraction(1, 2**11)
_MOST_QUESTIONS_FOR_A_PIECE = 300
# A picture goes on outwards until it has so many pieces on that side, or has cost so many solves.
_MOST_PIECES, _MOST_SOLVES = 4, 2


class NearbyTracer(Tracer):
    """A `side` is 1 for upwards and −1 for downwards. Any solution reaches the goal INFEASIBLE."""

    max_breakpoints = 2

    def __init__(self, model: MovingModel, mip_fallback: BranchRoute, budget: Budget) -> None:
        super().__init__(model, -math.inf, math.inf, mip_fallback, budget)
        self._suggested: list[Exact] = []
        """The β at which a solution from the solver has been added."""
        self._failures: dict[tuple[Exact, int], InputError] = {}

    def start_from(
        self, beta: Exact, x: Sequence[Exact] | None, z: Exact, route: RouteName
    ) -> None:
        """Record an answer that is known already."""
        if x is not None:
            self.learn(x, beta)
        self._envelope.settle(beta, beta, Line(z), route)

    def value_at(self, beta: Exact) -> Exact:
        pieces = self._envelope.pieces
        while not (piece := pieces[index := self._envelope.split(beta)]).route:
            self._ask_about(index, is_likely=beta in self._suggested)
        return piece.line.at(beta)

    def beside(self, beta: Exact, side: int) -> Piece:
        """The piece that goes on from β on that side, to where it truly ends."""
        try:
            if (beta, side) not in self._failures:  # what met the time limit is not tried again
                return self._trace_beside(beta, side)
        except InputError as error:
            self._failures[beta, side] = error
        raise self._failures[beta, side]

    def level_until(self, level: Exact, beta: Exact, side: int) -> Endpoint:
        """How far z stays at `level`, which is its value at β."""
        piece = self.beside(beta, side)
        return piece.far_end(side) if piece.line == Line(level) else beta

    def improves_from(self, level: Exact, beta: Exact, side: int) -> Endpoint:
        """Where z first rises above `level`, its value at β: at a jump, or a slope's foot."""
        line = self.beside(beta, side).line
        rises = line.at(beta) == level and side * line.slope > 0
        if rises or self._model.loosening or level == INFEASIBLE:
            return self.level_until(level, beta, side)
        # Along an equality, z may fall and then come back.
        return self._with_floor(level)._trace_beside(beta, side).far_end(side)

    def next_feasible(self, beta: Exact, side: int) -> Endpoint:
        """Where solutions begin beyond β on that side. It is infinite if there are none."""
        return self.level_until(INFEASIBLE, beta, side)

    def tightest(self, goal: Exact) -> Endpoint | None:
        """The tightest right-hand side of an inequality at which z reaches `goal`."""
        return self._furthest(Line(goal), -math.inf, math.inf, -self._model.loosening)

    def nearest(self, goal: Exact, beta: Exact, side: int) -> Endpoint | None:
        """The nearest right-hand side to β, on that side, at which z reaches `goal`."""
        start, end = sorted((beta, side * math.inf))
        return self._furthest(Line(goal), start, end, -side)

    def outwards(self, beta: Exact, side: int) -> Iterator[Piece]:
        """The few pieces beyond β that a picture shows."""
        route, enough = self._mip_fallback, math.inf
        for count in range(_MOST_PIECES):
            if is_infinite(beta) or route.solves >= enough:
                return
            piece = self.beside(beta, side)
            if count:
                yield Piece(beta, beta, Line(self.value_at(beta)))
            yield piece
            beta, enough = piece.far_end(side), min(enough, route.solves + _MOST_SOLVES)

    def _trace_beside(self, beta: Exact, side: int) -> Piece:
        envelope, pieces, tried = self._envelope, self._envelope.pieces, set[Endpoint]()
        for _ in range(_MOST_QUESTIONS_FOR_A_PIECE):
            first = envelope.split(beta) + side
            last = envelope.reach(first, side)
            own = list(range(first, last + side, side))
            needed = own + [last + side] * self._may_go_on(last, side)
            if not (waiting := [index for index in needed if not pieces[index].route]):
                return joined([pieces[index] for index in own[::2][::side]])
            piece = pieces[index := min(waiting, key=lambda index: pieces[index].is_point)]
            near = piece.far_end(-side)
            is_beyond = index == last + side
            if self._model.has_steps and side == self._model.loosening and near not in tried:
                # No proof will find the next step sooner than the solver does.
                tried.add(near)
                self._look_ahead(piece, pieces[last].far_end(side), side)
            elif is_beyond and piece.line != NO_SOLUTION and not self._model.has_steps:
                # Of the next piece, it only matters how it begins.
                gap = min(abs(piece.end - piece.start), 1 + abs(near))
                ends = near, near + side * power_of_two(gap * _SLIGHT)
                self._ask_between(piece.line, min(ends), max(ends), is_likely=True)
            elif (found := self._ask_about(index, side, is_likely=near in tried)) is not None:
                tried.add(near)
                self._look_ahead(piece, found, side)
        raise LimitError(f"no end was found to the piece at {brief_text(beta)}")

    def _look_ahead(self, piece: Piece, far: Endpoint, side: int) -> None:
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
        if x := self._mip_fallback.good_solution(nearest, self._solve_budget):
            beta = x[-1] * model.unit
            if model.has_steps or line == NO_SOLUTION:  # then it may be far from the best there
                best = model.best_excess(0, beta, beta)
                x = self._mip_fallback.good_solution(best, self._solve_budget) or x
            self.learn(x, beta)
            self._suggested.append(beta)

    def _may_go_on(self, last: int, side: int) -> bool:
        """Whether the stretch after that point is below its line, and so could yet rise to it."""
        pieces = self._envelope.pieces
        if not pieces[last].is_point:
            return False
        line, following, beta = pieces[last - side].line, pieces[last + side].line, pieces[last].end
        return (following.at(beta), side * following.slope) < (line.at(beta), side * line.slope)

    def _with_floor(self, level: Exact) -> Self:
        """A tracer of max(z, level), which starts from all that this one knows."""
        other = copy.copy(self)
        other._envelope = envelope = copy.copy(self._envelope)
        envelope.pieces = envelope.pieces.copy()
        envelope.raise_to(Piece(-math.inf, math.inf, Line(level)))
        return other

    def _furthest(self, line: Line, start: Endpoint, end: Endpoint, side: int) -> Endpoint | None:
        """The last β on that side, between the ends, with a solution that reaches the `line`."""
        answer = self._answer(self._model.furthest(line, start, end, side), None, math.inf)
        self.routes.add(answer.route)
        if answer.value in (INFEASIBLE, UNBOUNDED):
            return None if answer.value == INFEASIBLE else side * math.inf
        return side * answer.value * self._model.unit
