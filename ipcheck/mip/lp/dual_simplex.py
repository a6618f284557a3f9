"""The dual simplex method in floating point, for solving one small LP again and again.

It minimises costs·x. Variable n + i is the activity of row i, and is nonbasic if that row is tight.
There are as many tight rows as basic columns, and the inverse of that square is kept in full. With
a few hundred of them, updating it is quicker than any factorisation. Pricing is by dual steepest
edge, and the ratio test flips bounds, as in Koberstein, "The dual simplex method, techniques for a
fast and stable implementation".

There is no first phase: it starts from a basis that was optimal for other bounds.
"""

import math
from typing import NamedTuple

from ipcheck.support.arrays import Array
from ipcheck.support.tiered import TieredKernel, vectorised_subroutine

OPTIMAL, INFEASIBLE, CUT_OFF, ITERATION_LIMIT, FAILED = range(5)
_ZERO, _MIN_PIVOT, _MAX_PIVOT_ERROR = 1e-12, 1e-8, 1e-7
_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-8, 1e-9
# A reduced cost with the wrong sign is shifted if it is this small, and else its bound is flipped.
_MAX_SHIFT = 1e-6


class Lp(NamedTuple):
    """The matrix by rows and by columns, and vectors over all n + m variables."""

    starts: Array
    columns: Array
    coefficients: Array
    column_starts: Array
    column_rows: Array
    """As variables, so from n on."""
    column_coefficients: Array
    costs: Array
    """For the columns only."""
    perturbations: Array
    lower: Array
    upper: Array
    values: Array
    reduced_costs: Array
    pivot_row: Array
    """How the leaving variable changes with each nonbasic one."""
    pivot_column: Array
    """How each variable changes with the entering one."""
    products: Array
    """For each basic variable, the product of its row of the inverse with the leaving one's."""
    candidates: Array
    leaving_row: Array
    """From here on by slot. This is the `pivot_row` for the tight rows."""
    residuals: Array
    nonzeros: Array


class Factor(NamedTuple):
    """A basis with its inverse. A *slot* is a basic column's row there, or a tight row's column."""

    inverse: Array
    basic_columns: Array
    tight_rows: Array
    counts: Array
    """The slots in use, and the updates since the inverse was made afresh."""
    slots: Array
    """From here on by variable. It has −1 for one without a slot."""
    is_basic: Array
    is_at_upper: Array
    weights: Array


@TieredKernel
def solve(lp: Lp, factor: Factor, stop_at: float, max_iterations: int) -> tuple[int, float, int]:
    """Return the status, the dual bound and the iterations. It may end once that passes `stop_at`.

    The `reduced_costs` then belong to the bound. If the LP is infeasible they are a Farkas ray.
    """
    status, iterations, n = ITERATION_LIMIT, 0, len(lp.costs)
    if not _start(lp, factor):
        return FAILED, math.nan, 0
    while iterations < max_iterations:
        leaving = _choose_leaving(lp, factor)
        if leaving < 0 or _objective(lp) > stop_at:
            status = OPTIMAL if leaving < 0 else CUT_OFF
            break
        iterations += 1
        is_too_low = lp.values[leaving] < lp.lower[leaving]
        bound, sign = (lp.lower[leaving], 1.0) if is_too_low else (lp.upper[leaving], -1.0)
        _find_pivot_row(lp, factor, leaving)
        entering = _ratio_test(lp, factor, sign, abs(lp.values[leaving] - bound))
        if entering < 0:
            for v in range(n, len(lp.values)):
                lp.reduced_costs[v] = -sign * lp.pivot_row[v]
            lp.reduced_costs[leaving] = sign
            return INFEASIBLE, math.inf, iterations
        _find_pivot_column(lp, factor, entering)
        pivot = lp.pivot_column[leaving]
        if not abs(pivot - lp.pivot_row[entering]) <= _MAX_PIVOT_ERROR * abs(pivot):
            return FAILED, math.nan, iterations
        _add_multiple(lp.values, lp.pivot_column, (bound - lp.values[leaving]) / pivot)
        step = lp.reduced_costs[entering] / pivot
        step = step if step * sign > 0 else 0.0
        _add_multiple(lp.reduced_costs, lp.pivot_row, -step)
        lp.reduced_costs[entering], lp.reduced_costs[leaving] = 0.0, step
        factor.is_at_upper[leaving] = not is_too_low
        _update_weights(lp, factor, entering, leaving)
        _update_inverse(lp, factor, entering, leaving)
    bound = _dual_bound(lp, factor)
    return FAILED if math.isnan(bound) else status, bound, iterations


