"""A model as its user stated it, in fractions, solved by trying every value of its integers.

It does not go through `Instance`, so it also shows faults in scaling, rounding and units.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from operator import mul
from typing import Any, TypeAlias

from ipcheck.oracle.evidence import COMPARISONS
from ipcheck.oracle.relaxation import Relaxation

Value: TypeAlias = Fraction | float
"""A float is ±inf, as `ValueFunction` gives it where there is no solution or no best one."""
Sides: TypeAlias = tuple[Fraction | None, Fraction | None]
"""The lower and the upper side of a row: the bounds on its activity. None is infinite."""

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
    _known: dict[tuple[Sides, ...], Value] = field(default_factory=dict, init=False, compare=False)

    @property
    def arguments(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}

    @property
    def sense(self) -> int:
        """The sign that turns the objective into one to maximise."""
        return -1 if self.minimize else 1

    @cached_property
    def steps(self) -> list[Fraction]:
        """For each row, the least difference in β that the model can tell apart."""
        rows = zip(self.A, self.relations, self.b, strict=True)
        return [common_step([*row, rhs] if relation == "=" else row) for row, relation, rhs in rows]

    def rounded(self, beta: Sequence[Fraction]) -> list[Fraction]:
        """β with each inequality's entry rounded to a step, which changes no solution."""
        return [
            {"<=": rhs - rhs % step, ">=": rhs + -rhs % step, "=": rhs}[relation]
            for rhs, step, relation in zip(beta, self.steps, self.relations, strict=True)
        ]

    def uses(self, beta: Sequence[Fraction]) -> list[Sides]:
        return [
            (None if relation == "<=" else rhs, None if relation == ">=" else rhs)
            for relation, rhs in zip(self.relations, beta, strict=True)
        ]

    def objective_value(self, x: Sequence[int], beta: Sequence[Fraction]) -> Fraction | None:
        """The objective value of x, or None if it is infeasible at β."""
        for count, lower, upper in zip(x, self.lower, self.upper, strict=True):
            if (lower is not None and count < lower) or (upper is not None and count > upper):
                return None
        for row, relation, rhs in zip(self.A, self.relations, beta, strict=True):
            if not COMPARISONS[relation](sum(map(mul, row, x)), rhs):
                return None
        return sum(map(mul, self.c, x), self.constant)

    def value(self, beta: Sequence[Fraction]) -> Value:
        return self.best(self.uses(beta))

    def best(self, uses: Sequence[Sides]) -> Value:
        """The optimal value with these sides for the rows. Raises TooManySolutions."""
        key = tuple(uses)
        if key not in self._known:
            value = _Enumerator(self, uses).best_value()
            self._known[key] = self.sense * value * common_step(self.c) + self.constant
        return self._known[key]


def common_step(numbers: Sequence[Fraction]) -> Fraction:
    """One over their least common denominator."""
    return Fraction(1, math.lcm(*(number.denominator for number in numbers)))


