"""One row's right-hand side moves while the others stand: where does z first reach a goal?

That is itself an integer program: optimise the row's use, subject to the other rows and to a row
that holds the objective at the goal. If that program is infeasible, no right-hand side will do.
Where a table along the row is cheap it is searched first, since its answers are exact. A search
that finds nothing never counts as proof that there is nothing.

Right-hand sides are times their row's scale, so they are whole, and values are gains.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.engine.answers import Answer, Doubt
from ipcheck.engine.methods import RouteName, least_trusted
from ipcheck.engine.planner import Planner
from ipcheck.engine.reduction import Tabulation
from ipcheck.model.box import Box
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, integer_array
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, LEAST_VALUE, UNBOUNDED, UNKNOWN
from ipcheck.model.variants import variant
from ipcheck.support.arrays import Array
from ipcheck.support.budget import TIME_IS_UP, Budget
from ipcheck.support.errors import InputError

Limit: TypeAlias = int | float | None
"""A right-hand side; None if there is none; ±inf if any will do, however tight; NaN if unknown."""

FEASIBLE = LEAST_VALUE
"""The goal that every solution reaches."""

# A search goes this many times the row's own size from its right-hand side.
_TABLE_REACHES = (1, 8, 64)
_LOOKUP_REACHES = tuple(8**power for power in range(20))
_MAX_SCANNED = 2**20
_LONG_WEIGHT, _RESOLVED = 10**10, 10**7


def reaches(z: Exact, goal: Exact) -> bool:
    return z == UNBOUNDED or z >= goal


def is_unknown(limit: Limit) -> bool:
    return isinstance(limit, float) and math.isnan(limit)


class MovingRow:
    def __init__(self, base: BaseCase, row: int, budget: Budget) -> None:
        inst = base.instance
        self._budget, self.scale = budget.stage(0, 0), inst.scales[row]
        self._planner = base.planner_for_a_row()
        self.base, self.row, self.rhs = base, row, int(base.beta[row])
        self.is_equality = inst.relations[row] == "="
        self.loosening = -1 if inst.relations[row] == ">=" else 1
        self.route: RouteName = base.answer.route
        """Of all the answers so far, the solver if it gave any, and else the last in ROUTES."""
        self.doubts: list[str] = []
        """Why some answers were unknown."""
        self._weight = max(map(abs, inst.matrix.row(row).values()), default=0) + 1
        is_long = inst.scales[row] > 1 and self._weight > _LONG_WEIGHT
        self.resolution = self._weight // _RESOLVED if is_long else 1
        """The least move that a solver can be relied on to see."""
        self._is_hopeless = bool(base.between - {row})
        self._values = {} if row in base.between else {self.rhs: base.answer.value}
        self._limits: dict[Exact, Limit] = {}
        self._table: Tabulation | None = None
        self._covered = (self.rhs, self.rhs)
        self.axis = Box(inst, (row,), (self.rhs,), (self.rhs,), is_open=True)

    def value_at(self, limit: int) -> Exact:
        if self._is_hopeless:
            return INFEASIBLE
        if limit not in self._values:
            source = self._table_to(limit) or self._planner
            self._values[limit] = self._relied_on(self._asked(source, self._betas([limit])))
        return self._values[limit]

    def optimum_at(self, limit: int) -> list[Exact] | None:
        """Where its value has been asked for. None if finding it would pass a limit."""
        answer = self._asked(self._table_to(limit) or self._planner, self._betas([limit]), True)
        is_optimal = answer.value == self.value_at(limit) > UNKNOWN
        return answer.x.tolist() if is_optimal and answer.x is not None else None

    def tightest(self, goal: Exact) -> Limit:
        """The tightest right-hand side of an inequality at which z reaches `goal`."""
        if self._is_hopeless:
            return None
        if goal not in self._limits:
            self._limits[goal] = self._tightest(goal)
        return self._limits[goal]

    def nearest(self, goal: Exact, side: int, start: int) -> Limit:
        """The first right-hand side of an equality at which z reaches `goal`, going from `start`
        upwards (`side` is 1) or downwards (−1).
        """
        if self._is_hopeless:
            return None
        if reaches(self.value_at(start), goal):
            return start
        for far in self._ever_further(side, _TABLE_REACHES):
            if abs(far - start) > _MAX_SCANNED or not (table := self._table_to(far)):
                break
            limits = np.arange(start, far + side, side)
            z = table.answer(self._betas(limits), False).values
            if len(hits := np.flatnonzero((z == UNBOUNDED) | (z >= goal))):
                return int(limits[hits[0]])
            if self._is_out_of_reach(goal):
                return None
        return self._limit(self._least_use(goal, side, start), side)

    def next_to_base(self, side: int) -> int:
        is_floored = self.row in self.base.between
        return self.rhs if is_floored and side < 0 else self.rhs + side

    def value_reached(self, limit: Limit, goal: Exact) -> Exact | None:
        """z at a `limit` that was found for `goal`."""
        if not isinstance(limit, int):
            return None if limit is None else UNKNOWN
        z = self.value_at(limit)
        if z != UNKNOWN and not reaches(z, goal):
            self._contradiction()
            return UNKNOWN
        return z

    def _tightest(self, goal: Exact) -> Limit:
        is_reached = reaches(self.base.answer.value, goal)
        side = -self.loosening if is_reached else self.loosening
        for far in self._ever_further(side, _TABLE_REACHES):
            if not self._table_to(far):
                break
            if (found := self._bisected(goal, far, self.value_at)) is not None:
                return found
            if not is_reached and self._is_out_of_reach(goal):
                return None
        answer = self._least_use(goal, self.loosening, None)
        if answer.doubt and answer.doubt.reason != TIME_IS_UP:
            return self._by_lookups(goal, side, answer)
        limit = self._limit(answer, self.loosening)
        allows_base = limit is not None and (self.rhs - limit) * self.loosening >= 0
        return limit if is_unknown(limit) or allows_base == is_reached else self._contradiction()

    def _ever_further(self, side: int, multiples: tuple[int, ...]) -> Iterator[int]:
        size = abs(self.rhs) + self._weight
        for distance in (self._weight, *(times * size for times in multiples)):
            if abs(self.rhs) + distance <= MAX_ENTRY // 2:
                yield self.rhs + side * distance

    def _table_to(self, limit: int) -> Tabulation | None:
        """A table from today's right-hand side to `limit`, if that is cheap."""
        ends = min(self._covered[0], limit), max(self._covered[1], limit)
        if not self.base.has_cheap_table or (self._table and ends == self._covered):
            return self._table
        # From past 0 to one more column costs little more, and mostly spares a second table.
        low, high = min(0, self.rhs) - self._weight, max(0, self.rhs) + self._weight
        for wider in ((min(ends[0], low), max(ends[1], high)), ends):
            if table := self.base.cheap_table(self._betas(wider), self._budget):
                self._table, self._covered = table, wider
                return table
        return None

    def _bisected(self, goal: Exact, far: int, z: Callable[[int], Exact]) -> int | None:
        """The tightest right-hand side, if it lies between today's and `far`."""
        tight, loose = sorted((self.rhs, far), reverse=self.loosening < 0)
        if reaches(z(tight), goal) or not reaches(z(loose), goal):
            return None
        limits = range(tight, loose + self.loosening, self.loosening)
        return limits[bisect_left(limits, True, key=lambda limit: reaches(z(limit), goal))]

    def _by_lookups(self, goal: Exact, side: int, failed: Answer) -> Limit:
        """For numbers too large for the solver, at which group tables may still give z itself."""

        def known_value(limit: int) -> Exact:
            if (z := self.value_at(limit)) == UNKNOWN:
                raise _Unknown
            return z

        if side == self.loosening and self._is_out_of_reach(goal):
            return None
        try:
            for far in self._ever_further(side, _LOOKUP_REACHES):
                if (found := self._bisected(goal, far, known_value)) is not None:
                    return found
        except _Unknown:
            return math.nan
        return self._limit(failed, side)

    def _is_out_of_reach(self, goal: Exact) -> bool:
        """Whether even the model without this row is known to fall short."""
        best = self._without_the_row
        if best.doubt or reaches(best.value, goal):
            return False
        self._relied_on(best)
        return True

    @cached_property
    def _without_the_row(self) -> Answer:
        return self._variant(self.base.instance.objective, None, FEASIBLE)

    def _least_use(self, goal: Exact, side: int, start: int | None) -> Answer:
        """Its value is the most of −side times the row's use."""
        inst, unit = self.base.instance, self.resolution
        objective = np.zeros(inst.n, np.int64 if unit == 1 else object)
        for j, weight in inst.matrix.row(self.row).items():
            objective[j] = exact(Fraction(-side * weight, unit), "a weight")
        return self._variant(objective, None if start is None else (side, start), goal)

    def _variant(self, objective: Array, beyond: tuple[int, int] | None, goal: Exact) -> Answer:
        """Maximise `objective` over the solutions worth `goal`, with this row left out. `beyond` is
        a side and a right-hand side, and keeps the row's use on that side of it.
        """
        base, inst, row = self.base, self.base.instance, self.row
        A, relations = list(base.named_rows), list(inst.relations)
        b: list[Exact] = list(map(Fraction, base.beta.tolist(), inst.scales))
        if beyond:
            relations[row] = ">=" if beyond[0] > 0 else "<="
            b[row] = Fraction(beyond[1], inst.scales[row])
        else:
            A[row], relations[row], b[row] = {}, "<=", 0
        if goal != FEASIBLE:
            values, least = inst.objective, goal
            if inst.has_integral_values and (divisor := math.gcd(*values.tolist())):
                values, least = values // divisor, -(-goal // divisor)
            A.append(dict(zip(inst.variables, values.tolist(), strict=True)))
            relations.append(">=")
            b.append(least)
        try:
            kept: dict[str, Any] = {"lower": inst.lower, "variables": inst.variables}
            rows = Instance(A, [0] * inst.n, b, inst.upper, relations=relations, **kept)
        except InputError:
            return Answer(UNKNOWN, self.route, doubt=Doubt("its numbers could overflow 64 bits"))
        planner = Planner(
            variant(rows, objective=objective), base.planner.method, self._planner.limits
        )
        return self._asked(planner, rows.rhs[None])

    def _limit(self, least_use: Answer, side: int) -> Limit:
        z = self._relied_on(least_use)
        if z in (INFEASIBLE, UNKNOWN):
            return None if z == INFEASIBLE else math.nan
        return -side * (math.inf if z == UNBOUNDED else int(z * self.resolution))

    def _relied_on(self, answer: Answer) -> Exact:
        self.route = least_trusted([self.route, answer.route])
        if answer.doubt:
            self.doubts.append(answer.doubt.reason)
        return answer.value

    def _contradiction(self) -> float:
        self.doubts.append("two answers contradict each other")
        return math.nan

    def _asked(self, source: Tabulation | Planner, betas: Array, with_x: bool = False) -> Answer:
        """An overflow or a lack of memory leaves one answer unknown, and not the whole analysis."""
        try:
            if isinstance(source, Tabulation):
                return source.answer(betas, with_x).at(0)
            return source.answer(betas, with_x, self._budget).at(0)
        except InputError as error:
            return Answer(UNKNOWN, "table", doubt=Doubt(str(error)))

    def _betas(self, limits: "Array | list[int] | tuple[int, int]") -> Array:
        return self.axis.with_other_rows(integer_array(limits)[:, None], self.base.beta)


class _Unknown(Exception):
    """A search met a value that is unknown."""
