"""The figures for one row, read off the pieces of z around the base case.

Right-hand sides are in the user's units, and objective values in the engine's, which maximises.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from ipcheck.analysis.sensitivity.base_case import CONTRADICTION, BaseCase
from ipcheck.analysis.sensitivity.finding import Figure, Surroundings
from ipcheck.analysis.sensitivity.step_tracer import StepTracer
from ipcheck.engine.methods import RouteName, least_trusted
from ipcheck.engine.parametric.nearby import NearbyTracer
from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, Piece, is_infinite
from ipcheck.engine.parametric.questions import LOOSENING, MovingModel
from ipcheck.model.exact import Exact
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError


class TracedRow:
    def __init__(self, base: BaseCase, row: int, budget: Budget) -> None:
        inst, z = base.instance, base.answer.value
        self.base, self._row, self._rhs = base, row, base.entries[row]
        self._loosening = LOOSENING[inst.relations[row]]
        self._ignores_objective = inst.is_mixed and base.is_unbounded
        """An unbounded mixed model is traced with a zero objective, for its feasibility alone."""
        self._level = 0 if self._ignores_objective and z == UNBOUNDED else z
        """The base case's value, as the tracer sees it."""
        self._tracer = self._nearby(budget) if inst.is_mixed else StepTracer(base, row, budget)
        self._found: dict[str, Figure] = {}
        self.doubts: list[str] = []
        """Why some figures are unknown."""

    def _nearby(self, budget: Budget) -> NearbyTracer:
        base, inst, (z, route, x, *_) = self.base, self.base.instance, self.base.answer
        objective = [0] * inst.n if self._ignores_objective else inst.objective.tolist()
        model = MovingModel(inst, self._row, base.entries, objective)
        tracer = NearbyTracer(model, base.planner_for_a_row().mip_fallback, budget)
        if x is not None or z == INFEASIBLE:
            tracer.start_from(self._rhs, None if x is None else x.tolist(), z, route)
        return tracer

    @property
    def route(self) -> RouteName:
        return least_trusted([self.base.answer.route, *self._tracer.routes])

    def figures(self, goal: Exact | None) -> dict[str, Figure]:
        found, z, tracer = self._found, self.base.answer.value, self._tracer
        if isinstance(tracer, NearbyTracer) and not self._ignores_objective:
            self._find_slope(tracer, "down", -1)
            self._find_slope(tracer, "up", 1)
        if not self._loosening:
            self._find_neighbour("below", -1)
            self._find_neighbour("above", 1)
        elif z != INFEASIBLE:
            with self._or_unknown("keeps_until"):
                found["keeps_until"] = tracer.level_until(self._level, self._rhs, -self._loosening)
        if z != UNBOUNDED:
            with self._or_unknown("improves_at", "improves_to", "better_at", "better_to"):
                self._find_improvement()
        if goal is not None:
            with self._or_unknown("target_at"):
                found["target_at"] = self._reaching(goal)
        if isinstance(tracer, NearbyTracer) and z not in (UNBOUNDED, tracer.known_at(self._rhs)):
            self.doubts.append(CONTRADICTION)
            return dict.fromkeys(found, math.nan)
        return found

    def value_at(self, beta: Exact) -> Exact:
        """z at any real β, or UNKNOWN."""
        inst = self.base.instance
        if inst.has_steps[self._row] and (side := self._loosening):
            scale = inst.scales[self._row]
            beta = Fraction(side * math.floor(side * beta * scale), scale)
        with self._or_unknown():
            z = self._tracer.value_at(beta)
            return UNBOUNDED if self._ignores_objective and z != INFEASIBLE else z
        return UNKNOWN

    def solution_at(self, beta: Exact) -> list[Exact] | None:
        """An optimal x at a β whose value has been asked for, if one is to be had."""
        return self._tracer.solution_at(beta)

    def surroundings(self) -> Surroundings:
        below, above = (list(self._outwards(side)) for side in (-1, 1))
        base_point = Piece(self._rhs, self._rhs, Line(self.base.answer.value))
        return Surroundings([*below[::-1], base_point, *above], self.route == "solver")

    def _outwards(self, side: int) -> Iterator[Piece]:
        with self._or_unknown():
            for piece in self._tracer.outwards(self._rhs, side):
                is_unbounded = self._ignores_objective and piece.line != NO_SOLUTION
                yield piece._replace(line=Line(UNBOUNDED)) if is_unbounded else piece

    @contextmanager
    def _or_unknown(self, *names: str) -> Iterator[None]:
        """If the block meets a limit, the named figures that it has not set become unknown."""
        try:
            yield
        except InputError as error:
            self.doubts.append(str(error))
            self._found |= dict.fromkeys(set(names) - self._found.keys(), math.nan)

    def _find_slope(self, tracer: NearbyTracer, way: str, side: int) -> None:
        with self._or_unknown(f"slope_{way}", f"slope_{way}_until", f"jump_{way}"):
            if (piece := tracer.beside(self._rhs, side)).line != NO_SOLUTION:
                self._found[f"slope_{way}"] = piece.line.slope
                self._found[f"slope_{way}_until"] = piece.far_end(side)
                self._found[f"jump_{way}"] = piece.line.at(self._rhs) - self._level

    def _find_neighbour(self, way: str, side: int) -> None:
        with self._or_unknown(f"feasible_{way}", f"value_{way}"):
            if not is_infinite(beta := self._tracer.next_feasible(self._rhs, side)):
                self._found |= {f"feasible_{way}": beta, f"value_{way}": self.value_at(beta)}

    def _find_improvement(self) -> None:
        tracer, sides = self._tracer, [self._loosening] if self._loosening else [-1, 1]
        starts = {side: tracer.improves_from(self._level, self._rhs, side) for side in sides}
        if not (side := self._nearer(starts)):
            return
        beta = starts[side]
        self._found |= {"improves_at": beta, "improves_to": self.value_at(beta)}
        if isinstance(tracer, NearbyTracer) and tracer.value_at(beta) == self._level:
            # This is the foot of a slope, so the value is better only further up.
            top = tracer.beside(beta, side).far_end(side)
            beta = beta + side * (abs(Fraction(self._rhs, 10)) or 1) if is_infinite(top) else top
        self._found |= {"better_at": beta, "better_to": self.value_at(beta)}

    def _reaching(self, goal: Exact) -> Endpoint | None:
        z, level = self.base.answer.value, INFEASIBLE if self._ignores_objective else goal
        if self._loosening:
            return self._tracer.tightest(level)
        if z == UNBOUNDED or z >= goal:
            return self._rhs
        ends = {side: self._tracer.nearest(level, self._rhs, side) for side in (-1, 1)}
        return ends.get(self._nearer(ends))

    def _nearer(self, ends: dict[int, Endpoint]) -> int:
        """The side whose end is nearer, or 0. A tie goes to the better value, then the lower."""
        distances = {
            side: abs(end - self._rhs)
            for side, end in ends.items()
            if not (end is None or is_infinite(end))
        }
        sides = [side for side in distances if distances[side] == min(distances.values())]
        if len(sides) < 2:
            return sides[0] if sides else 0
        return max(sides, key=lambda side: self._tracer.value_at(ends[side]))
