"""Mixed-integer rounding (MIR) cuts in exact numbers, each proved on both sides of a split.

Let each t ≥ 0 be the slack of a row or a variable's distance from a bound. An aggregation of rows,
with the bounds that cancel it, says that Σ a·t = β for every x. Take a divisor D and f = β mod D.
For an integral t let π be a / D rounded, up if its remainder is at least f; for any other let π =
0. Then Σ π·t is an integer, and on either side of the split at β / D,

    Σ (f·π + max(a − D·π, 0))·t ≥ f·⌈β / D⌉.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip.proof.log import Assumption, Unsplit
from ipcheck.mip.rows import Row, Rows
from ipcheck.mip.subproblem import Subproblem
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import floor, ratio
from ipcheck.support.arrays import Array

# A cut's largest coefficient gets from the fewest to the most bits: if possible, enough to leave
# the third number of bits to the smallest coefficient that matters.
_FEWEST_BITS, _MOST_BITS, _BITS_OF_THE_SMALLEST = 20, 30, 12
_WIDEST_RANGE, _NEGLIGIBLE = 1e6, 1e-6


class MirBase(NamedTuple):
    """The aggregation that a cut is made from."""

    rows: Rows
    row_ids: Array
    multipliers: Array
    divisor: int
    is_at_upper: Array
    """For each variable, whether it is complemented, that is, measured from its upper bound."""
    is_integral: Array
    """For each of the rows, whether to treat its slack as integral, which it must then be."""


def mir_cut(sub: Subproblem, base: MirBase) -> Row | None:
    """The cut, logged with its proof. None if f is 0, or a bound that it needs is infinite."""
    rows, domain, row_ids = base.rows, sub.domain, base.row_ids
    columns, coefficients, rhs = rows.sparse_sum(row_ids, base.multipliers)
    is_at_upper = base.is_at_upper[columns]
    indices, signs = columns + sub.n * is_at_upper, 1 - 2 * is_at_upper
    beta = rhs - domain.activity(indices, coefficients)
    denominator = int(beta.denominator)
    divisor, beta = base.divisor * denominator, int(beta * denominator)
    if not (f := beta % divisor) or (domain.steps[indices] < 0).any():
        return None
    # The slacks come first, and then the variables.
    count = len(row_ids)
    a = np.concatenate([-base.multipliers, coefficients * signs]).astype(object) * denominator
    is_integral = np.concatenate([base.is_integral, sub.is_integer[columns]])
    pi = np.where(is_integral, (a + (divisor - f)) // divisor, 0)
    rest = a - divisor * pi
    above = np.maximum(rest, 0)
    above[:count][rows.is_equality[row_ids]] = 0

    def in_variables(factors: Array, least: int) -> Row:
        some = factors[:count].nonzero()[0]
        dense, constant = rows.weighted_sum(row_ids[some], integer_array(factors[some]))
        is_used, own = dense != 0, factors[count:] * signs
        is_used[columns] = True
        total = dense[used := is_used.nonzero()[0]].astype(object)
        total[np.searchsorted(used, columns)] += own
        kept = total.nonzero()[0]
        return Row(used[kept], total[kept], ratio(least + constant + domain.activity(indices, own)))

    upper_side = beta // divisor + 1
    cut = in_variables(f * pi + above, f * upper_side)
    if not len(cut.columns):
        return None
    bound_steps = domain.steps[indices]

    def side(split: Row, is_lower: bool, coefficient: int, factors: Array) -> list[int]:
        assumed = sub.log.add(Assumption(sub.as_claim(split), is_lower))
        premises = np.concatenate([rows.premises(row_ids, factors[:count]), bound_steps, [assumed]])
        multipliers = np.concatenate([abs(factors), np.array([coefficient], object)])
        return [sub.derived(cut, premises, multipliers).step, assumed]

    split = in_variables(pi, upper_side)
    lower_side = Row(split.columns, -split.coefficients, 1 - split.rhs)
    sides = side(split, False, f, above) + side(lower_side, True, divisor - f, above - rest)
    step = sub.log.add(Unsplit(sub.as_claim(cut), np.array(sides)))
    return cut._replace(coefficients=integer_array(cut.coefficients), step=step)


def with_small_coefficients(sub: Subproblem, cut: Row, is_at_upper: Array) -> Row | None:
    """The cut with its coefficients rounded to few bits, or None if that needs an infinite bound.

    The variables' bounds absorb the rounding, if possible those that the cut was measured from.
    """
    domain, columns, coefficients = sub.domain, cut.columns, cut.coefficients.astype(object)
    largest, unit = int(abs(coefficients).max()), math.gcd(*coefficients)
    sizes = (abs(coefficients) / largest).astype(np.float64)
    ranges = domain.floats[sub.n + columns] - domain.floats[columns]
    reach = sizes * np.minimum(ranges, _WIDEST_RANGE)
    matters = (reach >= _NEGLIGIBLE * reach.max()) & (sizes > 0)
    bits = _BITS_OF_THE_SMALLEST - math.floor(math.log2(sizes[matters].min(initial=1)))
    unit = max(unit, largest >> min(max(bits, _FEWEST_BITS), _MOST_BITS))
    short = np.where(is_at_upper[columns], coefficients // unit, -(-coefficients // unit))
    nearest = (2 * coefficients + unit) // (2 * unit)
    is_near = abs(nearest * unit - coefficients) <= unit // 1000
    short = np.where((is_near | ~matters) & (ranges <= _WIDEST_RANGE), nearest, short)
    added = short * unit - coefficients
    changed = added.nonzero()[0]
    indices = domain.maximising_indices(columns[changed], -added[changed])
    if (domain.steps[indices] < 0).any() or not len(kept := short.nonzero()[0]):
        return None
    rhs = ratio(cut.rhs + domain.activity(indices, added[changed]))
    row = Row(columns[kept], short[kept] * unit, rhs, cut.step)
    if len(changed):
        if not sub.is_integer[row.columns].all():
            row = row._replace(rhs=floor(rhs) // unit * unit)
        premises, multipliers = domain.steps[indices], abs(added[changed])
        row = sub.derived(row, np.append(premises, cut.step), np.append(multipliers, 1))
    return sub.divided(row, unit * math.gcd(*short[kept]))
