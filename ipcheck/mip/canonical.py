"""A model at one right-hand side as the search takes it, and the best solution known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.rows import Row, Rows
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.rationals import (
    Rational,
    clear_denominators,
    from_exact,
    objects,
    ratio,
)
from ipcheck.support.arrays import Array


class Unbounded(Exception):
    """The LP gains without end along this ray."""

    def __init__(self, ray: Array) -> None:
        self.ray = ray


@dataclass(frozen=True)
class Problem:
    """Maximise gains·x.

    A bound's *place* is j for the lower one of variable j, and n + j for the upper. In a proof the
    first 2n steps stand for the model's bounds, by place, the next m for its rows, and m more for
    the reverse of those that are equalities.
    """

    rows: Rows
    ends: list[Rational | None]
    """The bounds, by place."""
    bound_steps: Array
    is_integer: Array
    gains: Array
    """Whole numbers with no common factor."""
    unit: Rational = 1
    """What one of those is in the gains of the `Instance`."""
    restored: Callable[[Array], Array] = np.copy
    """From a solution to one of the model, if this has other variables."""

    @classmethod
    def of(cls, inst: Instance, beta: Array) -> "Problem":
        matrix, n, rows = inst.matrix, inst.n, []
        for i, (relation, limit) in enumerate(zip(inst.relations, beta.tolist(), strict=True)):
            part, sign = slice(*matrix.starts[i : i + 2]), -1 if relation == "<=" else 1
            terms, step = (matrix.columns[part], sign * matrix.coefficients[part]), 2 * n + i
            rows.append(
                Row(
                    *terms, sign * from_exact(limit), step, step + inst.m if relation == "=" else -1
                )
            )
        ends = [end and from_exact(end) for end in (*inst.lower, *upper_bounds(inst))]
        gains, denominator = clear_denominators(inst.objective.tolist())
        common = math.gcd(*gains.tolist()) or 1
        objective = gains // common, ratio(common, denominator)
        return cls(Rows(rows, n), ends, np.arange(2 * n), np.array(inst.integer), *objective)

    @property
    def n(self) -> int:
        return self.rows.n

    @cached_property
    def has_whole_values(self) -> bool:
        return bool(self.is_integer[self.gains != 0].all())

    @cached_property
    def has_wide_integers(self) -> bool:
        ends: Any = zip(self.ends[: self.n], self.ends[self.n :], self.is_integer, strict=True)
        ranges = ((low, high) for low, high, is_integer in ends if is_integer)
        return any(None in (low, high) or high - low > costs.NARROW_RANGE for low, high in ranges)

    @property
    def suits_a_lattice(self) -> bool:
        is_small = self.n <= costs.LATTICE_VARIABLES and self.is_integer.any()
        return bool(is_small and (self.has_wide_integers or self.rows.is_equality.any()))

    def without_objective(self) -> "Problem":
        return replace(self, gains=np.zeros(self.n, np.int64))

    def gain(self, x: Array) -> Rational:
        return ratio(self.gains.astype(object) @ x)

    def allows(self, x: Array) -> bool:
        ends = zip(self.ends[: self.n], x, self.ends[self.n :], strict=True)
        return (
            all((low is None or low <= v) and (high is None or v <= high) for low, v, high in ends)
            and all(entry.denominator == 1 for entry in x[self.is_integer])
            and self.rows.hold_at(x)
        )


class Incumbent:
    """The best solution known, which all searches of one problem share."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.x: Array | None = None
        self.gain: Rational | None = None

    def offer(self, x: Array) -> bool:
        """Keep it if it is feasible and better. Returns whether it is."""
        gain = self._problem.gain(x)
        is_better = (self.gain is None or gain > self.gain) and self._problem.allows(x)
        if is_better:
            self.x, self.gain = objects(map(ratio, x)), gain
        return is_better
