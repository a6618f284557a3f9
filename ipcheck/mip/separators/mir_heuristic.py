"""In floats: which sums of rows would round to a cut that the LP's optimum breaks.

This is the heuristic of Marchand and Wolsey, "Aggregation and mixed integer rounding to solve
MIPs". `rounding.py` has the formula, and makes the cuts themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.compiling import inlined, kernel

_ZERO, _INSIDE = 1e-11, 1e-6
_LEAST_REMAINDER, _LEAST_DEPTH = 0.01, 1e-5
_MOST_DIVISORS, _MOST_FLIPS = 8, 16


class Vertex(NamedTuple):
    """The LP in floats, by rows and by columns, at its optimum x."""

    starts: Array
    columns: Array
    weights: Array
    column_starts: Array
    column_rows: Array
    column_weights: Array
    slacks: Array
    slack_steps: Array
    """For each row, what its slack is a multiple of, or else 0."""
    norms: Array
    """For each row, and 0 for an equality."""
    is_integer: Array
    signs: Array
    """For each variable 1 if it is counted from its lower bound, and −1 from its upper."""
    distances: Array
    """From that bound."""
    ranges: Array
    bound_entries: Array
    """For a continuous variable that is nearer to a row of two terms, its entry there; else −1."""
    bound_rows: Array
    leeways: Array
    """For a continuous variable, how far it is from the nearer of the two."""
    penalties: Array
    """For each row, how bad it is for cancelling a variable. It is never taken at infinity."""


class Proposal(NamedTuple):
    depth: float
    """How far the optimum is from the cut."""
    which: Array
    factors: Array
    """The multipliers of those rows, over the divisor."""
    flipped: Array
    """The variables that are to be counted from their other bound."""
    columns: Array
    weights: Array
    """Of the cut, with the norm 1."""


@kernel
def best_roundings(
    lp: Vertex, firsts: Array, starts: Array, rows: Array, multipliers: Array, most_added: int
) -> list[tuple[float, Array, Array, Array, Array, Array]]:
    """For each sum of rows given, its best cut, with up to `most_added` more rows in the sum.

    A cut comes as the fields of a `Proposal`.
    """
    found = []
    for first in firsts:
        part = slice(starts[first], starts[first + 1])
        used, factors, best = rows[part].copy(), multipliers[part].copy(), _LEAST_DEPTH
        for added in range(most_added + 1):
            total = np.zeros(len(lp.signs))
            for k in range(len(used)):
                _add_row(lp, total, used[k], factors[k])
            j = _freest_variable(lp, total)
            weight = total[j]
            for side in range(-1, 2):
                summed = total.copy()
                all_rows, all_factors, has_ties = _with_bound_rows(lp, summed, used, factors, side)
                columns = summed.nonzero()[0]
                terms = _terms(lp, summed, columns, all_rows, all_factors)
                depth, divisor, flipped = _best_rounding(lp, terms, columns)
                if depth > best:
                    best = 1.01 * depth
                    depth, columns, weights = _cut(lp, terms, divisor, columns, all_rows, flipped)
                    found.append(
                        (depth, all_rows, all_factors / divisor, flipped, columns, weights)
                    )
                if not has_ties:
                    break
            entry = _cancelling_entry(lp, j, used) if j >= 0 and added < most_added else -1
            if entry < 0:
                break
            used = np.append(used, lp.column_rows[entry])
            factors = np.append(factors, -weight / lp.column_weights[entry])
    return found


@kernel
def _add_row(lp: Vertex, total: Array, row: int, factor: float) -> None:
    for entry in range(lp.starts[row], lp.starts[row + 1]):
        j, term = lp.columns[entry], factor * lp.weights[entry]
        total[j] += term
        if abs(total[j]) < _ZERO * abs(term):
            total[j] = 0


@kernel
def _freest_variable(lp: Vertex, total: Array) -> int:
    freest, most = -1, _INSIDE
    for j in range(len(total)):
        if total[j] and lp.leeways[j] > most:
            freest, most = j, lp.leeways[j]
    return freest


@kernel
def _cancelling_entry(lp: Vertex, j: int, used: Array) -> int:
    best, least = -1, math.inf
    for entry in range(lp.column_starts[j], lp.column_starts[j + 1]):
        row = lp.column_rows[entry]
        is_better = lp.penalties[row] < least
        for other in used:
            is_better &= other != row
        if is_better:
            best, least = entry, lp.penalties[row]
    return best


@kernel
def _with_bound_rows(
    lp: Vertex, total: Array, used: Array, factors: Array, side: int
) -> tuple[Array, Array, bool]:
    """A continuous variable that is nearest to a row such as x ≤ u·y gives way to that row.

    One that is as near to its own bound stays if its term has the sign `side`. The last result
    says whether there was any such tie.
    """
    dense, has_ties = np.zeros(len(lp.slacks)), False
    for k in range(len(used)):
        dense[used[k]] = factors[k]
    for j in range(len(total)):
        if total[j] and lp.bound_rows[j] >= 0:
            is_tie = lp.distances[j] <= lp.leeways[j] + 1e-9
            has_ties |= is_tie
            if not is_tie or total[j] * lp.signs[j] * side <= 0:
                factor = -total[j] / lp.weights[lp.bound_entries[j]]
                dense[lp.bound_rows[j]] += factor
                _add_row(lp, total, lp.bound_rows[j], factor)
    rows = dense.nonzero()[0]
    return rows, dense[rows], has_ties


@kernel
def _terms(lp: Vertex, total: Array, columns: Array, rows: Array, factors: Array) -> Array:
    """For the variables and then the slacks: a, t, the weight in the norm, and 1 if t is whole."""
    count = len(columns)
    terms = np.zeros((count + len(rows), 4))
    for k in range(count):
        j = columns[k]
        terms[k, 0], terms[k, 1] = total[j] * lp.signs[j], lp.distances[j]
        terms[k, 2], terms[k, 3] = 1, lp.is_integer[j]
    for k in range(len(rows)):
        row = rows[k]
        step = lp.slack_steps[row] if lp.slack_steps[row] else 1.0
        terms[count + k, 0], terms[count + k, 1] = -factors[k] * step, lp.slacks[row] / step
        terms[count + k, 2], terms[count + k, 3] = lp.norms[row] / step, lp.slack_steps[row] > 0
    return terms


@kernel
def _best_rounding(lp: Vertex, terms: Array, columns: Array) -> tuple[float, float, Array]:
    """Its depth, its divisor and its flipped variables, whose `terms` are changed."""
    divisors, inside = np.zeros(_MOST_DIVISORS), np.zeros(_MOST_FLIPS, np.int64)
    divisor_count = inside_count = 0
    for k in range(len(columns)):
        size = abs(terms[k, 0])
        if terms[k, 3] and terms[k, 1] > _INSIDE and size > 1e-7:
            if inside_count < _MOST_FLIPS:
                inside[inside_count], inside_count = k, inside_count + 1
            is_new = divisor_count < _MOST_DIVISORS
            for other in divisors:
                is_new &= abs(other - size) > 1e-9 * size
            if is_new:
                divisors[divisor_count], divisor_count = size, divisor_count + 1
    best, divisor, flipped = 0.0, 1.0, np.zeros(_MOST_FLIPS, np.int64)
    for k in range(divisor_count):
        depth = _depth(terms, divisors[k])
        if depth > best:
            best, divisor = depth, divisors[k]
    if not best:
        return best, divisor, flipped[:0]
    size = divisor
    for _ in range(3):
        size /= 2
        depth = _depth(terms, size)
        if depth > 1.001 * best:
            best, divisor = depth, size
    flips = 0
    for k in inside[:inside_count]:
        weight, value = terms[k, 0], terms[k, 1]
        terms[k, 0], terms[k, 1] = -weight, lp.ranges[columns[k]] - value
        depth = _depth(terms, divisor)
        if depth > 1.001 * best:
            best, flipped[flips], flips = depth, columns[k], flips + 1
        else:
            terms[k, 0], terms[k, 1] = weight, value
    return best, divisor, flipped[:flips]


@inlined
def _sum(terms: Array) -> float:
    total = 0.0
    for k in range(len(terms)):
        total += terms[k, 0] * terms[k, 1]
    return total


@inlined
def _rounded(a: float, is_whole: float, f: float) -> float:
    pi: float = np.floor(a + 1 - f) * is_whole
    return f * pi + max(a - pi, 0.0)


@kernel
def _cut(
    lp: Vertex, terms: Array, divisor: float, columns: Array, rows: Array, flipped: Array
) -> tuple[float, Array, Array]:
    """In the variables alone, as its depth, columns and weights."""
    beta, cut = _sum(terms) / divisor, np.zeros(len(lp.signs))
    f = beta % 1
    breach, count = f * (beta - f + 1), len(columns)
    for k in range(count):
        weight = _rounded(terms[k, 0] / divisor, terms[k, 3], f)
        breach, cut[columns[k]] = breach - weight * terms[k, 1], weight * lp.signs[columns[k]]
    for j in flipped:
        cut[j] = -cut[j]
    for k in range(len(rows)):
        a, value, size, is_whole = terms[count + k]
        if size:
            weight = _rounded(a / divisor, is_whole, f)
            breach -= weight * value
            _add_row(lp, cut, rows[k], weight * size / lp.norms[rows[k]])
    square = 1e-20
    for weight in cut:
        square += weight**2
    norm = math.sqrt(square)
    for j in range(len(cut)):
        cut[j] = cut[j] / norm if abs(cut[j]) > _ZERO * norm else 0
    used = cut.nonzero()[0]
    return breach / norm, used, cut[used]


@kernel
def _depth(terms: Array, divisor: float) -> float:
    """About how far the optimum is from the cut."""
    beta = _sum(terms) / divisor
    f = beta % 1
    if not (abs(beta) < 1e9 and _LEAST_REMAINDER < f < 1 - _LEAST_REMAINDER):
        return 0.0
    # The sum turned round gives the same cut, in other terms.
    breach, square, other_square = f * (beta - f + 1), 0.0, 0.0
    for k in range(len(terms)):
        a = terms[k, 0] / divisor
        weight = _rounded(a, terms[k, 3], f)
        breach -= weight * terms[k, 1]
        square += (weight * terms[k, 2]) ** 2
        other_square += ((weight - a) * terms[k, 2]) ** 2
    return breach / math.sqrt(min(square, other_square) + 1e-12) if breach > _INSIDE else 0.0


@kernel
def as_ratios(numbers: Array) -> tuple[Array, Array]:
    """Simple fractions that the numbers stand for. One with none gets the denominator 0."""
    tops, bottoms = np.zeros(len(numbers), np.int64), np.zeros(len(numbers), np.int64)
    for k in range(len(numbers)):
        size = rest = abs(numbers[k])
        top, last_top, bottom, last_bottom = np.floor(size), 1.0, 1.0, 0.0
        while top * bottom < 1e10 and bottom < 1e15:
            if abs(top / bottom - size) <= 1e-12 * size:
                tops[k], bottoms[k] = math.copysign(top, numbers[k]), bottom
                break
            rest = 1 / max(rest % 1, 1e-100)
            top, last_top = np.floor(rest) * top + last_top, top
            bottom, last_bottom = np.floor(rest) * bottom + last_bottom, bottom
    return tops, bottoms
