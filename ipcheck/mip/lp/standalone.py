"""A model's LP relaxation, solved exactly, for callers that have no use for a tree."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.lp.simplex import Ranging
from ipcheck.mip.statistics import Statistics
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import as_fraction, clear_denominators, floor, from_exact, ratio
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget


class ExactLp:
    """The LP at the model's own b, solved exactly. Call its methods through `in_highs_thread`.

    Vectors hold the numbers of `model.rationals`.
    """

    def __init__(self, inst: Instance, budget: Budget) -> None:
        self._form = CanonicalForm.of(inst, inst.rhs)
        self._lp = NodeLp.of(self._form, budget, Statistics())
        self.is_integer = self._form.is_integer

    def fix(self, j: int, value: Exact) -> None:
        for index in (j, self._form.n + j):
            self._lp.sub.domain.tighten(index, from_exact(value), 0, 0)

    def unfix_all(self) -> None:
        self._lp.sub.domain.undo(0)

    def solve_with_ranging(self, j: int) -> tuple[Array, Ranging] | None:
        """An optimal x and how it moves with the fixed variable j, or None if none is feasible."""
        self._lp.solve()
        simplex = self._lp.simplex()
        x = simplex.solve().x
        return None if x is None else (x, simplex.ranging(j))

    def value_of(self, x: Array) -> Fraction:
        return as_fraction(self._form.value_of(x) * self._form.objective_scale)

    def max_steps(self, x: Array, step: Array) -> int | float:
        """The ratio test: how often x can take a step that keeps every equality."""
        rows, n = self._form.rows, self._form.n
        slacks = list(zip(rows.activities(x) - rows.rhs, rows.activities(step), strict=True))
        for j in step.nonzero()[0].tolist():
            if (bound := self._form.bounds[j + n * (step[j] > 0)]) is not None:
                slacks.append((abs(bound - x[j]), -abs(step[j])))
        counts = (floor(ratio(slack, -rate)) for slack, rate in slacks if rate < 0)
        return min(counts, default=math.inf)


def improving_ray(inst: Instance) -> list[Exact] | None:
    """An improving direction of the recession cone, which is the same at every right-hand side."""
    form = CanonicalForm.of(inst, np.zeros(inst.m, np.int64))
    cone = replace(form, bounds=[None if bound is None else 0 for bound in form.bounds])

    def solve() -> list[Exact] | None:
        lp = NodeLp.of(cone, Budget(), Statistics())
        lp.solve()
        ray = lp.solve_exactly().ray
        return None if ray is None else list(clear_denominators(ray)[0].tolist())

    return in_highs_thread(solve)
