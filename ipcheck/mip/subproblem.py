"""The problem as one tree sees it: presolved rows, cuts, global bounds and the cutoff."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.domain import Domain
from ipcheck.mip.proof.log import (
    Assumption,
    LinearCombination,
    Literal,
    ObjectiveAtMost,
    ObjectiveCutoff,
    ProofLog,
    Unsplit,
)
from ipcheck.mip.rows import CONTRADICTION, Row, Rows
from ipcheck.mip.statistics import Statistics
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import Rational, ceil, floor, ratio
from ipcheck.support.arrays import Array

CUTOFF_ROW = 0
_NO_POSITIONS = np.zeros(0, np.int64)


class DualBound(NamedTuple):
    """A proved upper bound on the objective at a node, among solutions that meet the cutoff."""

    step: int
    """The proof step that derives it."""
    value: Rational | None
    """None if the node has no such solution."""
    positions: Array = _NO_POSITIONS
    """Where on the trail the literals are that its derivation assumes, in descending order."""

    @property
    def last_position(self) -> int:
        return int(self.positions[0]) if len(self.positions) else -1

    def is_as_tight_as(self, other: "DualBound") -> bool:
        return self.value is None or (other.value is not None and self.value <= other.value)


class Subproblem:
    """The working copy of a problem, which one tree presolves, cuts and branches on.

    It maximises over ≥ rows, and logs how each row is derived. A *step* is the number of a
    derivation in that log, or −1 for none. Its columns are the variables that presolve has not
    removed.

    Row 0 is the objective cutoff. Until there is an incumbent, that row only holds the objective's
    coefficients: it has no step, and its rhs means nothing.
    """

    def __init__(self, form: CanonicalForm, log: ProofLog, statistics: Statistics) -> None:
        self.form, self.log, self.statistics = form, log, statistics
        log.given_rows = form.rows.listed
        self.variables = np.arange(form.n)
        """For each column, its variable in the form."""
        self.is_integer, self.domain = form.is_integer, Domain(form.bounds)
        self._objective = form.objective_row()
        self.rows = Rows([self._objective, *form.rows.listed], form.n)
        self.incumbent_value: Rational | None = None
        self.accepted_bound: Rational | None = None
        """A node with this dual bound or a lower one is pruned, even if it meets the cutoff."""
        self._assumed_cutoffs: list[tuple[int, int]] = []
        self._literal_steps: dict[tuple[int, int], int] = {}
        self._fixed_values = np.zeros(form.n, object)
        self.objective_offset: Rational = 0
        """What the removed variables add to the objective."""
        self.offset_step = -1
        """The proof step that shows that they add no more, or −1 if there are none."""

    @property
    def n(self) -> int:
        return len(self.variables)

    @property
    def has_unbounded_integers(self) -> bool:
        """Whether an integer variable still lacks a global bound, so that the tree may not end."""
        return bool((self.domain.steps[np.tile(self.is_integer, 2)] < 0).any())

    def set_rows(self, listed: Sequence[Row]) -> None:
        self.rows = Rows(listed, self.n)

    def postsolve(self, x: Array) -> Array:
        """The model's solution that x stands for."""
        with_fixed = self._fixed_values.copy()
        with_fixed[self.variables] = x
        return self.form.postsolve(with_fixed)

    def as_claim(self, row: Row) -> Row:
        """The row in the form's variables, which the log uses."""
        return Row(self.variables[row.columns], row.coefficients, row.rhs)

    def literal_step(self, index: int, value: int) -> int:
        """The step that assumes a lower bound on x[j], or for the bound index n + j on −x[j]."""
        if (step := self._literal_steps.get((index, value))) is None:
            is_upper, j = divmod(index, self.n)
            step = self.log.add(Literal(int(self.variables[j]), bool(is_upper), value))
            self._literal_steps[index, value] = step
        return step

    def derived(self, row: Row, premises: Array, multipliers: Array) -> Row:
        """Log the row as a linear combination of earlier steps, and return it with its step."""
        used = multipliers.nonzero()[0]
        step = LinearCombination(self.as_claim(row), premises[used], multipliers[used])
        return row._replace(step=self.log.add(step))

    def contradiction(self, premises: Array, multipliers: Array) -> int:
        """Log that a linear combination of earlier steps cannot hold, and return its step."""
        return self.log.add(LinearCombination(CONTRADICTION, premises, multipliers))

    def divided(self, row: Row, divisor: int) -> Row:
        """Divide a row by a common factor, with Chvátal–Gomory rounding if it is all-integer."""
        is_rounded, rhs = bool(self.is_integer[row.columns].all()), ratio(row.rhs, divisor)
        coefficients = integer_array(row.coefficients // divisor)
        result = Row(row.columns, coefficients, ceil(rhs) if is_rounded else rhs, is_cut=row.is_cut)
        step = self._log_division(self.as_claim(result), row.step, divisor, is_rounded)
        return result._replace(step=step)

    def _log_division(
        self, claim: Row | ObjectiveAtMost, step: int, divisor: int, is_rounded: bool = False
    ) -> int:
        premise, once = np.array([step]), np.array([1])
        return self.log.add(LinearCombination(claim, premise, once, divisor, is_rounded))

    def objective_bound(
        self, value: Rational, scale: int, premises: Array, multipliers: Array
    ) -> DualBound:
        """Log objective ≤ value, from a combination that gives `scale` times that inequality.

        An integral objective's bound is rounded down. The caller sets the positions.
        """
        columns, coefficients = self._objective[:2]
        claim = Row(columns, -scale * coefficients.astype(object), -scale * value)
        step = self.log.add(LinearCombination(claim, premises, multipliers))
        if self.form.has_integral_values and value.denominator > 1:
            value = floor(value)
            rounded = Row(columns, -coefficients, -value)
            step, scale = self._log_division(rounded, step, scale, is_rounded=True), 1
        return DualBound(self._log_division(ObjectiveAtMost(value), step, scale), value)

    def unsplit(
        self, one: DualBound, assumption: int, other: DualBound, other_assumption: int
    ) -> DualBound:
        """The weaker of the bounds on the two sides of a disjunction, which holds without either.

        The caller takes that disjunction out of the positions.
        """
        value = max((side.value for side in (one, other) if side.value is not None), default=None)
        claim = CONTRADICTION if value is None else ObjectiveAtMost(value)
        premises = np.array([one.step, assumption, other.step, other_assumption])
        positions = sorted({*one.positions.tolist(), *other.positions.tolist()}, reverse=True)
        return DualBound(self.log.add(Unsplit(claim, premises)), value, np.array(positions, int))

    def set_cutoff(self, value: Rational) -> None:
        """Make row 0 say objective ≥ value, for an incumbent of that value.

        An integral objective can ask for value + 1. That is logged as an assumption, which
        `discharge_cutoffs` removes at the end.
        """
        is_integral, self.incumbent_value = self.form.has_integral_values, value
        self.accept_bound(value)
        claim = self._objective._replace(rhs=value + int(is_integral))
        step = self.log.add(Assumption(claim, False) if is_integral else ObjectiveCutoff(claim))
        if is_integral:
            self._assumed_cutoffs.append((step, value))
        rhs = claim.rhs - self.objective_offset
        row = self.rows.listed[CUTOFF_ROW]._replace(rhs=rhs, step=step)
        if self.offset_step >= 0:
            row = self.derived(row, np.array([step, self.offset_step]), np.array([1, 1]))
        self.rows = self.rows.with_first(row)

    def accept_bound(self, value: Rational) -> None:
        if self.accepted_bound is None or value > self.accepted_bound:
            self.accepted_bound = value

    @property
    def pruning_level(self) -> Rational:
        """What an LP's exact value must not pass, or for an integral objective must not reach.

        Such an objective's bound is rounded down, so it may be almost 1 above the `accepted_bound`.
        """
        is_integral = self.form.has_integral_values
        return floor(self.accepted_bound) + 1 if is_integral else self.accepted_bound

    def discharge_cutoffs(self, bound: DualBound) -> DualBound:
        """Turn the root's bound into one that assumes no cutoff.

        Each assumed cutoff is one side of the split (objective ≥ value + 1) or (objective ≤ value),
        whose other side is a dual bound in itself.
        """
        for assumption, value in self._assumed_cutoffs:
            other = self.log.add(Assumption(self._objective._replace(rhs=value).negated(), True))
            no_better = DualBound(self._log_division(ObjectiveAtMost(value), other, 1), value)
            bound = self.unsplit(bound, assumption, no_better, other)
        return bound

    def remove_fixed_variables(self) -> None:
        """Substitute the fixed variables out of every row. This is only valid at the root."""
        domain, is_kept = self.domain, ~self.domain.is_fixed()
        new_columns, listed = is_kept.cumsum() - 1, []
        has_fixed = self.rows.count(~is_kept[self.rows.columns]).tolist()
        for i, row in enumerate(self.rows.listed):
            if has_fixed[i] and i == CUTOFF_ROW:
                row = self._objective_without_fixed(is_kept)
            elif has_fixed[i] and row.negated_step >= 0:
                negated = self.relaxed(row.negated(), is_kept[row.columns])
                row = self.relaxed(row, is_kept[row.columns])._replace(negated_step=negated.step)
            elif has_fixed[i]:
                row = self.relaxed(row, is_kept[row.columns])
            listed.append(row._replace(columns=new_columns[row.columns]))
        self._fixed_values[self.variables] = domain.values[: self.n]
        self.variables, self.is_integer = self.variables[is_kept], self.is_integer[is_kept]
        indices = np.flatnonzero(np.tile(is_kept, 2))
        self.domain = Domain(list(map(domain.bound, indices.tolist())), domain.steps[indices])
        self.set_rows(listed)
        self._literal_steps.clear()
        if self.incumbent_value is not None:
            self.set_cutoff(self.incumbent_value)

    def _cancelled_terms(self, row: Row, stays: Array) -> tuple[Rational, Array, Array]:
        """The greatest activity of the terms that go, and what cancels them in a proof."""
        columns, coefficients = row.columns[~stays], row.coefficients[~stays]
        indices = self.domain.maximising_indices(columns, coefficients)
        activity = self.domain.activity(indices, coefficients)
        return activity, self.domain.steps[indices], abs(coefficients)

    def relaxed(self, row: Row, stays: Array) -> Row:
        """The row with only the terms that stay, and the others at their greatest."""
        activity, premises, multipliers = self._cancelled_terms(row, stays)
        rhs = ratio(row.rhs - activity)
        shorter = Row(row.columns[stays], row.coefficients[stays], rhs, is_cut=row.is_cut)
        return self.derived(shorter, np.append(premises, row.step), np.append(multipliers, 1))

    def _objective_without_fixed(self, is_kept: Array) -> Row:
        row = self.rows.listed[CUTOFF_ROW]
        stays = is_kept[row.columns]
        activity, premises, multipliers = self._cancelled_terms(row, stays)
        if self.offset_step >= 0:
            premises, multipliers = np.append(premises, self.offset_step), np.append(multipliers, 1)
        self.objective_offset = ratio(self.objective_offset + activity)
        variables, objective = self._objective[:2]
        is_removed = ~np.isin(variables, self.variables[is_kept])
        claim = Row(variables[is_removed], -objective[is_removed], -self.objective_offset)
        self.offset_step = self.log.add(LinearCombination(claim, premises, multipliers))
        return Row(row.columns[stays], row.coefficients[stays], 0)
