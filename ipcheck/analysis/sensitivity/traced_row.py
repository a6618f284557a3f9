"""One row of a mixed model moves, and its figures are read off the pieces of z around today's.

Right-hand sides are in the user's units, and values are gains.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.finding import SIDES, Figure, Surroundings
from ipcheck.engine.methods import RouteName, least_trusted
from ipcheck.engine.parametric.nearby import NearbyTracer
from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, Piece, is_infinite
from ipcheck.engine.parametric.questions import MovingModel
from ipcheck.model.exact import Exact
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError

_WAYS = {"down": -1, "up": 1}
# A picture goes on outwards until it has so many pieces on that side, or has cost so many solves.
_MOST_PIECES, _MOST_SOLVES = 4, 2


class TracedRow:
    def __init__(self, base: BaseCase, row: int, budget: Budget) -> None:
        inst, z = base.instance, base.answer.value
        self.base, self._rhs = base, base.entries[row]
        objective = [0] * inst.n if base.is_unbounded else inst.objective.tolist()
        self._model = MovingModel(inst, row, base.entries, objective)
        self._today = Line(0 if z == UNBOUNDED else z)
        self._found: dict[str, Figure] = {}
        self.doubts: list[str] = []
        self._failures: dict[tuple[Exact, int], InputError] = {}
        mip_fallback = base.planner_for_a_row().mip_fallback
        self._tracer = NearbyTracer(self._model, mip_fallback, budget)
        if (x := base.answer.x) is not None or z == INFEASIBLE:
            self._tracer.start_from(
                self._rhs, None if x is None else x.tolist(), z, base.answer.route
            )

    @property
    def route(self) -> RouteName:
        return least_trusted([self.base.answer.route, *self._tracer.routes])

    def figures(self, goal: Exact | None) -> dict[str, Figure]:
        found, z, loosening = self._found, self.base.answer.value, self._model.loosening
        for way, side in _WAYS.items() if not self.base.is_unbounded else ():
            with self._finding(f"slope_{way}", f"slope_{way}_until", f"jump_{way}"):
                if (piece := self._beside(self._rhs, side)).line != NO_SOLUTION:
                    found[f"slope_{way}"] = piece.line.slope
                    found[f"slope_{way}_until"] = piece.far_end(side)
                    found[f"jump_{way}"] = piece.line.at(self._rhs) - z
        if loosening and z != INFEASIBLE:
            with self._finding("keeps_until"):
                found["keeps_until"] = self._level_until(-loosening)
        for word, side in SIDES.items() if not loosening else ():
            with self._finding(f"feasible_{word}", f"value_{word}"):
                piece = self._beside(self._rhs, side)
                beta = piece.far_end(side) if piece.line == NO_SOLUTION else self._rhs
                if not is_infinite(beta):
                    found[f"feasible_{word}"], found[f"value_{word}"] = beta, self.value_at(beta)
        if z != UNBOUNDED:
            with self._finding("improves_at", "improves_to", "better_at", "better_to"):
                self._improvement()
        if goal is not None:
            with self._finding("target_at"):
                found["target_at"] = self._reaching(goal)
        if z != UNBOUNDED and self._tracer.known_at(self._rhs) != z:
            self.doubts.append("two answers contradict each other")
            return dict.fromkeys(found, math.nan)
        return found

    def value_at(self, beta: Exact) -> Exact:
        """Raises InputError if it is unknown."""
        return self._as_value(self._tracer.value_at(beta))

    def known_value_at(self, beta: Exact) -> Exact:
        """At any real β. It is UNKNOWN if that cannot be found out."""
        model, rounded = self._model, math.floor if self._model.loosening > 0 else math.ceil
        with self._finding():
            return self.value_at(
                rounded(beta / model.unit) * model.unit if model.has_steps else beta
            )
        return UNKNOWN

    def solution_at(self, beta: Exact) -> list[Exact] | None:
        """Where its value has been asked for."""
        return self._tracer.solution_at(beta)

    def surroundings(self) -> Surroundings:
        sides = {side: list(self._outwards(side)) for side in (-1, 1)}
        today = Piece(self._rhs, self._rhs, Line(self.base.answer.value))
        return Surroundings([*sides[-1][::-1], today, *sides[1]], self.route == "solver")

    def _outwards(self, side: int) -> Iterator[Piece]:
        beta, enough = self._rhs, math.inf
        with self._finding():
            for count in range(_MOST_PIECES):
                if is_infinite(beta) or self._tracer.solves >= enough:
                    return
                piece = self._beside(beta, side)
                if count:
                    yield Piece(beta, beta, Line(self.value_at(beta)))
                is_unbounded = self.base.is_unbounded and piece.line != NO_SOLUTION
                yield piece._replace(line=Line(UNBOUNDED)) if is_unbounded else piece
                beta, enough = piece.far_end(side), min(enough, self._tracer.solves + _MOST_SOLVES)

    def _as_value(self, gain: Exact) -> Exact:
        return UNBOUNDED if self.base.is_unbounded and gain != INFEASIBLE else gain

    @contextmanager
    def _finding(self, *names: str) -> Iterator[None]:
        """Those figures that a limit keeps from being found are unknown."""
        try:
            yield
        except InputError as error:
            self.doubts.append(str(error))
            self._found |= dict.fromkeys(set(names) - self._found.keys(), math.nan)

    def _beside(self, beta: Exact, side: int) -> Piece:
        """What has met the time limit is not tried again."""
        try:
            if (beta, side) not in self._failures:
                return self._tracer.beside(beta, side)
        except InputError as error:
            self._failures[beta, side] = error
        raise self._failures[beta, side]

    def _level_until(self, side: int) -> Endpoint:
        piece = self._beside(self._rhs, side)
        return piece.far_end(side) if piece.line == self._today else self._rhs

    def _improvement(self) -> None:
        """Where z rises by a slope, it improves from a β at which it is no better yet."""
        starts: dict[int, Endpoint] = {}
        for side in [self._model.loosening] if self._model.loosening else (-1, 1):
            line = self._beside(self._rhs, side).line
            rises = line.at(self._rhs) == self._today.intercept and side * line.slope > 0
            if rises or self._model.loosening or self._today == NO_SOLUTION:
                starts[side] = self._level_until(side)
            else:  # along an equality, z may fall and then come back
                floored = self._tracer.with_floor(self._today.intercept)
                starts[side] = floored.beside(self._rhs, side).far_end(side)
        if not (side := self._nearer(starts)):
            return
        beta = starts[side]
        self._found |= {"improves_at": beta, "improves_to": self.value_at(beta)}
        if self._tracer.value_at(beta) == self._today.intercept:
            end = self._beside(beta, side).far_end(side)
            beta = beta + side * (abs(Fraction(self._rhs, 10)) or 1) if is_infinite(end) else end
        self._found |= {"better_at": beta, "better_to": self.value_at(beta)}

    def _reaching(self, goal: Exact) -> Endpoint | None:
        line, loosening = (
            NO_SOLUTION if self.base.is_unbounded else Line(goal),
            self._model.loosening,
        )
        if loosening:
            return self._tracer.furthest(line, -math.inf, math.inf, -loosening)
        if self.base.answer.value == UNBOUNDED or self.base.answer.value >= goal:
            return self._rhs
        ends = {
            -1: self._tracer.furthest(line, -math.inf, self._rhs, 1),
            1: self._tracer.furthest(line, self._rhs, math.inf, -1),
        }
        return ends.get(self._nearer(ends))

    def _nearer(self, ends: dict[int, Endpoint]) -> int:
        """The side, or 0. Of two that are equally near, the better or else the first."""
        distances = {
            side: abs(end - self._rhs)
            for side, end in ends.items()
            if not (end is None or is_infinite(end))
        }
        sides = [side for side in distances if distances[side] == min(distances.values())]
        if len(sides) < 2:
            return sides[0] if sides else 0
        return max(sides, key=lambda side: self._tracer.value_at(ends[side]))