@TieredKernel
def invert(lp: Lp, factor: Factor, is_wanted: Array) -> bool:
    """Pivot from the slack basis to the one with these basic variables. False if it is singular."""
    n, size = len(lp.costs), len(lp.values)
    factor.counts[0] = 0
    for v in range(size):
        factor.slots[v], factor.is_basic[v] = -1, v >= n
    for entering in range(n):
        if is_wanted[entering]:
            _find_pivot_column(lp, factor, entering)
            leaving, largest = -1, _MIN_PIVOT
            for v in range(n, size):
                if abs(lp.pivot_column[v]) > largest and factor.is_basic[v] and not is_wanted[v]:
                    leaving, largest = v, abs(lp.pivot_column[v])
            if leaving < 0:
                return False
            _find_leaving_row(lp, factor, leaving)
            _update_inverse(lp, factor, entering, leaving)
    for v in range(size):
        if factor.is_basic[v]:
            _find_leaving_row(lp, factor, v)
            factor.weights[v] = _weight(lp, factor, v)
    factor.counts[1] = 0
    return True


@vectorised_subroutine
def _start(lp: Lp, factor: Factor) -> bool:
    """Make the basis dual feasible for the present bounds, and find its values."""
    n = len(lp.costs)
    _find_reduced_costs(lp, factor)
    for v in range(n, len(lp.values)):
        lp.values[v] = 0.0
    for v in range(len(lp.values)):
        value, lower, upper = 0.0, lp.lower[v], lp.upper[v]
        if not factor.is_basic[v]:
            cost, is_at_upper = lp.reduced_costs[v], factor.is_at_upper[v]
            is_at_upper = cost < 0 if abs(cost) > _MAX_SHIFT else is_at_upper
            is_at_upper = upper < math.inf and (is_at_upper or lower == -math.inf)
            sign = -1.0 if is_at_upper else 1.0
            if lower == -math.inf and not is_at_upper:
                return False
            factor.is_at_upper[v], value = is_at_upper, upper if is_at_upper else lower
            lp.reduced_costs[v] = (cost if sign * cost > 0 else 0.0) + sign * lp.perturbations[v]
        if v < n:
            lp.values[v] = 0.0
            if value:
                _add_column(lp, lp.values, v, value)
    _restore_tight_rows(lp, factor)
    return True


@vectorised_subroutine
def _find_reduced_costs(lp: Lp, factor: Factor) -> None:
    n, size, duals = len(lp.costs), factor.counts[0], lp.leaving_row
    _clear(duals[:size])
    for slot in range(size):
        if lp.costs[factor.basic_columns[slot]]:
            _add_multiple(duals[:size], factor.inverse[slot], lp.costs[factor.basic_columns[slot]])
    _clear(lp.reduced_costs)
    _add_multiple(lp.reduced_costs[:n], lp.costs, 1.0)
    _subtract_tight_rows(lp, factor, lp.reduced_costs)


@vectorised_subroutine
def _dual_bound(lp: Lp, factor: Factor) -> float:
    """The bound that the basis gives without perturbation, or NaN if it gives none."""
    _find_reduced_costs(lp, factor)
    bound = _objective(lp)
    for v in range(len(lp.values)):
        violation = lp.reduced_costs[v] if factor.is_at_upper[v] else -lp.reduced_costs[v]
        if violation > _MAX_SHIFT and not factor.is_basic[v]:
            bound -= violation * (lp.upper[v] - lp.lower[v])
    return bound if bound > -math.inf else math.nan


@vectorised_subroutine
def _objective(lp: Lp) -> float:
    return _dot(lp.costs, lp.values)


@vectorised_subroutine
def _choose_leaving(lp: Lp, factor: Factor) -> int:
    n, size, leaving, best = len(lp.costs), factor.counts[0], -1, 0.0
    for k in range(size + len(lp.values) - n):
        v = factor.basic_columns[k] if k < size else k - size + n
        below, above = lp.lower[v] - lp.values[v], lp.values[v] - lp.upper[v]
        violation = below if below > above else above
        is_violated = violation > _PRIMAL_TOLERANCE and factor.is_basic[v]
        if is_violated and violation * violation > best * factor.weights[v]:
            leaving, best = v, violation * violation / factor.weights[v]
    return leaving


