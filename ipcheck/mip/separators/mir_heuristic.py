"""The floating-point search for aggregations whose MIR cut the LP's optimum violates.

This is the heuristic of Marchand and Wolsey, "Aggregation and mixed integer rounding to solve
MIPs". mir.py has the formula, and derives the cuts themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.tiered import TieredKernel, subroutine

_ZERO, _INSIDE = 1e-11, 1e-6
_MIN_FRACTION, _MIN_EFFICACY = 1e-4, 1e-5
_MAX_DIVISORS, _MAX_COMPLEMENTED = 8, 16


class Vertex(NamedTuple):
    """The LP in floating point, by rows and by columns, at its optimum x."""

    starts: Array
    columns: Array
    coefficients: Array
    column_starts: Array
    column_rows: Array
    column_coefficients: Array
    slacks: Array
    slack_spacings: Array
    """For each row, the spacing of its slack's values if that is integral, and else 0."""
    norms: Array
    """Each row's Euclidean norm, or 0 for an equality."""
    is_integer: Array
    signs: Array
    """For each variable, 1 if it is measured from its lower bound, and −1 if from its upper."""
    distances: Array
    """Each variable's distance from that bound."""
    ranges: Array
    variable_bound_entries: Array
    """A continuous variable's nonzero in a variable bound x ≤ u·y that is nearer still, or −1."""
    variable_bound_rows: Array
    bound_distances: Array
    """For a continuous variable, its distance from the nearer of those two bounds."""
    penalties: Array
    """For each row, how poor it is for eliminating a variable. At infinity it is never used."""


class Candidate(NamedTuple):
    efficacy: float
    """The Euclidean distance by which the cut separates the optimum."""
    row_ids: Array
    factors: Array
    """The multipliers of those rows, over the divisor."""
    complemented: Array
    """The variables that are to be measured from their other bound."""
    columns: Array
    coefficients: Array
    """The cut's coefficients, scaled to the norm 1."""


@TieredKernel
def find_mir_cuts(
    lp: Vertex, firsts: Array, starts: Array, rows: Array, multipliers: Array, max_aggregations: int
) -> list[tuple[float, Array, Array, Array, Array, Array]]:
    """Cuts, as the fields of a `Candidate`, from each starting aggregation in `firsts`.

    Aggregation k has the `rows` and `multipliers` from starts[k] to starts[k + 1]. Up to
    `max_aggregations` more rows are added to it, each to eliminate a continuous variable.
    """
    found = []
    for first in firsts:
        part = slice(starts[first], starts[first + 1])
        used, factors, best = rows[part].copy(), multipliers[part].copy(), _MIN_EFFICACY
        for added in range(max_aggregations + 1):
            total = np.zeros(len(lp.signs))
            for k in range(len(used)):
                _add_row(lp, total, used[k], factors[k])
            j = _furthest_from_bounds(lp, total)
            coefficient = total[j]
            for side in range(-1, 2):
                summed = total.copy()
                row_ids, row_factors, has_ties = _substitute_variable_bounds(
                    lp, summed, used, factors, side
                )
                columns = summed.nonzero()[0]
                terms = _terms(lp, summed, columns, row_ids, row_factors)
                efficacy, divisor, complemented = _best_mir(lp, terms, columns)
                if efficacy > best:
                    best = 1.01 * efficacy
                    efficacy, columns, cut = _cut(
                        lp, terms, divisor, columns, row_ids, complemented
                    )
                    scaled = row_factors / divisor
                    found.append((efficacy, row_ids, scaled, complemented, columns, cut))
                if not has_ties:
                    break
            entry = _cancelling_entry(lp, j, used) if j >= 0 and added < max_aggregations else -1
            if entry < 0:
                break
            used = np.append(used, lp.column_rows[entry])
            factors = np.append(factors, -coefficient / lp.column_coefficients[entry])
    return found


