"""The steps of an integer model's z along one row, near the base case.

Each step ends where z first reaches some goal, which is looked up in a table along the row if one
is cheap. Otherwise it is one integer program: optimise the row's activity, subject to the other
rows and to objective ≥ goal. Unlike the models of `NearbyTracer`, that has no variable for β, so
tables and group tables can solve it too. A search that finds nothing never proves that there is
nothing.

`beta` is in the user's units. `rhs` is `beta` times the row's scale, and is an integer.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ipcheck.analysis.sensitivity.base_case import CONTRADICTION, BaseCase
from ipcheck.engine.answers import Answer, Doubt
from ipcheck.engine.methods import RouteName
from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, Piece, is_infinite
from ipcheck.engine.parametric.questions import LOOSENING
from ipcheck.engine.planner import Planner
from ipcheck.engine.reduction import Tabulation
from ipcheck.model.box import Box
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, integer_array
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, LEAST_VALUE, UNBOUNDED, UNKNOWN
from ipcheck.model.variants import variant
from ipcheck.support.arrays import Array
from ipcheck.support.budget import TIME_IS_UP, Budget
from ipcheck.support.errors import InputError, LimitError

_FEASIBLE = LEAST_VALUE
"""The goal that every solution reaches."""

# A search goes this many times the row's own size from its right-hand side.
_TABLE_RADII = (1, 8, 64)
_LOOKUP_RADII = tuple(8**power for power in range(20))
_MAX_SCANNED = 2**20
_LONG_COEFFICIENT, _SOLVER_PRECISION = 10**10, 10**7
# The steps in a picture, on each side. Without a table, a step costs two solves.
_STEPS_BY_TABLE, _STEPS_BY_SOLVES = 6, 3


def _reaches(z: Exact, goal: Exact) -> bool:
    return z == UNBOUNDED or z >= goal


class StepTracer:
    """Its public methods are those of `NearbyTracer`, and raise LimitError for what is unknown."""

    def __init__(self, base: BaseCase, row: int, budget: Budget) -> None:
        inst = base.instance
        self._base, self._row, self._budget = base, row, budget.stage(0, 0)
        self._rhs, self._scale = int(base.beta[row]), inst.scales[row]
        self._loosening = LOOSENING[inst.relations[row]]
        self._axis = Box(inst, (row,), (self._rhs,), (self._rhs,), is_open=True)
        self._stride = max(map(abs, inst.matrix.row(row).values()), default=0) + 1
        """One more than the row's largest coefficient, which is where searches first look."""
        is_long = self._scale > 1 and self._stride > _LONG_COEFFICIENT
        self._resolution = self._stride // _SOLVER_PRECISION if is_long else 1
        """The least move that a solver can be relied on to see."""
        self.routes: set[RouteName] = set()
        self._is_always_infeasible = bool(base.off_lattice - {row})
        self._answers = {} if row in base.off_lattice else {self._rhs: base.answer}
        self._least_activities: dict[tuple[Exact, int, int | None], Answer] = {}
        self._claimed: dict[int, Exact] = {}
        """By right-hand side, the goal that an integer program says z reaches there."""
        self._unreachable: Exact | float = math.inf
        """The least goal that an inequality is known to miss at every right-hand side."""
        self._table: Tabulation | None = None
        self._covered = (self._rhs, self._rhs)

    def value_at(self, beta: Exact) -> Exact:
        """z at a β that is a multiple of the row's step."""
        return self._value(int(beta * self._scale))

    def solution_at(self, beta: Exact) -> list[Exact] | None:
        rhs = int(beta * self._scale)
        answer = self._solve_at(rhs, with_solution=True)
        is_optimal = answer.value == self._answer_at(rhs).value > UNKNOWN
        return answer.x.tolist() if is_optimal and answer.x is not None else None

    def level_until(self, level: Exact, beta: Exact, side: int) -> Endpoint:
        if side == self._loosening:
            return self.improves_from(level, beta, side)
        if (end := side * math.inf if level == INFEASIBLE else self.tightest(level)) is None:
            raise LimitError(CONTRADICTION)
        return end

    def improves_from(self, level: Exact, beta: Exact, side: int) -> Endpoint:
        if level == UNBOUNDED:
            return side * math.inf
        goal = max(level + 1, _FEASIBLE)
        end = self.tightest(goal) if self._loosening else self.nearest(goal, beta, side)
        return side * math.inf if end is None else end

    def next_feasible(self, beta: Exact, side: int) -> Endpoint:
        rhs = self._scan(_FEASIBLE, self._next_integer(beta, side), side)
        return side * math.inf if rhs is None else Fraction(rhs, self._scale)

    def nearest(self, goal: Exact, beta: Exact, side: int) -> Endpoint | None:
        if is_infinite(start := self.next_feasible(beta, side)):
            return None
        return self._as_beta(self._scan(goal, int(start * self._scale), side))

    def tightest(self, goal: Exact) -> Endpoint | None:
        if self._is_always_infeasible or goal >= self._unreachable:
            return None
        if (rhs := self._tightest(max(goal, _FEASIBLE))) is None:
            self._unreachable = goal
        return self._as_beta(rhs)

    def outwards(self, beta: Exact, side: int) -> Iterator[Piece]:
        z, is_tightening = self._base.answer.value, side == -self._loosening
        steps = _STEPS_BY_TABLE if self._base.has_cheap_table else _STEPS_BY_SOLVES
        for count in range(steps + abs(self._loosening)):
            if count and is_tightening:
                z = self._value(int(beta * self._scale) + side * self._resolution)
            if self._loosening:
                end, line = self.level_until(z, beta, side), Line(z)
            else:
                end, line = self.next_feasible(beta, side), NO_SOLUTION
            if end == beta:
                continue
            yield Piece(min(beta, end), max(beta, end), line)
            if is_infinite(end):
                return
            beta, z = end, z if is_tightening else self.value_at(end)
            yield Piece(beta, beta, Line(z))

    def _next_integer(self, beta: Exact, side: int) -> int:
        """The first `rhs` strictly beyond β, which itself may lie between two."""
        return side * (math.floor(side * beta * self._scale) + 1)

    def _as_beta(self, rhs: Endpoint | None) -> Endpoint | None:
        return Fraction(rhs, self._scale) if isinstance(rhs, int) else rhs

    def _scan(self, goal: Exact, start: int, side: int) -> Endpoint | None:
        """The first right-hand side of an equality, from `start` on, at which z reaches `goal`."""
        if self._is_always_infeasible:
            return None
        self.routes.add((answer := self._answer_at(start)).route)
        if _reaches(answer.value, goal):
            return start
        for far in self._ever_further(side, _TABLE_RADII):
            if abs(far - start) > _MAX_SCANNED or not (table := self._table_to(far)):
                break
            points = np.arange(start, far + side, side)
            z = table.answer(self._full_rhs(points), False).values
            if len(hits := np.flatnonzero((z == UNBOUNDED) | (z >= goal))):
                return int(points[hits[0]])
            if self._is_out_of_reach(goal):
                return None
        return self._rhs_from(self._least_activity(goal, side, start), goal, side)

    def _tightest(self, goal: Exact) -> Endpoint | None:
        is_reached = _reaches(self._base.answer.value, goal)
        side = -self._loosening if is_reached else self._loosening
        for far in self._ever_further(side, _TABLE_RADII):
            if not self._table_to(far):
                break
            if (rhs := self._bisect(goal, far)) is not None:
                return rhs
            if not is_reached and self._is_out_of_reach(goal):
                return None
        answer = self._least_activity(goal, self._loosening, None)
        if answer.doubt and answer.doubt.reason != TIME_IS_UP:
            # The numbers are too large for the solver, but group tables may still give z itself.
            if not is_reached and self._is_out_of_reach(goal):
                return None
            for far in self._ever_further(side, _LOOKUP_RADII):
                if (rhs := self._bisect(goal, far)) is not None:
                    return rhs
        end = self._rhs_from(answer, goal, self._loosening)
        if is_reached != (end is not None and (self._rhs - end) * self._loosening >= 0):
            raise LimitError(CONTRADICTION)
        return end

    def _ever_further(self, side: int, radii: Sequence[int]) -> Iterator[int]:
        size = abs(self._rhs) + self._stride
        for distance in (self._stride, *(radius * size for radius in radii)):
            if abs(self._rhs) + distance <= MAX_ENTRY // 2:
                yield self._rhs + side * distance

    def _bisect(self, goal: Exact, far: int) -> int | None:
        """The tightest right-hand side for `goal`, if it lies between the base case's and `far`."""

        def is_reached(rhs: int) -> bool:
            return _reaches(self._value(rhs), goal)

        tight, loose = sorted((self._rhs, far), reverse=self._loosening < 0)
        if is_reached(tight) or not is_reached(loose):
            return None
        points = range(tight, loose + self._loosening, self._loosening)
        return points[bisect_left(points, True, key=is_reached)]

    def _table_to(self, rhs: int) -> Tabulation | None:
        """A table from the base case's right-hand side to `rhs`, if that is cheap."""
        ends = min(self._covered[0], rhs), max(self._covered[1], rhs)
        if not self._base.has_cheap_table or (self._table and ends == self._covered):
            return self._table
        # From past 0 to one more column costs little more, and mostly spares a second table.
        low, high = min(0, self._rhs) - self._stride, max(0, self._rhs) + self._stride
        for wider in ((min(ends[0], low), max(ends[1], high)), ends):
            if table := self._base.cheap_table(self._full_rhs(wider), self._budget):
                self._table, self._covered = table, wider
                return table
        return None

    def _is_out_of_reach(self, goal: Exact) -> bool:
        """Whether even the model without this row is known to fall short of `goal`."""
        best = self._without_the_row
        if best.doubt or _reaches(best.value, goal):
            return False
        self.routes.add(best.route)
        return True

    @cached_property
    def _without_the_row(self) -> Answer:
        return self._maximise(self._base.instance.objective, _FEASIBLE)

    def _least_activity(self, goal: Exact, side: int, start: int | None) -> Answer:
        """max −side·activity, in units of the resolution, over the solutions that reach `goal`."""
        if (goal, side, start) not in self._least_activities:
            inst, unit = self._base.instance, self._resolution
            objective = np.zeros(inst.n, np.int64 if unit == 1 else object)
            for j, coefficient in inst.matrix.row(self._row).items():
                objective[j] = exact(Fraction(-side * coefficient, unit), "a weight")
            self._least_activities[goal, side, start] = self._maximise(objective, goal, side, start)
        return self._least_activities[goal, side, start]

    def _rhs_from(self, least_activity: Answer, goal: Exact, side: int) -> Endpoint | None:
        z = self._rely_on(least_activity)
        if z in (INFEASIBLE, UNBOUNDED):
            return None if z == INFEASIBLE else -side * math.inf
        rhs = -side * int(z * self._resolution)
        self._claimed[rhs] = goal
        return rhs

    def _maximise(
        self, objective: Array, goal: Exact, side: int = 0, start: int | None = None
    ) -> Answer:
        """Optimise over the solutions that reach `goal`. The row is dropped, or with a `start` it
        keeps its activity on that side of `start`.
        """
        base, inst, row = self._base, self._base.instance, self._row
        A, relations = list(base.named_rows), list(inst.relations)
        b: list[Exact] = list(map(Fraction, base.beta.tolist(), inst.scales))
        if start is None:
            A[row], relations[row], b[row] = {}, "<=", 0
        else:
            relations[row], b[row] = ">=" if side > 0 else "<=", Fraction(start, self._scale)
        if goal != _FEASIBLE:
            costs = inst.objective
            if inst.has_integral_values and (divisor := math.gcd(*costs.tolist())):
                costs, goal = costs // divisor, -(-goal // divisor)
            A.append(dict(zip(inst.variables, costs.tolist(), strict=True)))
            relations.append(">=")
            b.append(goal)
        try:
            lower, names = inst.lower, inst.variables
            model = Instance(
                A, [0] * inst.n, b, inst.upper, relations=relations, lower=lower, variables=names
            )
        except InputError:
            doubt = Doubt("its numbers could overflow 64 bits")
            return Answer(UNKNOWN, base.answer.route, doubt=doubt)
        planner = Planner(variant(model, objective=objective), base.method, base.row_limits)
        return self._ask(planner, model.rhs[None], with_solution=False)

    def _value(self, rhs: int) -> Exact:
        if self._is_always_infeasible:
            return INFEASIBLE
        z = self._rely_on(self._answer_at(rhs))
        if not _reaches(z, self._claimed.get(rhs, INFEASIBLE)):
            raise LimitError(CONTRADICTION)
        return z

    def _rely_on(self, answer: Answer) -> Exact:
        self.routes.add(answer.route)
        if answer.doubt:
            raise LimitError(answer.doubt.reason)
        return answer.value

    def _answer_at(self, rhs: int) -> Answer:
        if rhs not in self._answers:
            self._answers[rhs] = self._solve_at(rhs, with_solution=False)
        return self._answers[rhs]

    def _solve_at(self, rhs: int, with_solution: bool) -> Answer:
        return self._ask(self._table_to(rhs) or self._planner, self._full_rhs([rhs]), with_solution)

    @cached_property
    def _planner(self) -> Planner:
        return self._base.planner_for_a_row()

    def _ask(self, source: Tabulation | Planner, betas: Array, with_solution: bool) -> Answer:
        """An overflow or a lack of memory leaves one answer unknown, and not the whole analysis."""
        try:
            if isinstance(source, Tabulation):
                return source.answer(betas, with_solution).at(0)
            return source.answer(betas, with_solution, self._budget).at(0)
        except InputError as error:
            return Answer(UNKNOWN, "table", doubt=Doubt(str(error)))

    def _full_rhs(self, points: "Array | Sequence[int]") -> Array:
        return self._axis.full_rhs(integer_array(points)[:, None], self._base.beta)
