"""Presolve by single rows: bound propagation, coefficient tightening and redundant rows.

Floats pick the rows that are worth a look, and each reduction is then derived exactly. Dual
reductions are left out, since a certificate cannot state them, but for one that is a relaxation.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.implications import tighten_bounds
from ipcheck.mip.rows import Row
from ipcheck.mip.separators.mir import MirBase, mir_cut
from ipcheck.mip.subproblem import DualBound, Subproblem
from ipcheck.model.rationals import ceil
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_PRESOLVE_ROUNDS, _PROPAGATION_ROUNDS = 2, 20
# A bound is worth a proof step if it takes this share off its variable's range, and is not huge.
_MIN_IMPROVEMENT, _HUGE = 0.05, 1e18


def presolve(sub: Subproblem, budget: Budget) -> DualBound | None:
    """Reduce the root in place. Returns the bound that prunes it, if it finds one."""
    for _ in range(_PRESOLVE_ROUNDS):
        if bound := _propagate(sub, budget):
            return bound
        _fix_unlocked(sub)
        if sub.domain.is_fixed().any():
            sub.remove_fixed_variables()
        _tighten_rows(sub, budget)
    return None


class _ActivityBounds(NamedTuple):
    """The greatest activity of each row, or of each row negated, in floating point."""

    slack: Array
    """For each row, the greatest activity of its finite terms, less its rhs."""
    infinite_count: Array
    """For each row, how many terms contribute an infinite amount."""
    is_infinite: Array
    """For each nonzero, whether it is such a term."""


def _activity_bounds(sub: Subproblem, sign: int) -> _ActivityBounds:
    rows = sub.rows
    bounds = sub.domain.floats[sub.domain.maximising_indices(rows.columns, sign * rows.floats)]
    is_infinite = np.isinf(bounds)
    activity = np.bincount(rows.row_of_each, rows.floats * np.where(is_infinite, 0, bounds), rows.m)
    return _ActivityBounds(sign * (activity - rows.float_rhs), rows.count(is_infinite), is_infinite)


def _propagate(sub: Subproblem, budget: Budget) -> DualBound | None:
    for _ in range(_PROPAGATION_ROUNDS):
        changes = 0
        for sign in (1, -1):  # an equality also holds negated
            budget.spend(costs.ROW_PASS + costs.ROW_PASS_NONZERO * len(sub.rows.columns))
            row_ids, is_wanted = _propagation_candidates(sub, sign)
            for i in row_ids.tolist():
                budget.spend(costs.AGGREGATION + costs.EXACT_NONZERO * sub.rows.lengths[i])
                row = Aggregation(sub, np.array([i]), np.array([sign]))
                if bound := row.pruning_bound():
                    return bound
                changes += tighten_bounds(row, is_wanted)
        if bound := _crossed_bounds(sub):
            return bound
        if not changes:
            break
    return None


@np.errstate(all="ignore")
def _propagation_candidates(sub: Subproblem, sign: int) -> tuple[Array, Array]:
    """The rows that look violated or seem to imply a bound, and the variables that get one."""
    rows, floats, n = sub.rows, sub.domain.floats, sub.n
    slack, infinite_count, is_infinite = _activity_bounds(sub, sign)
    is_valid = rows.is_equality if sign < 0 else rows.steps >= 0
    # From here on, each array has an entry for each nonzero.
    row_of, columns, coefficients = rows.row_of_each, rows.columns, sign * rows.floats
    best = floats[sub.domain.maximising_indices(columns, coefficients)]
    old = floats[sub.domain.maximising_indices(columns, -coefficients)]
    new = np.where(is_infinite, 0, best) - slack[row_of] / coefficients
    ranges = (floats[n:] - floats[:n])[columns]
    min_change = np.where(ranges < math.inf, _MIN_IMPROVEMENT * ranges, abs(old) / 2) + 1e-9
    # Rounding moves an integer variable's bound by up to 1 more.
    min_change = np.where(sub.is_integer[columns], np.clip(min_change - 1, 1e-9, _HUGE), min_change)
    improves = np.isinf(old) | ((new - old) * np.sign(coefficients) > min_change)
    others_are_finite = infinite_count[row_of] == is_infinite
    improves &= others_are_finite & (abs(new) < _HUGE) & (ranges > 0) & is_valid[row_of]
    is_wanted = np.bincount(columns[improves], minlength=n) > 0
    is_violated = is_valid & (infinite_count == 0) & (slack < 0)
    return np.flatnonzero((rows.count(improves) > 0) | is_violated), is_wanted


def _crossed_bounds(sub: Subproblem) -> DualBound | None:
    domain, n = sub.domain, sub.n
    for j in np.flatnonzero(domain.floats[:n] >= domain.floats[n:]).tolist():
        if domain.values[j] > domain.values[n + j]:
            return DualBound(sub.contradiction(domain.steps[[j, n + j]], np.ones(2, int)), None)
    return None


def _fix_unlocked(sub: Subproblem) -> None:
    """Dual fixing: fix each variable at a bound that is best for the objective and for every row.

    That a solution may be moved there cannot be proved in a certificate, and need not be. The
    variable must be removed next, which relaxes each row by that bound and never uses the other.
    """
    rows, domain, n = sub.rows, sub.domain, sub.n
    is_locked = np.zeros(2 * n, np.bool_)
    is_locked[domain.maximising_indices(rows.columns, -rows.coefficients)] = True
    in_equalities = rows.columns[rows.is_equality[rows.row_of_each]]
    is_locked[in_equalities] = is_locked[n + in_equalities] = True
    for index in np.flatnonzero(~is_locked & (domain.steps >= 0)).tolist():
        domain.set((index + n) % (2 * n), domain.values[index], domain.steps[index])


def _tighten_rows(sub: Subproblem, budget: Budget) -> None:
    """Tighten coefficients, divide each row by its gcd, and drop the redundant rows."""
    rows = sub.rows
    budget.spend(costs.ROW_PASS + costs.ROW_PASS_NONZERO * len(rows.columns) + costs.ROW * rows.m)
    # The slack of the negated row is the most by which the row itself can be violated.
    violation, infinite_count, _ = _activity_bounds(sub, -1)
    is_large = abs(rows.floats) > 1.001 * violation[rows.row_of_each]
    has_large = rows.count(is_large & sub.is_integer[rows.columns]) > 0
    may_change = (infinite_count == 0) & ((violation < 1e-6) | has_large) & ~rows.is_equality
    kept = rows.listed[:1]
    for i, row in enumerate(rows.listed[1:], 1):
        tightened = _tighten_coefficients(sub, i, budget) if may_change[i] else row
        if tightened and (len(row.columns) or row.rhs):
            kept += _divided_by_gcd(sub, tightened)
    sub.set_rows(kept)


def _tighten_coefficients(sub: Subproblem, i: int, budget: Budget) -> Row | None:
    """Cap the integer variables' coefficients at the row's greatest violation.

    That is the row's MIR cut for a divisor above every coefficient. Returns None if the row is
    redundant.
    """
    row, domain = sub.rows.listed[i], sub.domain
    minimising = domain.maximising_indices(row.columns, -row.coefficients)
    if (violation := row.rhs - domain.activity(minimising, row.coefficients)) <= 0:
        return None
    budget.spend(costs.CUT + costs.CUT_NONZERO * len(row.columns))
    is_at_upper = np.zeros(sub.n, np.bool_)
    is_at_upper[row.columns] = row.coefficients < 0
    divisor = max(int(abs(row.coefficients).max(initial=0)), ceil(violation)) + 1
    base = MirBase(sub.rows, np.array([i]), np.array([1]), divisor, is_at_upper, np.array([False]))
    cut = mir_cut(sub, base)
    return cut._replace(is_cut=row.is_cut) if cut else row


def _divided_by_gcd(sub: Subproblem, row: Row) -> list[Row]:
    """One row; or for an equality that no integers can meet, two that contradict each other."""
    divisor = math.gcd(*row.coefficients.tolist())
    if divisor <= 1 and (row.rhs.denominator == 1 or not sub.is_integer[row.columns].all()):
        return [row]
    divided = sub.divided(row, divisor or 1)
    if row.negated_step < 0:
        return [divided]
    negated = sub.divided(row.negated(), divisor or 1)
    if negated.rhs != -divided.rhs:
        return [divided, negated]
    return [divided._replace(negated_step=negated.step)]