@subroutine
def _add_row(lp: Vertex, total: Array, row: int, factor: float) -> None:
    for entry in range(lp.starts[row], lp.starts[row + 1]):
        j, term = lp.columns[entry], factor * lp.coefficients[entry]
        total[j] += term
        if abs(total[j]) < _ZERO * abs(term):
            total[j] = 0


@subroutine
def _furthest_from_bounds(lp: Vertex, total: Array) -> int:
    furthest, most = -1, _INSIDE
    for j in range(len(total)):
        if total[j] and lp.bound_distances[j] > most:
            furthest, most = j, lp.bound_distances[j]
    return furthest


@subroutine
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


@subroutine
def _substitute_variable_bounds(
    lp: Vertex, total: Array, used: Array, factors: Array, side: int
) -> tuple[Array, Array, bool]:
    """Replace each continuous variable that is nearest to a variable bound by that row's slack.

    One that is as near to its simple bound stays if its term has the sign `side`. Returns the rows,
    their multipliers, and whether there was any such tie.
    """
    dense, has_ties = np.zeros(len(lp.slacks)), False
    for k in range(len(used)):
        dense[used[k]] = factors[k]
    for j in range(len(total)):
        if total[j] and lp.variable_bound_rows[j] >= 0:
            is_tie = lp.distances[j] <= lp.bound_distances[j] + 1e-9
            has_ties |= is_tie
            if not is_tie or total[j] * lp.signs[j] * side <= 0:
                factor = -total[j] / lp.coefficients[lp.variable_bound_entries[j]]
                dense[lp.variable_bound_rows[j]] += factor
                _add_row(lp, total, lp.variable_bound_rows[j], factor)
    rows = dense.nonzero()[0]
    return rows, dense[rows], has_ties


@subroutine
def _terms(lp: Vertex, total: Array, columns: Array, rows: Array, factors: Array) -> Array:
    """For each variable and then each slack: a, t, its weight in the norm, and 1 if integral."""
    count = len(columns)
    terms = np.zeros((count + len(rows), 4))
    for k in range(count):
        j = columns[k]
        terms[k, 0], terms[k, 1] = total[j] * lp.signs[j], lp.distances[j]
        terms[k, 2], terms[k, 3] = 1, lp.is_integer[j]
    for k in range(len(rows)):
        row = rows[k]
        step = lp.slack_spacings[row] if lp.slack_spacings[row] else 1.0
        terms[count + k, 0], terms[count + k, 1] = -factors[k] * step, lp.slacks[row] / step
        terms[count + k, 2], terms[count + k, 3] = lp.norms[row] / step, lp.slack_spacings[row] > 0
    return terms


@subroutine
def _best_mir(lp: Vertex, terms: Array, columns: Array) -> tuple[float, float, Array]:
    """The best cut's efficacy, divisor and complemented variables, whose `terms` it changes."""
    divisors, inside = np.zeros(_MAX_DIVISORS), np.zeros(_MAX_COMPLEMENTED, np.int64)
    divisor_count = inside_count = 0
    for k in range(len(columns)):
        size = abs(terms[k, 0])
        if terms[k, 3] and terms[k, 1] > _INSIDE and size > 1e-7:
            if inside_count < _MAX_COMPLEMENTED:
                inside[inside_count], inside_count = k, inside_count + 1
            is_new = divisor_count < _MAX_DIVISORS
            for other in divisors:
                is_new &= abs(other - size) > 1e-9 * size
            if is_new:
                divisors[divisor_count], divisor_count = size, divisor_count + 1
    best, divisor, complemented = 0.0, 1.0, np.zeros(_MAX_COMPLEMENTED, np.int64)
    for k in range(divisor_count):
        efficacy = _efficacy(terms, divisors[k])
        if efficacy > best:
            best, divisor = efficacy, divisors[k]
    if not best:
        return best, divisor, complemented[:0]
    size = divisor
    for _ in range(3):
        size /= 2
        efficacy = _efficacy(terms, size)
        if efficacy > 1.001 * best:
            best, divisor = efficacy, size
    complement_count = 0
    for k in inside[:inside_count]:
        coefficient, value = terms[k, 0], terms[k, 1]
        terms[k, 0], terms[k, 1] = -coefficient, lp.ranges[columns[k]] - value
        efficacy = _efficacy(terms, divisor)
        if efficacy > 1.001 * best:
            best, complemented[complement_count] = efficacy, columns[k]
            complement_count += 1
        else:
            terms[k, 0], terms[k, 1] = coefficient, value
    return best, divisor, complemented[:complement_count]