@vectorised_subroutine
def _find_leaving_row(lp: Lp, factor: Factor, leaving: int) -> None:
    n, row = len(lp.costs), lp.leaving_row[: factor.counts[0]]
    _clear(row)
    if leaving < n:
        _add_multiple(row, factor.inverse[factor.slots[leaving]], 1.0)
    else:
        for entry in range(lp.starts[leaving - n], lp.starts[leaving - n + 1]):
            slot = factor.slots[lp.columns[entry]]
            if slot >= 0:
                _add_multiple(row, factor.inverse[slot], lp.coefficients[entry])
    for slot in range(len(row)):
        row[slot] = row[slot] if abs(row[slot]) > _ZERO else 0.0


@vectorised_subroutine
def _find_pivot_row(lp: Lp, factor: Factor, leaving: int) -> None:
    _find_leaving_row(lp, factor, leaving)
    _clear(lp.pivot_row)
    if leaving >= len(lp.costs):
        _add_row(lp, lp.pivot_row, leaving, 1.0)
    _subtract_tight_rows(lp, factor, lp.pivot_row)


@vectorised_subroutine
def _subtract_tight_rows(lp: Lp, factor: Factor, total: Array) -> None:
    """Express a sum in the nonbasic variables, with the `leaving_row` as multipliers."""
    for slot in range(factor.counts[0]):
        if abs(lp.leaving_row[slot]) > _ZERO:
            total[factor.tight_rows[slot]] = lp.leaving_row[slot]
            _add_row(lp, total, factor.tight_rows[slot], -lp.leaving_row[slot])
    for slot in range(factor.counts[0]):
        total[factor.basic_columns[slot]] = 0.0


@vectorised_subroutine
def _ratio_test(lp: Lp, factor: Factor, sign: float, violation: float) -> int:
    """The entering variable or −1. Before it, others go to their far bound while that helps."""
    candidates, count, has_flipped = lp.candidates, 0, False
    for v in range(len(lp.values)):
        rate = -sign * lp.pivot_row[v] if factor.is_at_upper[v] else sign * lp.pivot_row[v]
        candidates[count] = v
        count += (rate > _MIN_PIVOT) & (lp.lower[v] < lp.upper[v])
    while count:
        longest_step = math.inf
        for v in candidates[:count]:
            cost = -lp.reduced_costs[v] if factor.is_at_upper[v] else lp.reduced_costs[v]
            if cost + _DUAL_TOLERANCE < longest_step * abs(lp.pivot_row[v]):
                longest_step = (cost + _DUAL_TOLERANCE) / abs(lp.pivot_row[v])
        entering, largest, end = -1, 0.0, count
        for k in range(end - 1, -1, -1):
            v = candidates[k]
            cost = -lp.reduced_costs[v] if factor.is_at_upper[v] else lp.reduced_costs[v]
            if cost <= longest_step * abs(lp.pivot_row[v]) + _ZERO:
                violation -= abs(lp.pivot_row[v]) * (lp.upper[v] - lp.lower[v])
                if abs(lp.pivot_row[v]) > largest:
                    entering, largest = v, abs(lp.pivot_row[v])
                count -= 1
                candidates[k], candidates[count] = candidates[count], v
        if violation <= _PRIMAL_TOLERANCE or entering < 0:
            if has_flipped:
                _restore_tight_rows(lp, factor)
            return entering
        for v in candidates[count:end]:
            factor.is_at_upper[v], has_flipped = not factor.is_at_upper[v], True
            other = lp.upper[v] if factor.is_at_upper[v] else lp.lower[v]
            _add_column(lp, lp.values, v, other - lp.values[v])
    return -1


@vectorised_subroutine
def _restore_tight_rows(lp: Lp, factor: Factor) -> None:
    for slot in range(factor.counts[0]):
        row = factor.tight_rows[slot]
        lp.residuals[slot] = lp.lower[row] - lp.values[row]
    _move_basic_columns(lp, factor, lp.residuals, lp.values)


@vectorised_subroutine
def _find_pivot_column(lp: Lp, factor: Factor, entering: int) -> None:
    _clear(lp.pivot_column)
    if entering < len(lp.costs):
        _add_column(lp, lp.pivot_column, entering, 1.0)
    for slot in range(factor.counts[0]):
        row = factor.tight_rows[slot]
        lp.residuals[slot] = (row == entering) - lp.pivot_column[row]
    _move_basic_columns(lp, factor, lp.residuals, lp.pivot_column)


