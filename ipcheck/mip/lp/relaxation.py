"""LP relaxations, of a node or of a whole model: solved in floats, and then made exact."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.implications import tighten_bounds
from ipcheck.mip.lp.simplex import LpSolution, Ranging, Simplex
from ipcheck.mip.lp.solver import LpSolver
from ipcheck.mip.lp.warm_solver import WarmSolver
from ipcheck.mip.proof.log import ProofLog
from ipcheck.mip.propagation.propagator import Propagator
from ipcheck.mip.propagation.state import Trail
from ipcheck.mip.rows import Row, Rows
from ipcheck.mip.statistics import Statistics
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.model.exact import Exact, integer_array
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import (
    Rational,
    as_float,
    as_fraction,
    clear_denominators,
    floor,
    from_exact,
    ratio,
)
from ipcheck.support.arrays import Array
from ipcheck.support.budget import MILLISECOND, Budget

# Multipliers are tried in 64-bit integers if they then have this many more bits than a coefficient.
_SPARE_BITS = 16
# Otherwise, and if those fail, they keep this many bits of the duals.
_DUAL_PRECISION_BITS = 64
# Relative to the cutoff, LP values this near to it count as equal.
_TIE = 1e-10
# A short search must not wait for a compiler. By whether it would.
_WORK_BEFORE_WARMING_UP = {False: 10 * MILLISECOND, True: 150 * MILLISECOND}


class NodeLp:
    """Make a new one whenever the subproblem's columns or rows change, other than by cuts."""

    def __init__(self, sub: Subproblem, budget: Budget) -> None:
        self.sub, self._budget = sub, budget
        budget.spend(costs.LP_LOADING + costs.ROW_PASS_NONZERO * len(sub.rows.columns))
        self.highs = LpSolver(sub.rows, budget, sub.statistics)
        self.solver: LpSolver | WarmSolver = self.highs
        self._warm: WarmSolver | None = None
        self._may_warm_up = True
        self.value = math.nan
        """The last solve's value, as `LpSolver.solve` gives it."""
        self.propagator: Propagator | None = None
        """In a tree, what gives the node's bounds. Without one they are the global bounds."""
        self._accepted_bound, self._cutoff = None, -math.inf

    @classmethod
    def of(cls, form: CanonicalForm, budget: Budget, statistics: Statistics) -> "NodeLp":
        """The LP of a whole problem, outside any tree or proof."""
        return cls(Subproblem(form, ProofLog(0, is_kept=False), statistics), budget)

    @property
    def cutoff(self) -> float:
        """The LP value at or below which a node should be pruned, in the scale of `value`."""
        sub = self.sub
        if sub.accepted_bound is not self._accepted_bound:
            self._accepted_bound, is_integral = sub.accepted_bound, sub.form.has_integral_values
            exponent = int(sub.rows.exponents[CUTOFF_ROW])
            level = as_float(sub.pruning_level - sub.objective_offset, exponent)
            noise = _TIE * max(1, abs(level))
            half = as_float(1, exponent) / 2
            self._cutoff = level - min(noise, half) if is_integral else level + noise
        return self._cutoff

    def unscaled(self, value: float) -> Rational:
        """The objective value that an LP's `value` stands for."""
        exact = from_exact(Fraction(value)) * 2 ** int(self.sub.rows.exponents[CUTOFF_ROW])
        return ratio(exact + self.sub.objective_offset)

    def solve(self) -> float:
        local = self.propagator
        self.value = self.solver.solve(local.lp_bounds() if local else self.sub.domain.floats)
        return self.value

    @property
    def _trail(self) -> Trail | None:
        return self.propagator.trail if self.propagator else None

    def pruning_bound(self) -> DualBound | None:
        """The exact bound that prunes the node, if the last solve's duals give one."""
        if not self.value <= self.cutoff:
            return None
        found = (one.pruning_bound(self._trail) for one in self.aggregations())
        return next(filter(None, found), None)

    def dual_bound(self) -> DualBound | None:
        """The exact bound that the last solve's duals give, whether or not it prunes the node."""
        trail = self._trail
        found = (one.pruning_bound(trail) or one.dual_bound(trail) for one in self.aggregations())
        return next(filter(None, found), None)

    def warm_up(self, work_done: float, waits: bool) -> None:
        """In a search that has had this much work, change to `WarmSolver` if that suits the LP.

        It must be compiled first. If this `waits` for that, the change comes at a fixed node.
        """
        sub, budget = self.sub, self._budget
        if not self._may_warm_up or work_done < _WORK_BEFORE_WARMING_UP[waits]:
            return
        if not self._warm:
            if not (basis := self.highs.basis()):
                return
            if WarmSolver.suits(sub.rows, basis):
                self._warm = WarmSolver(self.highs, sub.rows, budget, sub.statistics)
        if waits and (warm := self._warm):
            budget.wait_until(lambda: warm.is_compiled)
        if not self._warm or self._warm.is_compiled:
            self.solver, self._may_warm_up = self._warm or self.highs, False

    def aggregations(self) -> Iterator[Aggregation]:
        """Dual proofs from the last solve, each more precise and more costly than the one before.

        They take the duals rounded to 64-bit integers, then rounded to long integers, and last the
        exact duals of the basis.
        """
        yield from self._rounded(self.solver.multipliers())
        if self.value > -math.inf and (found := self.simplex().basis_multipliers()):
            yield self._aggregate(*found)

    def _rounded(self, duals: Array) -> Iterator[Aggregation]:
        rows = self.sub.rows
        row_ids = np.flatnonzero((duals > 0) | ((duals < 0) & rows.is_equality))
        if len(row_ids):
            duals = duals[row_ids] / abs(duals[row_ids]).max()
            exponents, max_bits = rows.exponents[row_ids], rows.max_bits[row_ids]
            size = abs(duals) @ np.exp2(max_bits - exponents)
            # Scaled by 2^bits, the aggregated coefficients stay below 2^62.
            bits, needed = 61 - math.ceil(math.log2(size)), int(max_bits.max())
            if bits >= needed + _SPARE_BITS:
                rounded = np.ldexp(duals, bits - exponents).round().astype(np.int64)
                yield self._aggregate(row_ids, rounded)
            scaled = np.ldexp(duals, _DUAL_PRECISION_BITS).tolist()
            shifts = (needed - exponents).tolist()
            integers = [round(y) << shift for y, shift in zip(scaled, shifts, strict=True)]
            yield self._aggregate(row_ids, integer_array(integers))

    def _aggregate(self, row_ids: Array, multipliers: Array) -> Aggregation:
        used, sub = multipliers.nonzero()[0], self.sub
        nonzeros, is_long = sub.n + sub.rows.lengths[row_ids].sum(), multipliers.dtype == object
        work = nonzeros * (costs.EXACT_NONZERO if is_long else costs.ROW_PASS_NONZERO)
        self._budget.spend(costs.AGGREGATION + work)
        return Aggregation(sub, row_ids[used], multipliers[used])

    def simplex(self) -> Simplex:
        """The exact simplex method, starting from the last solve's basis."""
        domain = self.propagator.exact_domain() if self.propagator else self.sub.domain
        return Simplex(self.sub.rows, domain, self.solver.basis(), self._budget)

    def solve_exactly(self) -> LpSolution:
        return self.simplex().solve()

    def bound_one_sided_variables(self) -> None:
        """At the root, give a second bound to the variables that have one, by maximising their sum.

        However weak, it absorbs the rounding of duals, which otherwise need an exact solve.
        """
        sub, is_infinite = self.sub, self.sub.domain.steps < 0
        signs = is_infinite[sub.n :].astype(np.int64) - is_infinite[: sub.n]
        if not len(columns := signs.nonzero()[0]):
            return
        has_cutoff = sub.incumbent_value is not None
        rows = Rows([Row(columns, signs[columns], 0), *sub.rows.listed[not has_cutoff :]], sub.n)
        solver = LpSolver(rows, self._budget, sub.statistics)
        if math.isfinite(solver.solve(sub.domain.floats)):
            duals = np.append([] if has_cutoff else [0], solver.multipliers()[1:])
            if found := next(self._rounded(duals), None):
                tighten_bounds(found, signs != 0)

    def would_be_tightened(self, bounds: Array) -> Array:
        """For each variable, whether its reduced cost seems to tighten one of these bounds."""
        sub, gap = self.sub, self.value - self.cutoff
        if not 0 < gap < math.inf:
            return np.zeros(sub.n, np.bool_)
        ranges = np.minimum(bounds[sub.n :] - bounds[: sub.n], 1e9)
        return np.asarray(
            sub.is_integer & (abs(self.solver.reduced_costs()) * ranges > 1.0001 * gap)
        )

    def fix_by_reduced_costs(self) -> int:
        """At the root, tighten integer variables' global bounds, and return how many changed."""
        is_wanted = self.would_be_tightened(self.sub.domain.floats)
        is_possible = is_wanted.any() and self.sub.incumbent_value is not None
        found = next(self.aggregations(), None) if is_possible else None
        return tighten_bounds(found, is_wanted) if found else 0


class ExactLp:
    """The LP at the model's own b, solved exactly. Call its methods through `in_highs_thread`.

    Vectors hold the numbers of `model.rationals`.
    """

    def __init__(self, inst: Instance, budget: Budget) -> None:
        self._form = CanonicalForm.of(inst, inst.rhs)
        self._lp = NodeLp.of(self._form, budget, Statistics())
        self.is_integer, self._domain = self._form.is_integer, self._lp.sub.domain.copy()

    def fix(self, j: int, value: Exact) -> None:
        for index in (j, self._form.n + j):
            self._lp.sub.domain.set(index, from_exact(value), 0)

    def unfix_all(self) -> None:
        self._lp.sub.domain = self._domain.copy()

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