@subroutine
def _sum(terms: Array) -> float:
    total = 0.0
    for k in range(len(terms)):
        total += terms[k, 0] * terms[k, 1]
    return total


@subroutine
def _mir_coefficient(a: float, is_integral: float, f: float) -> float:
    pi: float = np.floor(a + 1 - f) * is_integral
    return f * pi + max(a - pi, 0.0)


@subroutine
def _cut(
    lp: Vertex, terms: Array, divisor: float, columns: Array, rows: Array, complemented: Array
) -> tuple[float, Array, Array]:
    """The cut with its slacks substituted out: its efficacy, columns and coefficients."""
    beta, cut = _sum(terms) / divisor, np.zeros(len(lp.signs))
    f = beta % 1
    violation, count = f * (beta - f + 1), len(columns)
    for k in range(count):
        coefficient = _mir_coefficient(terms[k, 0] / divisor, terms[k, 3], f)
        violation -= coefficient * terms[k, 1]
        cut[columns[k]] = coefficient * lp.signs[columns[k]]
    for j in complemented:
        cut[j] = -cut[j]
    for k in range(len(rows)):
        a, value, size, is_integral = terms[count + k]
        if size:
            coefficient = _mir_coefficient(a / divisor, is_integral, f)
            violation -= coefficient * value
            _add_row(lp, cut, rows[k], coefficient * size / lp.norms[rows[k]])
    square = 1e-20
    for coefficient in cut:
        square += coefficient**2
    norm = math.sqrt(square)
    for j in range(len(cut)):
        cut[j] = cut[j] / norm if abs(cut[j]) > _ZERO * norm else 0
    used = cut.nonzero()[0]
    return violation / norm, used, cut[used]


@subroutine
def _efficacy(terms: Array, divisor: float) -> float:
    """An estimate of the cut's efficacy, which treats the slacks as variables."""
    beta = _sum(terms) / divisor
    f = beta % 1
    if not (abs(beta) < 1e9 and _MIN_FRACTION < f < 1 - _MIN_FRACTION):
        return 0.0
    # The negated aggregation gives the same cut, in other terms.
    violation, square, other_square = f * (beta - f + 1), 0.0, 0.0
    for k in range(len(terms)):
        a = terms[k, 0] / divisor
        coefficient = _mir_coefficient(a, terms[k, 3], f)
        violation -= coefficient * terms[k, 1]
        square += (coefficient * terms[k, 2]) ** 2
        other_square += ((coefficient - a) * terms[k, 2]) ** 2
    return violation / math.sqrt(min(square, other_square) + 1e-12) if violation > _INSIDE else 0.0


@TieredKernel
def as_ratios(numbers: Array) -> tuple[Array, Array]:
    """Simple fractions for the numbers, by continued fractions, or else the denominator 0."""
    numerators, denominators = np.zeros(len(numbers), np.int64), np.zeros(len(numbers), np.int64)
    for k in range(len(numbers)):
        size = rest = abs(numbers[k])
        top, last_top, bottom, last_bottom = np.floor(size), 1.0, 1.0, 0.0
        while top * bottom < 1e10 and bottom < 1e15:
            if abs(top / bottom - size) <= 1e-12 * size:
                numerators[k], denominators[k] = math.copysign(top, numbers[k]), bottom
                break
            rest = 1 / max(rest % 1, 1e-100)
            top, last_top = np.floor(rest) * top + last_top, top
            bottom, last_bottom = np.floor(rest) * bottom + last_bottom, bottom
    return numerators, denominators
