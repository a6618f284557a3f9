"""What single rows imply at the root: tighter bounds, smaller weights, and rows that can go."""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.aggregation import Combination
from ipcheck.mip.meter import Meter
from ipcheck.mip.rows import ABSURD, Row
from ipcheck.mip.separators.mir import RoundedSum, rounding_cut
from ipcheck.mip.subproblem import Fact, Subproblem
from ipcheck.model.rationals import ceil
from ipcheck.support.arrays import Array

_ROUNDS = 20
# A bound is worth a step if it takes this share off its variable's range, and is not vast.
_WORTHWHILE, _VAST = 0.05, 1e18


class _Reach(NamedTuple):
    """In floats, for each row times a sign."""

    room: Array
    """By how much it can pass its limit, leaving aside the terms that have no end."""
    endless: Array
    """How many those are."""
    is_infinite: Array
    """For each nonzero."""


def _reach(sub: Subproblem, sign: int) -> _Reach:
    rows = sub.rows
    ends = sub.bounds.floats[sub.bounds.best_places(rows.columns, sign * rows.floats)]
    is_infinite = np.isinf(ends)
    most = np.bincount(rows.row_of_each, rows.floats * np.where(is_infinite, 0, ends), rows.m)
    return _Reach(sign * (most - rows.float_limits), rows.count(is_infinite), is_infinite)


def tighten_bounds(sub: Subproblem, meter: Meter) -> Fact | None:
    """Floats pick the rows, whose bounds are then worked out exactly. This may close the root."""
    for _ in range(_ROUNDS):
        count = 0
        for sign in (1, -1):
            meter.spend(costs.ROW_PASS + costs.ROW_PASS_NONZERO * len(sub.rows.columns))
            which, is_wanted = _promising(sub, sign)
            for i in which.tolist():
                meter.spend(costs.COMBINATION + costs.EXACT_NONZERO * sub.rows.lengths[i])
                row = Combination(sub, np.array([i]), np.array([sign]))
                if fact := row.closing_fact():
                    return fact
                count += row.tighten(is_wanted)
        if fact := _crossed_bounds(sub):
            return fact
        if not count:
            break
    return None


@np.errstate(all="ignore")
def _promising(sub: Subproblem, sign: int) -> tuple[Array, Array]:
    """Rows that may be broken or give a bound, and for each variable whether it may get one."""
    rows, floats, n = sub.rows, sub.bounds.floats, sub.n
    room, endless, is_infinite = _reach(sub, sign)
    is_usable = rows.is_equality if sign < 0 else rows.steps >= 0
    row_of, columns, weights = rows.row_of_each, rows.columns, sign * rows.floats
    best = floats[sub.bounds.best_places(columns, weights)]
    worst = floats[sub.bounds.best_places(columns, -weights)]
    end = np.where(is_infinite, 0, best) - room[row_of] / weights
    ranges = (floats[n:] - floats[:n])[columns]
    least = np.where(ranges < math.inf, _WORTHWHILE * ranges, abs(worst) / 2) + 1e-9
    least = np.where(sub.is_integer[columns], np.clip(least - 1, 1e-9, _VAST), least)
    gains = np.isinf(worst) | ((end - worst) * np.sign(weights) > least)
    gains &= (
        (endless[row_of] == is_infinite) & (abs(end) < _VAST) & (ranges > 0) & is_usable[row_of]
    )
    is_wanted = np.bincount(columns[gains], minlength=n) > 0
    is_broken = is_usable & (endless == 0) & (room < 0)
    return np.flatnonzero((rows.count(gains) > 0) | is_broken), is_wanted


def _crossed_bounds(sub: Subproblem) -> Fact | None:
    bounds, n = sub.bounds, sub.n
    for j in np.flatnonzero(bounds.floats[:n] >= bounds.floats[n:]).tolist():
        if bounds.ends[j] > bounds.ends[n + j]:
            return Fact(
                sub.derived(ABSURD, bounds.steps[[j, n + j]], np.ones(2, int)).step, None, 0
            )
    return None


def tighten_rows(sub: Subproblem, meter: Meter) -> None:
    """Divide and round them, cut down weights that are more than enough, and drop idle rows."""
    rows = sub.rows
    meter.spend(costs.ROW_PASS + costs.ROW_PASS_NONZERO * len(rows.columns) + costs.ROW * rows.m)
    need, endless, _ = _reach(sub, -1)
    is_large = sub.is_integer[rows.columns] & (abs(rows.floats) > 1.001 * need[rows.row_of_each])
    may_change = (endless == 0) & ((need < 1e-6) | (rows.count(is_large) > 0)) & ~rows.is_equality
    kept = rows.listed[:1]
    for i, row in enumerate(rows.listed[1:], 1):
        tightened = _with_enough(sub, i, meter) if may_change[i] else row
        if tightened and (len(row.columns) or row.limit):
            kept += _divided(sub, tightened)
    sub.set_rows(kept)


def _with_enough(sub: Subproblem, i: int, meter: Meter) -> Row | None:
    """No integer variable needs more weight than the row can lack. None if it lacks nothing."""
    row, bounds = sub.rows.listed[i], sub.bounds
    need = row.limit - bounds.total(bounds.best_places(row.columns, -row.weights), row.weights)
    if need <= 0:
        return None
    meter.spend(costs.CUT + costs.CUT_NONZERO * len(row.columns))
    is_at_upper = np.zeros(sub.n, np.bool_)
    is_at_upper[row.columns] = row.weights < 0
    divisor = max(int(abs(row.weights).max(initial=0)), ceil(need)) + 1
    given = RoundedSum(np.array([i]), np.array([1]), divisor, is_at_upper, np.array([False]))
    cut = rounding_cut(sub, given)
    return cut._replace(is_cut=row.is_cut) if cut else row


def _divided(sub: Subproblem, row: Row) -> list[Row]:
    """An equality that no integers can meet becomes two rows that contradict each other."""
    divisor = math.gcd(*row.weights.tolist())
    if divisor <= 1 and (row.limit.denominator == 1 or not sub.is_integer[row.columns].all()):
        return [row]
    divided = sub.divided(row, divisor or 1)
    if row.reverse_step < 0:
        return [divided]
    reverse = sub.divided(row.turned(), divisor or 1)
    if reverse.limit != -divided.limit:
        return [divided, reverse]
    return [divided._replace(reverse_step=reverse.step)]
