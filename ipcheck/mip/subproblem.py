"""What is left of a problem at the present node: its rows, its bounds and the gain to beat."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipcheck.mip.canonical import Problem
from ipcheck.mip.domain import Bounds
from ipcheck.mip.proof.log import Assumption, GainAtMost, Join, NoWorse, StepLog, Sum
from ipcheck.mip.rows import ABSURD, Row, Rows
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import Rational, ceil, floor, objects, ratio
from ipcheck.support.arrays import Array


class Fact(NamedTuple):
    """No solution at a node gains more than `bound`; or if that is None, none meets the cutoff."""

    step: int
    bound: Rational | None
    mask: int


class Subproblem:
    """Its variables are those of the problem that have not been removed as fixed.

    Row 0 is the *cutoff*, which says that the gain is enough to be of interest. Until there is a
    gain `to_beat`, it has the objective's weights but no step, and its limit stands for nothing.
    """

    def __init__(self, problem: Problem, log: StepLog) -> None:
        self.problem, self.log = problem, log
        self.variables, self.is_integer = np.arange(problem.n), problem.is_integer
        self.bounds = Bounds(problem.ends, problem.bound_steps)
        columns = np.flatnonzero(problem.gains)
        self._objective = Row(columns, problem.gains[columns], 0)
        self.rows = Rows([self._objective, *problem.rows.listed], problem.n)
        self.to_beat: Rational | None = None
        self._assumed_cutoffs: list[tuple[int, int]] = []
        self._fixed_values = np.zeros(problem.n, object)
        self.fixed_gain: Rational = 0
        self.fixed_gain_step = -1
        """Shows that the variables that were removed gain no more than that."""

    @property
    def n(self) -> int:
        return len(self.variables)

    @property
    def has_endless_integers(self) -> bool:
        """At the root, and with the bounds that the rows imply."""
        return bool((self.bounds.root_steps[np.tile(self.is_integer, 2)] < 0).any())

    def set_rows(self, listed: Sequence[Row]) -> None:
        self.rows = Rows(listed, self.n)

    def solution(self, x: Array) -> Array:
        """With the fixed variables, and in the model's terms."""
        whole = self._fixed_values.copy()
        whole[self.variables] = x
        return self.problem.restored(whole)

    def as_claim(self, row: Row) -> Row:
        """In the variables of the problem, as the log has them."""
        return Row(self.variables[row.columns], row.weights, row.limit)

    def derived(self, row: Row, premises: Array, multipliers: Array) -> Row:
        """`row` with its step, which is a sum. Terms with the multiplier 0 are left out."""
        some = multipliers.nonzero()[0]
        return row._replace(
            step=self.log.add(Sum(self.as_claim(row), premises[some], multipliers[some]))
        )

    def divided(self, row: Row, divisor: int) -> Row:
        """By a common factor of its weights. In integer variables, its limit is then rounded up."""
        is_rounded, limit = bool(self.is_integer[row.columns].all()), ratio(row.limit, divisor)
        weights = integer_array(row.weights // divisor)
        result = Row(row.columns, weights, ceil(limit) if is_rounded else limit, is_cut=row.is_cut)
        return result._replace(
            step=self._scaled(self.as_claim(result), row.step, divisor, is_rounded)
        )

    def _scaled(self, claim: Row | GainAtMost, step: int, divisor: int, is_rounded: bool) -> int:
        return self.log.add(Sum(claim, np.array([step]), np.array([1]), divisor, is_rounded))

    def gain_bound(self, bound: Rational, times: int, premises: Array, multipliers: Array) -> Fact:
        """From a sum that gives `times` the objective. Its mask is for the caller to set."""
        columns, weights = self._objective[:2]
        claim = Row(columns, -times * weights.astype(object), -times * bound)
        step = self.log.add(Sum(claim, premises, multipliers))
        if self.problem.has_whole_values and bound.denominator > 1:
            bound = floor(bound)
            step, times = self._scaled(Row(columns, -weights, -bound), step, times, True), 1
        return Fact(self._scaled(GainAtMost(bound), step, times, False), bound, 0)

    def joined(self, one: Fact, assumed: int, other: Fact, other_assumed: int) -> Fact:
        """What holds on both sides of a split. The caller takes that split out of its mask."""
        bound = max((fact.bound for fact in (one, other) if fact.bound is not None), default=None)
        premises = np.array([one.step, assumed, other.step, other_assumed])
        step = self.log.add(Join(ABSURD if bound is None else GainAtMost(bound), premises))
        return Fact(step, bound, one.mask | other.mask)

    def set_cutoff(self, gain: Rational) -> None:
        """With whole values, assume one more than `gain`. `conclusion` takes the other side."""
        is_whole, self.to_beat = self.problem.has_whole_values, gain
        claim = self._objective._replace(limit=gain + int(is_whole))
        step = self.log.add(Assumption(claim, False) if is_whole else NoWorse(claim))
        if is_whole:
            self._assumed_cutoffs.append((step, gain))
        row = self.rows.listed[0]._replace(limit=claim.limit - self.fixed_gain, step=step)
        if self.fixed_gain_step >= 0:
            row = self.derived(row, np.array([step, self.fixed_gain_step]), np.array([1, 1]))
        self.set_rows([row, *self.rows.listed[1:]])

    def conclusion(self, fact: Fact) -> Fact:
        """From a `fact` about the root, one that assumes no cutoff."""
        for assumed, gain in self._assumed_cutoffs:
            step = self.log.add(Assumption(self._objective._replace(limit=gain).turned(), True))
            no_better = Fact(self._scaled(GainAtMost(gain), step, 1, False), gain, 0)
            fact = self.joined(fact, assumed, no_better, step)
        return fact

    def remove_fixed_variables(self) -> None:
        """At the root. Each row that has any gives way to one without."""
        bounds, is_kept = self.bounds, ~self.bounds.is_fixed()
        positions, listed = is_kept.cumsum() - 1, []
        has_fixed = self.rows.count(~is_kept[self.rows.columns]).tolist()
        for i, row in enumerate(self.rows.listed):
            if has_fixed[i] and not i:
                row = self._objective_without(is_kept)
            elif has_fixed[i] and row.reverse_step >= 0:
                reverse = self._without(row.turned(), is_kept)
                row = self._without(row, is_kept)._replace(reverse_step=reverse.step)
            elif has_fixed[i]:
                row = self._without(row, is_kept)
            listed.append(row._replace(columns=positions[row.columns]))
        self._fixed_values[self.variables] = bounds.ends[: self.n]
        self.variables, self.is_integer = self.variables[is_kept], self.is_integer[is_kept]
        places = np.flatnonzero(np.tile(is_kept, 2))
        self.bounds = Bounds(list(map(bounds.end, places.tolist())), bounds.steps[places])
        self.set_rows(listed)
        if self.to_beat is not None:
            self.set_cutoff(self.to_beat)

    def _without(self, row: Row, is_kept: Array) -> Row:
        stays, bounds = is_kept[row.columns], self.bounds
        columns, weights = row.columns[~stays], row.weights[~stays]
        limit = ratio(row.limit - bounds.total(columns, weights))
        premises = np.append(bounds.steps[bounds.best_places(columns, weights)], row.step)
        shorter = Row(row.columns[stays], row.weights[stays], limit, is_cut=row.is_cut)
        return self.derived(shorter, premises, np.append(abs(weights), 1))

    def _objective_without(self, is_kept: Array) -> Row:
        row, bounds = self.rows.listed[0], self.bounds
        stays = is_kept[row.columns]
        columns, weights = row.columns[~stays], row.weights[~stays]
        self.fixed_gain = ratio(self.fixed_gain + bounds.total(columns, weights))
        premises = [*bounds.steps[bounds.best_places(columns, weights)], self.fixed_gain_step]
        count = len(premises) - (self.fixed_gain_step < 0)
        multipliers = objects([*abs(weights).tolist(), 1])
        every, gains = self._objective[:2]
        is_gone = ~np.isin(every, self.variables[is_kept])
        claim = Row(every[is_gone], -gains[is_gone], -self.fixed_gain)
        self.fixed_gain_step = self.log.add(
            Sum(claim, np.array(premises[:count]), multipliers[:count])
        )
        return Row(row.columns[stays], row.weights[stays], 0)