@vectorised_subroutine
def _move_basic_columns(lp: Lp, factor: Factor, residuals: Array, total: Array) -> None:
    """Add the change of all variables by which the basic columns make up these residuals."""
    size, count = factor.counts[0], 0
    for slot in range(size):
        lp.nonzeros[count] = slot
        count += abs(residuals[slot]) > _ZERO
    for slot in range(size):
        row, amount = factor.inverse[slot], 0.0
        if 6 * count > size:
            amount = _dot(residuals[:size], row)
        else:
            for k in lp.nonzeros[:count]:
                amount += row[k] * residuals[k]
        if abs(amount) > _ZERO:
            _add_column(lp, total, factor.basic_columns[slot], amount)


@vectorised_subroutine
def _weight(lp: Lp, factor: Factor, leaving: int) -> float:
    row = lp.leaving_row[: factor.counts[0]]
    return _dot(row, row) + (leaving >= len(lp.costs))


@vectorised_subroutine
def _update_weights(lp: Lp, factor: Factor, entering: int, leaving: int) -> None:
    weight, scale = _weight(lp, factor, leaving), 1 / lp.pivot_column[leaving]
    _clear(lp.products)
    _move_basic_columns(lp, factor, lp.leaving_row, lp.products)
    for v in range(len(lp.values)):
        ratio = lp.pivot_column[v] * scale
        updated = factor.weights[v] + ratio * (ratio * weight - 2 * lp.products[v])
        factor.weights[v] = updated if updated > 1e-4 else 1e-4
    factor.weights[entering] = weight * scale * scale


@vectorised_subroutine
def _update_inverse(lp: Lp, factor: Factor, entering: int, leaving: int) -> None:
    """Give the leaving row and the entering column a slot, pivot, and free the others' slots."""
    n, inverse, row, slots = len(lp.costs), factor.inverse, lp.leaving_row, factor.slots
    height = width = factor.counts[0]
    if leaving >= n:
        factor.tight_rows[width], slots[leaving], row[width] = leaving, width, -1.0
        for slot in range(height):
            inverse[slot, width] = 0.0
        width += 1
    if entering < n:
        factor.basic_columns[height], slots[entering] = entering, height
        _clear(inverse[height, :width])
        height += 1
    count, scale = 0, -1 / lp.pivot_column[leaving]
    for slot in range(width):
        lp.nonzeros[count] = slot
        count += row[slot] != 0
    for slot in range(height):
        ratio, target = lp.pivot_column[factor.basic_columns[slot]] * scale, inverse[slot]
        if ratio and 6 * count > width:
            _add_multiple(target[:width], row, ratio)
        elif ratio:
            for k in lp.nonzeros[:count]:
                target[k] += ratio * row[k]
    if leaving < n:
        height -= 1
        freed, last = slots[leaving], factor.basic_columns[height]
        for slot in range(width):
            inverse[freed, slot] = inverse[height, slot]
        factor.basic_columns[freed], slots[last], slots[leaving] = last, freed, -1
    if entering >= n:
        freed, last = slots[entering], factor.tight_rows[width - 1]
        for slot in range(height):
            inverse[slot, freed] = inverse[slot, width - 1]
        factor.tight_rows[freed], slots[last], slots[entering] = last, freed, -1
    factor.is_basic[entering], factor.is_basic[leaving] = True, False
    factor.counts[0], factor.counts[1] = height, factor.counts[1] + 1


@vectorised_subroutine
def _add_row(lp: Lp, total: Array, row: int, factor: float) -> None:
    i = row - len(lp.costs)
    for entry in range(lp.starts[i], lp.starts[i + 1]):
        total[lp.columns[entry]] += factor * lp.coefficients[entry]


@vectorised_subroutine
def _add_column(lp: Lp, total: Array, j: int, amount: float) -> None:
    total[j] += amount
    for entry in range(lp.column_starts[j], lp.column_starts[j + 1]):
        total[lp.column_rows[entry]] += amount * lp.column_coefficients[entry]


@vectorised_subroutine
def _add_multiple(total: Array, vector: Array, factor: float) -> None:
    for k in range(len(total)):
        total[k] += factor * vector[k]


@vectorised_subroutine
def _dot(one: Array, longer: Array) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * longer[k]
    return total


@vectorised_subroutine
def _clear(vector: Array) -> None:
    for k in range(len(vector)):
        vector[k] = 0.0