def scaled_to_integers(numbers: Sequence[Fraction], sign: int = 1) -> list[int]:
    """The numbers times `sign`, in units of their `common_step`."""
    scale = sign * common_step(numbers).denominator
    return [number.numerator * (scale // number.denominator) for number in numbers]


class _Enumerator:
    """Depth-first enumeration, in which activity bounds limit each variable's values.

    The last variable is not enumerated, since it is best at a bound of its range. So it may have no
    bounds at all. Every row here is a·x ≤ rhs, in integers. The first is the objective cutoff: the
    negated objective, whose rhs falls with each new incumbent.
    """

    def __init__(self, model: StatedModel, uses: Sequence[Sides]) -> None:
        self._rows, self._rhs = [scaled_to_integers(model.c, -model.sense)], [math.inf]
        for row, (least, most) in zip(model.A, uses, strict=True):
            for sign, rhs in ((1, most), (-1, least)):
                if rhs is not None:
                    self._rows.append(scaled_to_integers(row, sign))
                    self._rhs.append(math.floor(sign * rhs / common_step(row)))
        self._bounds = [
            (-math.inf if lower is None else lower, math.inf if upper is None else upper)
            for lower, upper in zip(model.lower, model.upper, strict=True)
        ]
        self._order = sorted(range(len(model.c)), key=self._order_key)
        self._min_activities_after = [
            [self._min_activity(row, self._order[depth + 1 :]) for row in self._rows]
            for depth in range(len(self._order))
        ]
        self._incumbent: int | float = -math.inf
        self._nodes = 0

    def best_value(self) -> int | float:
        self._visit(0, [0] * len(self._rows))
        return self._incumbent

    def _order_key(self, j: int) -> tuple[bool, bool, bool]:
        """Variables with infinite bounds come last, and one that is a ray last of all."""
        lower, upper = self._bounds[j]
        is_unblocked = all(row[j] <= 0 for row in self._rows)
        return lower == -math.inf, upper == math.inf, is_unblocked and self._rows[0][j] < 0

    def _min_activity(self, row: list[int], variables: list[int]) -> int | float:
        terms = [row[j] * self._bounds[j][row[j] < 0] for j in variables if row[j]]
        return -math.inf if -math.inf in terms else sum(terms)

    def _range(self, depth: int, activities: list[int]) -> tuple[int | float, int | float]:
        j = self._order[depth]
        low, high = self._bounds[j]
        for row, rhs, so_far, later in zip(
            self._rows, self._rhs, activities, self._min_activities_after[depth], strict=True
        ):
            if rhs == math.inf or later == -math.inf:
                continue
            slack = rhs - so_far - later
            if row[j] > 0:
                high = min(high, slack // row[j])
            elif row[j] < 0:
                low = max(low, -(slack // -row[j]))
            elif slack < 0:
                return 1, 0
        return low, high

    def _visit(self, depth: int, activities: list[int]) -> None:
        j = self._order[depth]
        if depth + 1 < len(self._order):
            for count in self._values(depth, activities):
                pairs = zip(activities, self._rows, strict=True)
                self._visit(depth + 1, [so_far + row[j] * count for so_far, row in pairs])
            return
        (low, high), cost = self._range(depth, activities), self._rows[0][j]
        if low <= high:
            self._incumbent = -activities[0] - (cost and cost * (low if cost > 0 else high))
            self._rhs[0] = -self._incumbent - 1

    def _values(self, depth: int, activities: list[int]) -> Iterator[int]:
        count, last = self._range(depth, activities)
        while (value := self._incumbent) < math.inf and count <= last:
            self._nodes += 1
            if count == -math.inf or self._nodes > _MAX_NODES:
                raise TooManySolutions
            yield int(count)
            count += 1
            if self._incumbent != value:  # a better solution leaves less to try
                last = self._range(depth, activities)[1]


def relaxed_value(model: StatedModel, beta: Sequence[Fraction]) -> Fraction | None:
    """The value of the LP relaxation at β, or None if it has no optimum."""
    return mixed_value(replace(model, b=list(beta)), [False] * len(model.c))


def mixed_value(model: StatedModel, integer: Sequence[bool]) -> Fraction | None:
    """The value at b if only some variables are `integer`, or None if it is infeasible.

    It is the best optimum of the LP in the continuous variables, over all values of the integer
    ones, which must have both bounds.
    """
    bounds = list(zip(model.lower, model.upper, strict=True))
    if any(lower is not None and upper is not None and lower > upper for lower, upper in bounds):
        return None
    rows = [scaled_to_integers([*row, rhs]) for row, rhs in zip(model.A, model.b, strict=True)]
    c = scaled_to_integers(model.c, model.sense)
    continuous = [j for j, is_integer in enumerate(integer) if not is_integer]
    lp = Relaxation(
        [[row[j] for j in continuous] for row in rows],
        [c[j] for j in continuous],
        [model.upper[j] for j in continuous],
        [model.lower[j] for j in continuous],
        model.relations,
    )
    ranges = [
        range(lower or 0, (upper or 0) + 1) if is_integer else [0]
        for (lower, upper), is_integer in zip(bounds, integer, strict=True)
    ]
    values = []
    for x in product(*ranges):
        value = lp.value([row[-1] - sum(map(mul, row, x)) for row in rows])
        if isinstance(value, Fraction):  # and not infinite
            values.append(value + sum(map(mul, c, x)))
    return model.sense * max(values) * common_step(model.c) + model.constant if values else None
