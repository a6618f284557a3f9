"""A model's LP relaxation on its own, for callers that have no use for a tree."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.domain import Domain
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.lp.simplex import Ranging
from ipcheck.mip.lp.solver import Basis, LpSolver
from ipcheck.mip.rows import Rows
from ipcheck.mip.statistics import Statistics
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import (
    as_float,
    as_fraction,
    clear_denominators,
    floor,
    from_exact,
    ratio,
)
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget


class FloatSolution(NamedTuple):
    """What HiGHS says about an LP, in the units of the `Instance`. None of it is checked."""

    value: float
    """The optimum, −inf if the LP is infeasible, or NaN if HiGHS found neither."""
    duals: Array
    """The change in an optimal value for one more unit of each right-hand side."""
    basis: Basis | None
    """The last basis, whatever the value. Its rows are numbered as in the `Instance`."""


class FloatLp:
    """The LP in floating point, at one right-hand side after another, each from the last basis."""

    def __init__(self, inst: Instance) -> None:
        self._form = form = CanonicalForm.of(inst, inst.rhs)
        self._rows = Rows([form.objective_row(), *form.rows.listed], form.n)
        self._bounds = Domain(form.bounds).floats
        signs = [-1 if relation == "<=" else 1 for relation in inst.relations]
        self._row_scales = signs * np.exp2(-self._rows.exponents[1:])
        self._value_scale = as_float(form.objective_scale * 2 ** int(self._rows.exponents[0]))

    @cached_property
    def _solver(self) -> LpSolver:
        return LpSolver(self._rows, Budget(), Statistics())

    def solve(self, rhs: Array) -> FloatSolution:
        solver = self._solver

        def run() -> FloatSolution:
            solver.set_rhs(self._rows, rhs.astype(np.float64) * self._row_scales)
            value, basis = solver.solve(self._bounds) * self._value_scale, solver.basis()
            duals = np.full(len(rhs), np.nan)
            if math.isfinite(value):
                duals = -solver.multipliers()[1:] * self._row_scales * self._value_scale
            basis = basis and basis._replace(tight_rows=basis.tight_rows - 1)
            return FloatSolution(value, duals, basis)

        try:
            return in_highs_thread(run)
        except BaseException:
            del self._solver  # the abandoned run keeps it, and the next one loads another
            raise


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
