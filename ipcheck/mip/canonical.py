"""A problem in the form that the search works on, and its incumbent."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ipcheck.mip.rows import Row, Rows
from ipcheck.model.exact import Exact, exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.rationals import (
    Rational,
    as_fraction,
    clear_denominators,
    from_exact,
    objects,
    ratio,
)
from ipcheck.support.arrays import Array


class Unbounded(Exception):
    """The LP relaxation is unbounded along this ray."""

    def __init__(self, ray: Array) -> None:
        self.ray = ray


@dataclass(frozen=True)
class CanonicalForm:
    """Maximise objective·x subject to rows that are ≥ or =, with integer coefficients throughout.

    The *bound index* of variable j's lower bound is j, and that of its upper bound is n + j. A
    proof's first 2n steps stand for those bounds, the next m for the rows, and m more for the
    negations of the rows that are equalities.
    """

    rows: Rows
    bounds: list[Rational | None]
    """The variables' bounds by bound index, with None for an infinite one."""
    is_integer: Array
    objective: Array
    """The objective coefficients, which have no common factor."""
    objective_scale: Rational = 1
    """The factor that takes `objective` back to that of the `Instance`."""
    postsolve: Callable[[Array], Array] = np.copy
    """Maps a solution to the model's variables, after a lattice reformulation has changed them."""

    @classmethod
    def of(cls, inst: Instance, rhs: Array) -> "CanonicalForm":
        matrix, n, rows = inst.matrix, inst.n, []
        for i, (relation, own_rhs) in enumerate(zip(inst.relations, rhs.tolist(), strict=True)):
            part, sign = slice(*matrix.starts[i : i + 2]), -1 if relation == "<=" else 1
            terms = matrix.columns[part], sign * matrix.coefficients[part]
            step = 2 * n + i
            negated_step = step + inst.m if relation == "=" else -1
            rows.append(Row(*terms, sign * from_exact(own_rhs), step, negated_step))
        bounds = [bound and from_exact(bound) for bound in (*inst.lower, *upper_bounds(inst))]
        objective, denominator = clear_denominators(inst.objective.tolist())
        common = math.gcd(*objective.tolist()) or 1
        scale = ratio(common, denominator)
        return cls(Rows(rows, n), bounds, np.array(inst.integer), objective // common, scale)

    @property
    def n(self) -> int:
        return self.rows.n

    @cached_property
    def has_integral_values(self) -> bool:
        """Whether every solution's objective value is an integer."""
        return bool(self.is_integer[self.objective != 0].all())

    def has_integer_range_over(self, width: int) -> bool:
        n = self.n
        variables: Any = zip(self.bounds[:n], self.bounds[n:], self.is_integer, strict=True)
        ranges = ((lower, upper) for lower, upper, is_integer in variables if is_integer)
        return any(None in (lower, upper) or upper - lower > width for lower, upper in ranges)

    def objective_row(self, rhs: Rational = 0) -> Row:
        """The row objective·x ≥ rhs."""
        columns = np.flatnonzero(self.objective)
        return Row(columns, self.objective[columns], rhs)

    def without_objective(self) -> "CanonicalForm":
        return replace(self, objective=np.zeros(self.n, np.int64))

    def value_of(self, x: Array) -> Rational:
        return ratio(self.objective.astype(object) @ x)

    def unscaled(self, value: Rational) -> Exact:
        """An objective value in the units of the `Instance`."""
        return exact(as_fraction(value * self.objective_scale), "an objective value")

    def scaled(self, value: Exact) -> Rational:
        return ratio(from_exact(value), self.objective_scale)

    def is_feasible(self, x: Array) -> bool:
        ranges = zip(self.bounds[: self.n], x, self.bounds[self.n :], strict=True)
        return (
            all((low is None or low <= v) and (up is None or v <= up) for low, v, up in ranges)
            and all(entry.denominator == 1 for entry in x[self.is_integer])
            and self.rows.are_satisfied_by(x)
        )


class Incumbent:
    """The best solution known, which all trees of one problem share."""

    def __init__(
        self, form: CanonicalForm, accepted_bound: Callable[[Exact], Exact] | None = None
    ) -> None:
        self._form, self._accepted_bound = form, accepted_bound
        self.x: Array | None = None
        self.value: Rational | None = None

    @property
    def accepted_bound(self) -> Rational:
        """A dual bound that is this low ends the search. There must be a `value`."""
        if not self._accepted_bound:
            return self.value
        form = self._form
        return max(self.value, form.scaled(self._accepted_bound(form.unscaled(self.value))))

    def offer(self, x: Array) -> bool:
        """Take x if it is exactly feasible and better, and return whether it was taken."""
        value = self._form.value_of(x)
        is_better = (self.value is None or value > self.value) and self._form.is_feasible(x)
        if is_better:
            self.x, self.value = objects(map(ratio, x)), value
        return is_better
