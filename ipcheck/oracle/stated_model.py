"""A model as its user stated it, in fractions, solved by trying every x.

It does not go through `Instance`, so it also shows faults in scaling, rounding and units.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any, TypeAlias

from ipcheck.oracle.evidence import COMPARISONS

Value: TypeAlias = Fraction | float
"""A float is ±inf, as `ValueFunction` gives it where there is no solution or no best one."""
Use: TypeAlias = tuple[Fraction | None, Fraction | None]
"""The least and the most that x may use of a row. None is no limit."""

_MAX_NODES = 4000


class TooManySolutions(Exception):
    """Trying every x would take too long, or for ever."""


@dataclass(frozen=True)
class StatedModel:
    """The fields are the arguments of `Instance`, with an entry for each row or variable."""

    A: list[list[Fraction]]
    c: list[Fraction]
    b: list[Fraction]
    lower: list[int | None]
    upper: list[int | None]
    relations: list[str]
    minimize: bool
    constant: Fraction
    _known: dict[tuple[Use, ...], Value] = field(default_factory=dict, init=False, compare=False)

    @property
    def arguments(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}

    @property
    def sense(self) -> int:
        """Times this, a better value is a greater one."""
        return -1 if self.minimize else 1

    @cached_property
    def steps(self) -> list[Fraction]:
        """For each row, the least difference in β that the model can tell apart."""
        rows = zip(self.A, self.relations, self.b, strict=True)
        return [
            common_step([*row, limit] if relation == "=" else row) for row, relation, limit in rows
        ]

    def rounded(self, beta: Sequence[Fraction]) -> list[Fraction]:
        """With each inequality's entry on a step, which changes no solution."""
        return [
            {"<=": limit - limit % step, ">=": limit + -limit % step, "=": limit}[relation]
            for limit, step, relation in zip(beta, self.steps, self.relations, strict=True)
        ]

    def uses(self, beta: Sequence[Fraction]) -> list[Use]:
        return [
            (None if relation == "<=" else limit, None if relation == ">=" else limit)
            for relation, limit in zip(self.relations, beta, strict=True)
        ]

    def worth(self, x: Sequence[int], beta: Sequence[Fraction]) -> Fraction | None:
        """None if x is infeasible."""
        for count, lower, upper in zip(x, self.lower, self.upper, strict=True):
            if (lower is not None and count < lower) or (upper is not None and count > upper):
                return None
        for row, relation, limit in zip(self.A, self.relations, beta, strict=True):
            if not COMPARISONS[relation](sum(map(mul, row, x)), limit):
                return None
        return sum(map(mul, self.c, x), self.constant)

    def value(self, beta: Sequence[Fraction]) -> Value:
        return self.best(self.uses(beta))

    def best(self, uses: Sequence[Use]) -> Value:
        """The optimal value. Raises TooManySolutions."""
        key = tuple(uses)
        if key not in self._known:
            gain = _Search(self, uses).best_gain()
            self._known[key] = self.sense * gain * common_step(self.c) + self.constant
        return self._known[key]


def common_step(numbers: Sequence[Fraction]) -> Fraction:
    """One over their least common denominator."""
    return Fraction(1, math.lcm(*(number.denominator for number in numbers)))


def scaled_to_integers(numbers: Sequence[Fraction], sign: int = 1) -> list[int]:
    """The numbers times `sign`, in units of their `common_step`."""
    scale = sign * common_step(numbers).denominator
    return [number.numerator * (scale // number.denominator) for number in numbers]


class _Search:
    """Each variable in turn takes every value that leaves the rows a chance.

    The last one need not be tried value by value, since the best is at an end of its range. So it
    may have no bounds at all. Every row here is weights·x ≤ a limit, in whole numbers. The first
    is the objective turned round, and its limit falls with each solution that is found.
    """

    def __init__(self, model: StatedModel, uses: Sequence[Use]) -> None:
        self._rows, self._limits = [scaled_to_integers(model.c, -model.sense)], [math.inf]
        for row, (least, most) in zip(model.A, uses, strict=True):
            for sign, limit in ((1, most), (-1, least)):
                if limit is not None:
                    self._rows.append(scaled_to_integers(row, sign))
                    self._limits.append(math.floor(sign * limit / common_step(row)))
        self._bounds = [
            (-math.inf if lower is None else lower, math.inf if upper is None else upper)
            for lower, upper in zip(model.lower, model.upper, strict=True)
        ]
        self._order = sorted(range(len(model.c)), key=self._endlessness)
        self._least_after = [
            [self._least_use(row, self._order[depth + 1 :]) for row in self._rows]
            for depth in range(len(self._order))
        ]
        self._gain: int | float = -math.inf
        self._nodes = 0

    def best_gain(self) -> int | float:
        self._try(0, [0] * len(self._rows))
        return self._gain

    def _endlessness(self, j: int) -> tuple[bool, bool, bool]:
        lower, upper = self._bounds[j]
        has_no_use = all(row[j] <= 0 for row in self._rows)
        return lower == -math.inf, upper == math.inf, has_no_use and self._rows[0][j] < 0

    def _least_use(self, row: list[int], variables: list[int]) -> int | float:
        uses = [row[j] * self._bounds[j][row[j] < 0] for j in variables if row[j]]
        return -math.inf if -math.inf in uses else sum(uses)

    def _range(self, depth: int, used: list[int]) -> tuple[int | float, int | float]:
        j = self._order[depth]
        low, high = self._bounds[j]
        for row, limit, so_far, later in zip(
            self._rows, self._limits, used, self._least_after[depth], strict=True
        ):
            if limit == math.inf or later == -math.inf:
                continue
            room = limit - so_far - later
            if row[j] > 0:
                high = min(high, room // row[j])
            elif row[j] < 0:
                low = max(low, -(room // -row[j]))
            elif room < 0:
                return 1, 0
        return low, high

    def _try(self, depth: int, used: list[int]) -> None:
        j = self._order[depth]
        if depth + 1 < len(self._order):
            for count in self._counts(depth, used):
                pairs = zip(used, self._rows, strict=True)
                self._try(depth + 1, [so_far + row[j] * count for so_far, row in pairs])
            return
        (low, high), loss = self._range(depth, used), self._rows[0][j]
        if low <= high:
            self._gain = -used[0] - (loss and loss * (low if loss > 0 else high))
            self._limits[0] = -self._gain - 1

    def _counts(self, depth: int, used: list[int]) -> Iterator[int]:
        count, last = self._range(depth, used)
        while (gain := self._gain) < math.inf and count <= last:
            self._nodes += 1
            if count == -math.inf or self._nodes > _MAX_NODES:
                raise TooManySolutions
            yield int(count)
            count += 1
            if self._gain != gain:  # a better solution leaves less to try
                last = self._range(depth, used)[1]
